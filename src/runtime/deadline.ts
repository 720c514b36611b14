import type { Clock } from './ports.js';

/** An invocation ran out of time with input left. What it committed stands, and the retry takes up the rest. */
export class DeadlineError extends Error {
  override name = 'DeadlineError';
}

/** The share of an invocation's time that is kept back for committing and delivering, up to a limit. */
const RESERVE = { share: 0.3, maxMs: 20_000 };
/** Reading the clock for every record would cost more than a quick record, so it is read less often while they are. */
const CHECKS = { maxRecordsApart: 16, quickMs: 10 };

/** Says when an invocation should stop taking on work. */
export class Deadline {
  private readonly stopAtMs: number;
  private recordsApart = 1;
  private recordsToCheck = 1;
  private checkedAtMs: number;

  constructor(
    private readonly clock: Clock,
    deadlineMs: number,
  ) {
    this.checkedAtMs = clock.now();
    this.stopAtMs = deadlineMs - Math.min(RESERVE.maxMs, RESERVE.share * (deadlineMs - this.checkedAtMs));
  }

  get near(): boolean {
    return this.stopAtMs !== Number.POSITIVE_INFINITY && this.clock.now() >= this.stopAtMs;
  }

  /** Asked after each record, so that every step gets something done. */
  nearAfterRecord(): boolean {
    if (this.stopAtMs === Number.POSITIVE_INFINITY || --this.recordsToCheck > 0) return false;
    const nowMs = this.clock.now();
    const quick = nowMs - this.checkedAtMs < CHECKS.quickMs;
    this.recordsApart = quick ? Math.min(CHECKS.maxRecordsApart, 2 * this.recordsApart) : 1;
    this.recordsToCheck = this.recordsApart;
    this.checkedAtMs = nowMs;
    return nowMs >= this.stopAtMs;
  }
}
