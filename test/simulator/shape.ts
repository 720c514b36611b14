import type { Job } from '../../src/plan/graph.js';
import type { DeadLetter } from '../../src/runtime/dead-letters.js';
import type { Reading } from './input.js';
import type { Oracle } from './oracle/oracle.js';
import type { TimeSettings } from './settings.js';

export type { Reading } from './input.js';

/**
 * A job to simulate, and the judge of its results. Each file in `shapes/` exports one by default, and is found by itself.
 *
 * The job leaves its sources and sinks unbound, and takes event time from each reading's `time`. The input spans up to
 * about a minute, so windows of 1 to 10 seconds suit it. A processing-time timer may be up to 5 seconds away.
 */
export interface Shape {
  /**
   * Whether `check` copes with late records. If so, the input also has records that break their bound, have no
   * timestamp or are a day ahead, and partitions that go idle or appear from nowhere. If not, nothing is ever late.
   */
  readonly unruly?: boolean;
  /** Whether its upgrade adds a stage or a sink, which the cloud must then have from the start. */
  readonly grows?: boolean;
  /** For a job in which each record makes much work. */
  readonly maxRecords?: number;
  job(choices: Choices): Job;
  /** What the source of this name emits for a reading. By default, the reading. */
  toValue?(reading: Reading, source: string): unknown;
  /** Throws if the results are wrong. It works out the right ones from the oracle, as a batch. */
  check(results: Results, oracle: Oracle, choices: Choices): void;
}

export interface Choices {
  readonly time: TimeSettings;
  /** A whole number from the seed, for a shape that comes in several forms. */
  readonly variant: number;
  /** Whether to give the release that an upgrade deploys. It may add to the first, in ways that keep its state. */
  readonly upgraded: boolean;
}

export interface Results {
  /** What a sink holds, with each task's rows in order. A row with `refuse: true` is dead-lettered instead. */
  rows<Row>(sink: string): Row[];
  /** All but those of records that could not be parsed or had no timestamp, which have been checked. */
  readonly deadLetters: readonly DeadLetter[];
  /** The sum of a counter over all tasks. */
  counter(name: string): number;
}
