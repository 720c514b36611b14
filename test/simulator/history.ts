import type { InputShard } from './input.js';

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
}
