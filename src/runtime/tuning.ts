import type { TreeSettings } from '../state/tree.js';

const KB = 1024;
const MB = 1024 * KB;

/** Sizes that change what a job costs, and never its results. The simulator shrinks them to reach rare paths. */
export interface Tuning extends TreeSettings {
  /** A step stops taking on work once it has met any of these three. */
  readonly maxEventsPerStep: number;
  readonly maxTimersPerStep: number;
  readonly maxOutboxBytesPerStep: number;
  /** The most events that an operator waits for at once. The deadline cannot cut that wait short. */
  readonly maxPreparedPerStep: number;
  /** Before compression. A frame passes it only when it holds a single larger event. */
  readonly maxFrameBytes: number;
  /** A larger outbox goes into a file of its own, which costs a delete too. */
  readonly maxInlineOutboxBytes: number;
  /** A lane parks a commit's frames only this far ahead of its producer's turn, since each takes room in the head. */
  readonly maxParkedFrames: number;
  /** The decoded state that one stage keeps in a warm container. */
  readonly keyCacheBytes: number;
  readonly maxQueuedTimers: number;
  /** Every so many commits, a task looks through so many of its items for ones that a crash left behind. */
  readonly sweepEveryCommits: number;
  readonly itemsPerSweep: number;
}

export const DEFAULT_TUNING: Tuning = {
  compressionLevel: 4,
  blockBytes: 32 * KB,
  maxRecentBytes: 192 * KB,
  mergeBytesPerStep: 2 * MB,
  mergeWidth: 16,
  maxEventsPerStep: 20_000,
  maxTimersPerStep: 10_000,
  maxOutboxBytesPerStep: 4 * MB,
  maxPreparedPerStep: 1000,
  maxFrameBytes: 512 * KB,
  maxInlineOutboxBytes: 300 * KB,
  maxParkedFrames: 64,
  keyCacheBytes: 96 * MB,
  maxQueuedTimers: 100_000,
  sweepEveryCommits: 64,
  itemsPerSweep: 100,
};
