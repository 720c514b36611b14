import type { Clock } from './ports.js';

/** An invocation ran out of time with input left. What it committed stands, and the retry takes up the rest. */
export class DeadlineError extends Error {
  override name = 'DeadlineError';
}

/** The share of an invocation's time that is kept back for committing and delivering, up to a limit. */
const RESERVE = { share: 0.3, maxMs: 20_000 };
/** Reading the clock for every record would cost more than the record. */
const RECORDS_PER_CHECK = 16;

/** Says when an invocation should stop taking on work. */
export class Deadline {
  private readonly stopAtMs: number;
  private records = 0;

  constructor(
    private readonly clock: Clock,
    deadlineMs: number,
  ) {
    this.stopAtMs = deadlineMs - Math.min(RESERVE.maxMs, RESERVE.share * (deadlineMs - clock.now()));
  }

  get near(): boolean {
    return this.stopAtMs !== Number.POSITIVE_INFINITY && this.clock.now() >= this.stopAtMs;
  }

  /** Asked after each record, so that every step gets something done. */
  nearAfterRecord(): boolean {
    return ++this.records % RECORDS_PER_CHECK === 0 && this.near;
  }
}
