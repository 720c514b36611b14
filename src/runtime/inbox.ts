import type { NewFiles, TaskFiles } from '../state/files.js';
import { Frame } from './frame.js';
import type { ParkedFrame } from './head.js';
import type { ProducerState } from './lane-clock.js';

/** A frame whose turn has come. */
export interface ReadyFrame {
  readonly producer: ProducerState;
  readonly number: number;
  readonly frame: Frame | ParkedFrame;
}

/** A frame is too far ahead of its turn to be parked. The batch is to be tried again. */
export class EarlyFrameError extends Error {
  override name = 'EarlyFrameError';
}

/** Puts a batch's frames and the parked ones in order: each producer's by number, and otherwise as they arrived. */
export class Inbox {
  readonly ready: ReadyFrame[] = [];
  /** By producer and number, the frames that cannot be consumed until a gap has filled. */
  private readonly early = new Map<string, Map<number, Frame | ParkedFrame>>();
  private readonly lastReady = new Map<string, number>();

  /** A frame from a task that is not among the `producers` is a duplicate: a task is retired only once it is consumed. */
  constructor(
    private readonly producers: ReadonlyMap<string, ProducerState>,
    private readonly parked: readonly ParkedFrame[],
    batch: readonly Frame[],
    private readonly maxParkedFrames: number,
  ) {
    for (const frame of parked) this.add(frame.producer, frame.number, frame);
    for (const frame of batch) this.add(frame.header.producer, frame.header.number, frame);
  }

  /** Whether there is any frame that has not been consumed before. */
  get hasNews(): boolean {
    return this.ready.length > 0 || this.earlyInBatch().length > 0;
  }

  /** Whether the batch has a frame that can be neither consumed nor parked yet. */
  get mustWait(): boolean {
    return this.earlyInBatch().some((frame) => !this.mayPark(frame));
  }

  /** The frames that stay parked now that the producers' cursors have moved, and those that join them. */
  park(newFiles: NewFiles): ParkedFrame[] {
    const isUnread = ({ producer, number }: ParkedFrame): boolean =>
      number > (this.producers.get(producer)?.consumed ?? Number.POSITIVE_INFINITY);
    return [
      ...this.parked.filter(isUnread),
      ...this.earlyInBatch()
        .filter((frame) => this.mayPark(frame))
        .map(({ header: { producer, number }, sealed }) => ({
          producer,
          number,
          file: newFiles.write(sealed),
        })),
    ];
  }

  private earlyInBatch(): Frame[] {
    return [...this.early.values()].flatMap((frames) => [...frames.values()].filter((frame) => frame instanceof Frame));
  }

  /** A gap within a frame's own commit never counts: what fills it may lie behind this batch in the same shard. */
  private mayPark({ header: { producer, sentBefore } }: Frame): boolean {
    return sentBefore - (this.lastReady.get(producer) ?? 0) <= this.maxParkedFrames;
  }

  private add(task: string, number: number, frame: Frame | ParkedFrame): void {
    const producer = this.producers.get(task);
    let last = this.lastReady.get(task) ?? producer?.consumed ?? 0;
    if (!producer || number <= last) return;
    const early = this.early.get(task) ?? new Map<number, Frame | ParkedFrame>();
    this.early.set(task, early);
    if (!early.has(number)) early.set(number, frame);
    for (let next = early.get(last + 1); next; next = early.get(last + 1)) {
      early.delete(++last);
      this.ready.push({ producer, number: last, frame: next });
    }
    this.lastReady.set(task, last);
  }
}

export async function openFrame({ frame }: ReadyFrame, files: TaskFiles): Promise<Frame> {
  return frame instanceof Frame ? frame : new Frame(await files.readFile(frame.file));
}
