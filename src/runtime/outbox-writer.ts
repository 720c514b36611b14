import { sealValue } from '../codec/envelope.js';
import { ShapeTable } from '../codec/shapes.js';
import { isSmallAndFlat } from '../codec/storable.js';
import { textOfKey } from '../codec/tags.js';
import { ValueWriter } from '../codec/value-writer.js';
import { BadRecordError } from '../errors.js';
import { MAX_EVENT_BYTES } from '../limits.js';
import type { Sieve } from '../operators/operator.js';
import type { LaneStage } from '../plan/plan.js';
import type { DeadLetter } from './dead-letters.js';
import { encodeFrame, type FrameOrigin, type PackedEvent } from './frame.js';
import type { StageOutput } from './head.js';
import { encodeSinkRows, type Outbox } from './outbox.js';
import { type Contestant, Losses, Sifter, survivorsOf } from './sifter.js';
import type { Tuning } from './tuning.js';

/** Stands for all of a stage's lanes. */
export const EVERY_LANE = -1;

/** The most that an event's columns add to its value and key. */
const EVENT_OVERHEAD_BYTES = 32;

interface RoutedEvent extends Omit<PackedEvent, keyof Contestant>, Contestant {
  readonly stage: LaneStage;
  readonly lane: number;
}

export interface Route {
  readonly stage: LaneStage;
  readonly input: number;
  readonly sieve: Sieve | undefined;
}

interface SinkRow {
  readonly sink: string;
  readonly start: number;
  readonly end: number;
}

/** What the frames of a commit say about the task that sends them. */
export interface Producer {
  readonly generation: string;
  readonly task: string;
  readonly origin: FrameOrigin | undefined;
  /** By stage, with this commit's watermarks, and the frame numbers from before it. */
  readonly outputs: ReadonlyMap<string, StageOutput>;
}

/** Collects a step's outputs. Values are encoded as they are emitted, so later changes to them cannot leak. */
export class OutboxWriter {
  readonly deadLetters: DeadLetter[] = [];
  /** Stamped on each event from now on. */
  originOffset = 0;
  private readonly shapes = new ShapeTable();
  private readonly values = new ValueWriter(this.shapes).borrow();
  private deadLetterBytes = 0;
  private readonly log: (RoutedEvent | SinkRow)[] = [];
  private readonly sifters = new Map<Sieve, Sifter>();
  private readonly losses = new Losses();

  get bytes(): number {
    return this.values.length + this.deadLetterBytes;
  }

  /** These two are a point that `undoTo` can return to. */
  get outputCount(): number {
    return this.log.length;
  }

  get lossCount(): number {
    return this.losses.length;
  }

  undoTo(outputCount: number, lossCount: number): void {
    if (outputCount < this.log.length) for (const sifter of this.sifters.values()) sifter.forgetLeaders();
    this.log.length = outputCount;
    this.losses.undoTo(lossCount);
    this.values.length = this.log.at(-1)?.end ?? 0;
  }

  addEvent(
    { stage, input, sieve }: Route,
    lane: number,
    keyText: string,
    value: unknown,
    timestamp: number | undefined,
    watermark: number,
  ): void {
    const sifter = sieve && this.sifterFor(sieve);
    const winner = sifter?.winnerOver(keyText, value, timestamp, watermark);
    if (winner) {
      // A loser is refused as a winner would be, or the dead letters would depend on the batches.
      if (!isSmallAndFlat(value)) this.values.length = this.encodeEvent(stage, keyText, value, timestamp);
      this.losses.add(winner, watermark);
      return;
    }
    const start = this.encodeEvent(stage, keyText, value, timestamp);
    const {
      originOffset,
      values: { length: end },
    } = this;
    const event = {
      stage,
      lane,
      input,
      keyText,
      timestamp,
      watermark,
      originOffset,
      weight: 1,
      replaces: undefined,
      start,
      end,
    };
    this.log.push(event);
    sifter?.lead(keyText, event);
  }

  addRow(sink: string, row: unknown): void {
    const start = this.encode(row, undefined, undefined);
    this.log.push({ sink, start, end: this.values.length });
  }

  /** One that holds a key's state can be large, so it counts towards the step's size. */
  addDeadLetter(letter: DeadLetter): void {
    this.deadLetters.push(letter);
    const measured = new ValueWriter();
    measured.value(letter);
    this.deadLetterBytes += measured.length;
  }

