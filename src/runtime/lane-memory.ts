import type { TimeDomain } from '../operators/operator.js';
import { BlockWriter } from '../state/block.js';
import type { NewFiles, TaskFiles } from '../state/files.js';
import { KeyCache } from '../state/key-cache.js';
import type { Level } from '../state/levels.js';
import { TimerQueue } from '../state/timer-queue.js';
import { StateTree, type StoredTree } from '../state/tree.js';
import { EMPTY_LANE, type Head, type LaneRecord } from './head.js';
import type { Tuning } from './tuning.js';

/** A lane's keyed state and timers as of one head. A warm container keeps it from step to step. */
export class LaneMemory {
  readonly tree: StateTree;
  readonly keys: KeyCache;
  readonly timers: Readonly<Record<TimeDomain, TimerQueue>>;
  private readonly maxQueuedTimers: number;

  /** One container may serve all of a stage's lanes, so they share its memory. */
  constructor(head: Head, files: TaskFiles, tuning: Tuning, parallelism: number) {
    const { timerFloors } = head.lane ?? EMPTY_LANE;
    this.tree = new StateTree(files, head.tree, tuning);
    this.keys = new KeyCache(this.tree, tuning.keyCacheBytes / parallelism);
    this.timers = {
      event: new TimerQueue(this.tree, 'event', timerFloors.event),
      processing: new TimerQueue(this.tree, 'processing', timerFloors.processing),
    };
    this.maxQueuedTimers = Math.max(tuning.maxQueuedTimers / parallelism, tuning.maxTimersPerStep);
  }

  get timerFloors(): LaneRecord['timerFloors'] {
    return { event: this.timers.event.floor, processing: this.timers.processing.floor };
  }

  prepareCommit(levels: readonly Level[], newFiles: NewFiles): StoredTree {
    // In the order of their rows.
    const changes = new BlockWriter();
    this.timers.event.flush(changes, this.maxQueuedTimers);
    this.keys.flush(changes);
    this.timers.processing.flush(changes, this.maxQueuedTimers);
    return this.tree.prepareCommit(changes, levels, newFiles);
  }
}
