import { type Duration, toMilliseconds } from '../duration.js';
import { JobDefinitionError } from '../errors.js';
import { describeValue } from '../operators/fields.js';
import type { Versioning } from '../operators/state/versioning.js';

/** The milliseconds in a duration that must be `leastMs` or more. */
export function durationOf(duration: Duration, what: string, leastMs: 0 | 1): number {
  const ms = toMilliseconds(duration, what);
  if (ms >= leastMs) return ms;
  throw new JobDefinitionError(`${what} is ${describeValue(duration)}. Give ${leastMs} ms or more.`);
}

export function integerOf(value: number, what: string, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  throw new JobDefinitionError(`${what} is ${describeValue(value)}. Give a whole number ${range}.`);
}

export function nameOf(name: string, what: string): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new JobDefinitionError(`${what} is ${describeValue(name)}. Give a name first, as a string that is not empty.`);
}

export function choiceOf<const C extends string>(value: C | undefined, what: string, choices: [C, ...C[]]): C {
  if (value === undefined) return choices[0];
  if (choices.includes(value)) return value;
  throw new JobDefinitionError(`${what} is ${describeValue(value)}. Give '${choices.join("' or '")}'.`);
}

/** `what` is the state or function, as an error calls it. */
export function versioningOf(what: string, { version = 1, migrate }: Partial<Versioning>): Versioning | undefined {
  integerOf(version, `The version of ${what}`, 1);
  if (version === 1 && !migrate) return undefined;
  if (version > 1 && typeof migrate === 'function') return { version, migrate };
  throw new JobDefinitionError(
    `A version above 1 and a migrate function go together in ${what}. Give both, or neither.`,
  );
}
