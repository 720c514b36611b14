import { BadRecordError } from '../errors.js';
import { stringifyJson } from './json-stringify.js';
import { excerpt } from './payload.js';
import { parseTimestamp } from './timestamp.js';

/** Conversions that the binary formats share. An instant or a time of day is counted in nanoseconds. */
export const NANOS = {
  nanos: 1n,
  micros: 1000n,
  millis: 1_000_000n,
  seconds: 1_000_000_000n,
  days: 86_400_000_000_000n,
};

/** A `number` where that is exact, as JSON gives integers. */
export function narrowInteger(value: bigint): number | bigint {
  const nearest = Number(value);
  return Number.isSafeInteger(nearest) ? nearest : value;
}

/** The error for a value that its field cannot hold. */
export function misfit(path: string, value: unknown, expected: string): BadRecordError {
  const shown = value === undefined ? 'missing' : excerpt(stringifyJson(value));
  return new BadRecordError(`${path || 'The value'} is ${shown}, where the schema has ${expected}.`);
}

/** The value as an integer of so many bits, if it is exactly one. */
export function fittingInteger(value: unknown, bits: number, signed: boolean): bigint | undefined {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) return undefined;
  const integer = BigInt(value as number);
  return (signed ? BigInt.asIntN(bits, integer) : BigInt.asUintN(bits, integer)) === integer ? integer : undefined;
}

export function floorDivide(value: bigint, unit: bigint): bigint {
  return (value - (((value % unit) + unit) % unit)) / unit;
}

/** Whether a column of this kind is written as the text of a date or time. */
export function isTemporal(kind: string | undefined): boolean {
  return kind === 'DATE' || kind?.startsWith('TIME') === true;
}

/** The text that SQL reads into a column of this kind. */
export function temporalText(nanos: bigint, kind: string): string {
  const seconds = floorDivide(nanos, NANOS.seconds);
  const iso: string | null = new Date(Number(seconds) * 1000).toJSON();
  if (!/^\d{4}-/.test(iso ?? '')) throw new BadRecordError(`The ${kind} lies outside the years 0 to 9999.`);
  if (kind === 'DATE') return iso.slice(0, 10);
  const clock = `${iso.slice(11, 19)}.${String(nanos - seconds * NANOS.seconds).padStart(9, '0')}`;
  return kind === 'TIME' ? clock : `${iso.slice(0, 10)} ${clock}${kind === 'TIMESTAMP_LTZ' ? 'Z' : ''}`;
}

/** The instant of a `Date`, or of the text of a date, a time of day or a timestamp. */
export function temporalNanos(value: Date | string): bigint {
  if (value instanceof Date) return BigInt(value.getTime()) * NANOS.millis;
  const belowMillis = /:\d\d[.,]\d{3}(\d{1,6})/.exec(value)?.[1] ?? '';
  const epochMs = parseTimestamp(/^\d\d:/.test(value) ? `1970-01-01 ${value}` : value);
  return BigInt(epochMs) * NANOS.millis + BigInt(belowMillis.padEnd(6, '0'));
}
