import { IncompatibleJobError, messageOf } from '../../errors.js';
import type { Aggregator } from '../aggregator.js';

/** The version of a value that was stored with none. */
export const FIRST_VERSION = 1;

/** The shape that a state's values have now, and how to get there from an earlier one. */
export interface Versioning {
  readonly version: number;
  migrate(stored: unknown, fromVersion: number): unknown;
}

/**
 * Brings a value that was stored at another version to today's. One that cannot be read is the job's fault and not a
 * record's, so it stops the job and makes no dead letter.
 */
export function migrate(holder: string, value: unknown, stored: number, versioning: Versioning | undefined): unknown {
  const version = versioning?.version ?? FIRST_VERSION;
  const holds = `${holder} holds a value of version ${stored}`;
  if (!versioning || stored > version) {
    throw new IncompatibleJobError(`${holds}, and this job knows only up to ${version}. Deploy the later job again.`);
  }
  try {
    return versioning.migrate(value, stored);
  } catch (cause) {
    throw new IncompatibleJobError(`${holds}, on which migrate() threw: ${messageOf(cause)}. Fix migrate().`, {
      cause,
    });
  }
}

const TAG = 'headwater:version';

/** An accumulator of the first version is stored bare, unless it could be taken for one of these. */
type Tagged = readonly [tag: typeof TAG, version: number, accumulator: unknown];

const isTagged = (stored: unknown): stored is Tagged => Array.isArray(stored) && stored[0] === TAG;

/** The aggregator, with accumulators that say their version. */
export function versioned(aggregator: Aggregator, versioning: Versioning | undefined): Aggregator {
  const { description, first, add, merge, result } = aggregator;
  const version = versioning?.version ?? FIRST_VERSION;
  const pack = (accumulator: unknown): unknown =>
    versioning || isTagged(accumulator) ? [TAG, version, accumulator] : accumulator;
  const open = (accumulator: unknown, stored: number): unknown =>
    stored === version ? accumulator : migrate(`The state of ${description}()`, accumulator, stored, versioning);
  const unpack = (stored: unknown): unknown =>
    isTagged(stored) ? open(stored[2], stored[1]) : open(stored, FIRST_VERSION);
  return {
    ...aggregator,
    first: (value) => pack(first(value)),
    add: (stored, value) => pack(add(unpack(stored), value)),
    merge: merge && ((earlier, later) => pack(merge(unpack(earlier), unpack(later)))),
    result: (stored) => result(unpack(stored)),
  };
}
