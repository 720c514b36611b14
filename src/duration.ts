import { JobDefinitionError } from './errors.js';

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 } as const;

/**
 * A length of time: milliseconds, or a number with a unit.
 *
 * @example
 * const lateness: Duration = '90s';
 */
export type Duration = number | `${number}${keyof typeof UNIT_MS}`;

/** The whole milliseconds in `duration`, which may be negative. `what` names the setting in an error. */
export function toMilliseconds(duration: Duration, what: string): number {
  const parts = typeof duration === 'string' ? /^(-?\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(duration) : null;
  const exactMs = parts ? Number(parts[1]) * UNIT_MS[parts[2] as keyof typeof UNIT_MS] : duration;
  // '1.1s' is 1100.0000000000002 in binary.
  if (typeof exactMs === 'number' && Math.abs(exactMs - Math.round(exactMs)) < 1e-6) return Math.round(exactMs);
  throw new JobDefinitionError(
    `${what} is ${JSON.stringify(duration)}, which is not a duration. ` +
      `Give whole milliseconds, or a number with ms, s, m, h or d, such as '5s'.`,
  );
}
