import type { InputShard } from './input.js';

/** The generations that a command made, in each of which a stage, or the whole job, began again from nothing. */
export interface FreshStart {
  readonly stage: string | undefined;
  readonly firstOrdinal: number;
  lastOrdinal: number;
}

const EPOCHS_PER_GENERATION = 1e11;

/** What the services saw of a run. Moments are turns of the scheduler. */
export class History {
  /** Whether dead letters were asked to be replayed, which holds the watermark for a while. */
  replayed = false;
  /** A probe found that nothing lay past the shard's first `count` records. */
  readonly caughtUp: { readonly shard: InputShard; readonly count: number }[] = [];
  /** The shard's first `count` records had been given to the job. */
  readonly offers: { readonly shard: InputShard; readonly count: number; readonly turn: number }[] = [];
  /** The job had answered that it was done with them. */
  readonly acknowledgements: { readonly shard: InputShard; readonly count: number; readonly turn: number }[] = [];
  readonly laneInvocations: { readonly startTurn: number; endTurn: number }[] = [];
  readonly freshStarts: FreshStart[] = [];
  /** When the job was last resumed after a stage had been dropped. */
  droppedAtMs = Number.NEGATIVE_INFINITY;

  get wasReset(): boolean {
    return this.freshStarts.some(({ stage }) => stage === undefined);
  }

  /** The generation in which a task had last begun from nothing, as of a delivery's epoch. */
  eraOf(task: string, epoch: number): number {
    const ordinal = Math.floor(epoch / EPOCHS_PER_GENERATION);
    const start = this.freshStarts.findLast(
      ({ stage, firstOrdinal }) => firstOrdinal <= ordinal && (stage === undefined || task.startsWith(`${stage}/`)),
    );
    return start ? Math.min(ordinal, start.lastOrdinal) : 0;
  }

  /** Whether a later reset has made a delivery void. */
  isUndone(epoch: number): boolean {
    const ordinal = Math.floor(epoch / EPOCHS_PER_GENERATION);
    return this.freshStarts.some(({ stage, lastOrdinal }) => stage === undefined && ordinal < lastOrdinal);
  }
}
