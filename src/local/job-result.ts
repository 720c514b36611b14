import { USER_COUNTER_PREFIX } from '../operators/function-context.js';
import type { DeadLetter } from '../runtime/dead-letters.js';
import type { JobRuntime } from '../runtime/job-runtime.js';
import { totalsOf } from './totals.js';

/** A run may reject more records than memory holds. */
const MAX_DEAD_LETTERS = 1000;

/**
 * What a job has counted so far.
 *
 * @example
 * const { records, accumulators } = await driver.result();
 */
export interface JobResult {
  readonly records: {
    readonly in: number;
    readonly out: number;
    readonly late: number;
    readonly deadLettered: number;
  };
  /** The totals of `context.count`, by counter. */
  readonly accumulators: Readonly<Record<string, number>>;
  /** The first thousand. */
  readonly deadLetters: readonly DeadLetter[];
}

export async function resultOf(runtime: JobRuntime): Promise<JobResult> {
  const totals = totalsOf(runtime.plan, await runtime.progress());
  const total = (counter: string): number => totals.get(counter) ?? 0;
  const own = [...totals].filter(([counter]) => counter.startsWith(USER_COUNTER_PREFIX));
  const deadLetters: DeadLetter[] = [];
  for await (const letter of runtime.deadLetters()) if (deadLetters.push(letter) === MAX_DEAD_LETTERS) break;
  return {
    records: { in: total('in'), out: total('out'), late: total('late'), deadLettered: total('deadLettered') },
    accumulators: Object.fromEntries(
      own.map(([counter, amount]) => [counter.slice(USER_COUNTER_PREFIX.length), amount]),
    ),
    deadLetters,
  };
}
