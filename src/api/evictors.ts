import type { Duration } from '../duration.js';
import type { Evictor } from '../operators/window/trigger.js';
import { checkOptions } from '../options.js';
import { durationOf, integerOf } from './checks.js';

/**
 * When an evictor runs.
 *
 * @example
 * countEvictor(10, { after: true });
 */
export interface EvictorOptions {
  /** Whether it runs after the window function. By default, it runs before. */
  readonly after?: boolean;
}

function evictor<T>(options: EvictorOptions, keep: Evictor<T>['evictBefore']): Evictor<T> {
  checkOptions(options, 'An evictor', ['after']);
  return options.after ? { evictAfter: keep } : { evictBefore: keep };
}

/**
 * Keeps the last `count` records.
 *
 * @example
 * windowed.evictor(countEvictor(10));
 */
export function countEvictor(count: number, options: EvictorOptions = {}): Evictor {
  integerOf(count, "A count evictor's count", 0);
  return evictor(options, (elements) => elements.slice(Math.max(elements.length - count, 0)));
}

/**
 * Keeps the records that are less than `span` older than the window's latest.
 *
 * @example
 * windowed.evictor(timeEvictor('10s'));
 */
export function timeEvictor(span: Duration, options: EvictorOptions = {}): Evictor {
  const spanMs = durationOf(span, "A time evictor's span", 1);
  return evictor(options, (elements) => {
    const latest = elements.reduce((max, { timestamp }) => Math.max(max, timestamp ?? max), Number.NEGATIVE_INFINITY);
    return elements.filter(({ timestamp }) => timestamp === undefined || timestamp > latest - spanMs);
  });
}

/**
 * Keeps the records that differ by less than `threshold` from the last to arrive.
 *
 * @example
 * windowed.evictor(deltaEvictor(5, (record, last) => Math.abs(last.temperature - record.temperature)));
 */
export function deltaEvictor<T>(
  threshold: number,
  delta: (value: T, last: T) => number,
  options: EvictorOptions = {},
): Evictor<T> {
  return evictor<T>(options, (elements) =>
    elements.filter(({ value }) => delta(value, elements.at(-1)?.value as T) < threshold),
  );
}
