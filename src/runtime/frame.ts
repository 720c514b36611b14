import { sealWritten, unseal, versionOf } from '../codec/envelope.js';
import { readNumberColumn, writeNumberColumn } from '../codec/number-column.js';
import { readShapes, type ShapeTable } from '../codec/shapes.js';
import { textOfKey } from '../codec/tags.js';
import { ValueReader } from '../codec/value-reader.js';
import type { Position } from '../plan/source.js';
import type { DeadLetterSubject, SourcePosition } from './dead-letters.js';

/** The source records that a frame's events came from, so that a later dead letter can say where to look. */
export interface FrameOrigin {
  readonly source: string;
  readonly partition: string;
  readonly position: Position;
}

export interface FrameHeader {
  readonly generation: string;
  readonly producer: string;
  readonly lane: number;
  /** From 1, with no gaps, for each (producer, lane). */
  readonly number: number;
  /** How many frames the producer's earlier commits had sent to the lane. */
  readonly sentBefore: number;
  /** The producer's watermark after the frame's last event. */
  readonly watermarkAfter: number;
  readonly origin: FrameOrigin | undefined;
}

interface EventEnvelope {
  readonly input: number;
  /** Empty on an input that is not keyed. */
  readonly keyText: string;
  readonly timestamp: number | undefined;
  /** The producer's watermark before this event. */
  readonly watermark: number;
  /** How far past the frame's origin its source record lies: in positions if they are numbers, else in records. */
  readonly originOffset: number;
  readonly weight: number;
}

/** An event whose value is encoded at [start, end) of a buffer. */
export interface PackedEvent extends EventEnvelope {
  readonly start: number;
  readonly end: number;
}

export interface FrameEvent extends EventEnvelope {
  readonly value: unknown;
  /** Where the value is encoded. */
  readonly start: number;
}

type NumberColumns = Readonly<Record<Exclude<keyof EventEnvelope, 'keyText'>, Float64Array>>;

/** The columns, made in the order in which they are stored. */
function numberColumns(make: (name: keyof NumberColumns) => Float64Array): NumberColumns {
  return {
    input: make('input'),
    timestamp: make('timestamp'),
    watermark: make('watermark'),
    originOffset: make('originOffset'),
    weight: make('weight'),
  };
}

function numbersOf(events: readonly EventEnvelope[]): NumberColumns {
  const columns = numberColumns(() => new Float64Array(events.length));
  for (let index = 0; index < events.length; index++) {
    const event = events[index] as EventEnvelope;
    columns.input[index] = event.input;
    columns.timestamp[index] = event.timestamp ?? Number.NaN;
    columns.watermark[index] = event.watermark;
    columns.originOffset[index] = event.originOffset;
    columns.weight[index] = event.weight;
  }
  return columns;
}

/** The header, the shapes, and then the events a column at a time, which compresses best. */
export function encodeFrame(
  header: FrameHeader,
  events: readonly PackedEvent[],
  values: { readonly bytes: Uint8Array; readonly shapes: ShapeTable },
  compressionLevel: number,
): Uint8Array {
  return sealWritten('frame', compressionLevel, (writer) => {
    writer.value(header);
    writer.uint(events.length);
    values.shapes.write(writer);
    for (const column of Object.values(numbersOf(events))) writeNumberColumn(writer, column);
    for (const { keyText } of events) writer.text(keyText);
    writer.ranges(values.bytes, events);
  });
}

/** A frame that has been checked and unpacked. */
export class Frame {
  readonly header: FrameHeader;
  readonly length: number;
  private readonly reader: ValueReader;
  private readonly columnsStart: number;

  constructor(readonly sealed: Uint8Array) {
    this.reader = new ValueReader(unseal('frame', sealed));
    this.header = this.reader.value() as FrameHeader;
    this.length = this.reader.count();
    this.reader.shapes = readShapes(this.reader);
    this.columnsStart = this.reader.position;
  }

  /** Decoded anew on each call, since user code may change the values. */
  events(): FrameEvent[] {
    const { reader, length } = this;
    reader.position = this.columnsStart;
    const hasWeights = versionOf(this.sealed) > 1;
    const columns = numberColumns((name) =>
      name === 'weight' && !hasWeights ? new Float64Array(length).fill(1) : readNumberColumn(reader, length),
    );
    const keyTexts: string[] = [];
    while (keyTexts.length < length) keyTexts.push(reader.text());
    return keyTexts.map((keyText, index) => {
      const start = reader.position;
      const time = columns.timestamp[index] as number;
      const timestamp = Number.isNaN(time) ? undefined : time;
      // `| 0` spares the small integers a box each.
      return {
        input: (columns.input[index] as number) | 0,
        keyText,
        timestamp,
        watermark: columns.watermark[index] as number,
        originOffset: columns.originOffset[index] as number,
        weight: (columns.weight[index] as number) | 0,
        start,
        value: this.valueAt(start, keyText, timestamp),
      };
    });
  }

  /** What a dead letter says of one of its events. */
  readonly subjectOf = ({ input, keyText, timestamp, start, originOffset }: FrameEvent): DeadLetterSubject => {
    const { producer, origin } = this.header;
    const at: SourcePosition | undefined =
      typeof origin?.position === 'number'
        ? { ...origin, position: origin.position + originOffset }
        : origin && { ...origin, recordsAfter: originOffset };
    return { kind: 'event', at, producer, input, keyText, value: this.valueAt(start, keyText, timestamp), timestamp };
  };

  private valueAt(start: number, keyText: string, timestamp: number | undefined): unknown {
    this.reader.position = start;
    this.reader.knownText = textOfKey(keyText);
    this.reader.knownNumber = timestamp;
    return this.reader.value();
  }
}