  /** Packs everything, and numbers the frames. Nothing may be added afterwards. */
  finish(producer: Producer, tuning: Tuning): { outbox: Outbox; outputs: Map<string, StageOutput>; rowCount: number } {
    const { generation, task, origin } = producer;
    const values = { bytes: this.values.view(), shapes: this.shapes };
    this.losses.settle();
    const { eventsByStage, rowsBySink } = this.sort();
    const outputs = new Map(producer.outputs);
    const frames: Outbox['frames'][number][] = [];
    for (const [stage, lanes] of eventsByStage) {
      const before = outputs.get(stage.id) as StageOutput;
      const sent = lanes.map((events, lane) => {
        const sentBefore = before.sent[lane] ?? 0;
        let number = sentBefore;
        const cuts = cutIntoFrames(this.sifters.size > 0 ? survivorsOf(events) : events, tuning.maxFrameBytes);
        for (const [index, cut] of cuts.entries()) {
          const watermarkAfter = cuts[index + 1]?.[0]?.watermark ?? before.watermark;
          const header = { generation, producer: task, lane, number: ++number, sentBefore, watermarkAfter, origin };
          frames.push({ stage: stage.id, lane, bytes: encodeFrame(header, cut, values, tuning.compressionLevel) });
        }
        return number;
      });
      outputs.set(stage.id, { ...before, sent });
    }
    const sinks = [...rowsBySink].map(([sink, rows]) => ({
      sink,
      bytes: encodeSinkRows(rows, values, tuning.compressionLevel),
    }));
    const deadLetters =
      this.deadLetters.length > 0 ? sealValue('dead letters', this.deadLetters, tuning.compressionLevel) : undefined;
    const rowCount = [...rowsBySink.values()].reduce((sum, rows) => sum + rows.length, 0);
    this.values.giveBack();
    return { outbox: { frames, sinks, deadLetters }, outputs, rowCount };
  }

  private sifterFor(sieve: Sieve): Sifter {
    let sifter = this.sifters.get(sieve);
    if (!sifter) {
      sifter = new Sifter(sieve);
      this.sifters.set(sieve, sifter);
    }
    return sifter;
  }

  private encodeEvent(stage: LaneStage, keyText: string, value: unknown, timestamp: number | undefined): number {
    const start = this.encode(value, textOfKey(keyText), timestamp);
    const bytes = this.values.length - start;
    if (bytes <= MAX_EVENT_BYTES) return start;
    throw new BadRecordError(
      `A record of ${bytes} bytes cannot pass to '${stage.node.name}': the limit between stages is ` +
        `${MAX_EVENT_BYTES}. Drop the fields that it does not need, or pass a reference to the data.`,
    );
  }

  /** Returns where the value starts. */
  private encode(value: unknown, knownText: string | undefined, knownNumber: number | undefined): number {
    const start = this.values.length;
    this.values.knownText = knownText;
    this.values.knownNumber = knownNumber;
    this.values.value(value);
    return start;
  }

  private sort(): { eventsByStage: Map<LaneStage, RoutedEvent[][]>; rowsBySink: Map<string, SinkRow[]> } {
    const eventsByStage = new Map<LaneStage, RoutedEvent[][]>();
    const rowsBySink = new Map<string, SinkRow[]>();
    for (const entry of this.log) {
      if ('sink' in entry) {
        const rows = rowsBySink.get(entry.sink);
        if (rows) rows.push(entry);
        else rowsBySink.set(entry.sink, [entry]);
        continue;
      }
      let lanes = eventsByStage.get(entry.stage);
      if (!lanes) {
        lanes = Array.from({ length: entry.stage.parallelism }, () => []);
        eventsByStage.set(entry.stage, lanes);
      }
      if (entry.lane === EVERY_LANE) for (const events of lanes) events.push(entry);
      else lanes[entry.lane]?.push(entry);
    }
    return { eventsByStage, rowsBySink };
  }
}

function cutIntoFrames(events: readonly PackedEvent[], maxFrameBytes: number): PackedEvent[][] {
  const frames: PackedEvent[][] = [];
  let room = 0;
  let frame: PackedEvent[] = [];
  for (const event of events) {
    const bytes = event.end - event.start + 3 * event.keyText.length + EVENT_OVERHEAD_BYTES;
    if (bytes > room) {
      frame = [];
      frames.push(frame);
      room = maxFrameBytes;
    }
    frame.push(event);
    room -= bytes;
  }
  return frames;
}
