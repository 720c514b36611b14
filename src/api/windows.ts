import { type Duration, toMilliseconds } from '../duration.js';
import { JobDefinitionError } from '../errors.js';
import type { TimeDomain } from '../operators/operator.js';
import type { WindowAssigner } from '../operators/window/window.js';
import { checkOptions } from '../options.js';
import { choiceOf, durationOf } from './checks.js';

/**
 * Which clock a window follows, and where its edges fall.
 *
 * @example
 * tumbling('1d', { offset: '-8h' });
 */
export interface WindowOptions {
  /** Moves the windows' edges from the epoch's, as a time zone would. By default, 0. */
  readonly offset?: Duration;
  /** By default, `event`. */
  readonly time?: TimeDomain;
}

function domainOf({ time }: WindowOptions): TimeDomain {
  return choiceOf(time, "A window's time", ['event', 'processing']);
}

function grid(sizeMs: number, slideMs: number, options: WindowOptions): WindowAssigner {
  checkOptions(options, 'A window', ['offset', 'time']);
  const offsetMs = toMilliseconds(options.offset ?? 0, "A window's offset");
  if (Math.abs(offsetMs) >= slideMs) {
    throw new JobDefinitionError(
      `A window's offset is ${offsetMs} ms, but one starts every ${slideMs} ms. Give an offset shorter than that.`,
    );
  }
  return { kind: 'grid', time: domainOf(options), sizeMs, slideMs, offsetMs };
}

/**
 * Windows of one size, each starting where the last ends.
 *
 * @example
 * readings.keyBy('id').window(tumbling('1m'));
 */
export function tumbling(size: Duration, options: WindowOptions = {}): WindowAssigner {
  const sizeMs = durationOf(size, "A tumbling window's size", 1);
  return grid(sizeMs, sizeMs, options);
}

/**
 * Windows of one size, with a new one starting at every slide.
 *
 * @example
 * readings.keyBy('id').window(sliding('1h', '5m'));
 */
export function sliding(size: Duration, slide: Duration, options: WindowOptions = {}): WindowAssigner {
  return grid(
    durationOf(size, "A sliding window's size", 1),
    durationOf(slide, "A sliding window's slide", 1),
    options,
  );
}

/**
 * Windows that end after a gap with no records. The gap may depend on the record.
 *
 * @example
 * clicks.keyBy('user').window(session('30m'));
 */
export function session<T = unknown>(
  gap: Duration | ((value: T) => Duration),
  options: Pick<WindowOptions, 'time'> = {},
): WindowAssigner<T> {
  checkOptions(options, 'A session window', ['time']);
  const gapMsOf = (duration: Duration): number => durationOf(duration, "A session's gap", 1);
  const gapMs = typeof gap === 'function' ? (value: T): number => gapMsOf(gap(value)) : gapMsOf(gap);
  return { kind: 'session', time: domainOf(options), gapMs };
}

/**
 * One window per key, with no end. It needs a trigger, except in batch mode, where it fires at the end of input.
 *
 * @example
 * readings.keyBy('id').window(globalWindow()).trigger(countTrigger(100));
 */
export function globalWindow(): WindowAssigner {
  return { kind: 'global' };
}
