import { isSealedAs, unsealValue } from '../codec/envelope.js';
import { Frame } from './frame.js';
import type { Manifest } from './manifest.js';
import type { Tick } from './ticks.js';

/** The frames and ticks that one invocation got from a shuffle stream. */
export class ShuffleBatch {
  private readonly records: readonly (Frame | Tick)[];

  constructor(records: readonly Uint8Array[]) {
    this.records = records.map((bytes) =>
      isSealedAs('tick', bytes) ? unsealValue<Tick>('tick', bytes) : new Frame(bytes),
    );
  }

  /** Whether a sender may have known of a later manifest than this one. */
  mayPostdate({ generation, version }: Manifest): boolean {
    return this.records.some((record) =>
      record instanceof Frame
        ? record.header.generation !== generation.id
        : record.generation !== generation.id || record.manifestVersion > version,
    );
  }

  /** One generation's frames by lane, in order. A lane that was only ticked has none. */
  framesByLane(generation: string): Map<number, Frame[]> {
    const lanes = new Map<number, Frame[]>();
    for (const record of this.records) {
      const header = record instanceof Frame ? record.header : record;
      if (header.generation !== generation) continue;
      const frames = lanes.get(header.lane) ?? [];
      lanes.set(header.lane, frames);
      if (record instanceof Frame) frames.push(record);
    }
    return lanes;
  }
}
