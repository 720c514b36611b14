import { BadRecordError } from '../../errors.js';
import { excerpt } from '../../formats/payload.js';
import { DAY_MS, floorMod } from './calendar.js';
import { partsMatch, partsOf } from './common-type.js';
import { asDecimal, decimalToDouble, fitDecimal, parseDecimal, rescale } from './decimals.js';
import { doubleToDecimal, parseDouble } from './floats.js';
import { fitsInteger, INTEGER_BITS, parseInteger, truncateToBigint, wrapperOf } from './integers.js';
import {
  formatType,
  INT,
  isApproximate,
  isBinary,
  isComposite,
  isExact,
  isInteger,
  isInterval,
  isNumeric,
  isText,
  isTimePoint,
  isTimestamp,
  MAX_LENGTH,
  type SizedType,
  type SqlType,
  sameType,
} from './sql-type.js';
import { parseDate, parseTime, parseTimestamp, truncateInstant, withMillis } from './time-text.js';
import { fromLocal, type TimeZone, toLocal } from './time-zone.js';
import { textWriterOf } from './to-text.js';
import { characterCount, sliceCharacters, utf8Bytes } from './unicode.js';
import { type Instant, type MapEntry, millisOf, type Row, type Value, type Whole } from './value.js';

/** Converts a value that is not NULL. */
export type Caster = (value: never) => Value;

export function canCast(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'NULL' || isText(to)) return true;
  if (isComposite(from) || isComposite(to)) return partsMatch(from, to, canCast);
  if (isText(from)) return !isInterval(to);
  if (isNumeric(from) || from.kind === 'BOOLEAN') return isNumeric(to) || to.kind === 'BOOLEAN';
  if (isTimePoint(from) && isTimePoint(to)) return from.kind === to.kind || isTimestamp(from) || isTimestamp(to);
  return from.kind === to.kind || (isBinary(from) && isBinary(to));
}

/** Whether every value of one type is, just as it is held, a value of the other. */
export function isWidening(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'NULL' || sameType(from, to)) return true;
  if (isComposite(from)) return partsMatch(from, to, isWidening);
  if (isInteger(from) && isInteger(to)) return INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  if (isExact(from) && to.kind === 'DECIMAL') {
    return asDecimal(from).scale === to.scale && asDecimal(from).precision <= to.precision;
  }
  if (to.kind === 'DOUBLE') return from.kind === 'FLOAT' || (isInteger(from) && from.kind !== 'BIGINT');
  if ((isText(from) && to.kind === 'VARCHAR') || (isBinary(from) && to.kind === 'VARBINARY')) {
    return from.length <= to.length;
  }
  return from.kind === to.kind && 'precision' in from && 'precision' in to && !isExact(to)
    ? from.precision <= to.precision
    : false;
}

/** Flink's CAST, for a pair of types that `canCast` allows. Text that does not fit throws `BadRecordError`. */
export function casterOf(from: SqlType, to: SqlType, zone: TimeZone): Caster {
  if (isWidening(from, to)) return (value: Value) => value;
  if (isText(to)) return toSizedText(textWriterOf(from, zone), to);
  if (isBinary(to))
    return (value: string | Uint8Array) => resize(typeof value === 'string' ? utf8Bytes(value) : value, to);
  if (isText(from)) return fromText(to, zone);
  if (isComposite(to)) return partsCaster(from, to, zone);
  if (isTimePoint(to)) return timeCaster(from, to, zone);
  if (to.kind === 'BOOLEAN') return (value: Whole) => value !== 0;
  if (from.kind !== 'BOOLEAN') return numberCaster(from, to);
  const fromInt = numberCaster(INT, to);
  return (value: boolean) => fromInt(Number(value) as never);
}

function toSizedText(write: (value: never) => string, { kind, length }: SizedType): Caster {
  if (length === MAX_LENGTH) return write;
  return (value) => {
    const text = sliceCharacters(write(value), 0, length);
    return kind === 'CHAR' ? text + ' '.repeat(length - characterCount(text)) : text;
  };
}

function resize(bytes: Uint8Array, { kind, length }: SizedType): Uint8Array {
  if (kind === 'VARBINARY' && bytes.length <= length) return bytes;
  const resized = new Uint8Array(length);
  resized.set(bytes.subarray(0, length));
  return resized;
}

function numberCaster(from: SqlType, to: SqlType): Caster {
  const { scale } = asDecimal(from);
  if (to.kind === 'DECIMAL') {
    if (!isApproximate(from)) return (value: Whole) => fitDecimal(value, scale, to);
    return (value: number) => {
      const exact = doubleToDecimal(value);
      if (!exact) throw refusal(String(value), to);
      return fitDecimal(exact.digits, exact.scale, to);
    };
  }
  if (!isInteger(to)) {
    const round = to.kind === 'FLOAT' ? Math.fround : Number;
    return from.kind === 'DECIMAL'
      ? (value: Whole) => round(decimalToDouble(value, scale))
      : (value) => round(Number(value));
  }
  const wrap = wrapperOf(to.kind);
  if (!isApproximate(from)) return (value: Whole) => wrap(rescale(value, scale, 0, 'down'));
  // Java holds a double to the range of a long or an int, and only then drops bits for the smaller types.
  if (to.kind === 'BIGINT') return truncateToBigint;
  return (value: number) => wrap(Math.max(-(2 ** 31), Math.min(value, 2 ** 31 - 1)));
}

const TRUTHS = new Map<string, boolean>([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

/** Reads text as CAST does, or gives `undefined`. */
export function textReaderOf(to: SqlType, zone: TimeZone): (text: string) => Value | undefined {
  if (to.kind === 'BOOLEAN') return (text) => TRUTHS.get(text.toLowerCase());
  if (to.kind === 'DATE') return (text) => parseDate(text.trim());
  if (isInteger(to)) {
    return (text) => {
      const value = parseInteger(text.trim());
      return value !== undefined && fitsInteger(value, to.kind) ? value : undefined;
    };
  }
  if (to.kind === 'DECIMAL') {
    return (text) => {
      const value = parseDecimal(text.trim());
      return (value && fitDecimal(value.digits, value.scale, to)) ?? undefined;
    };
  }
  const parse = isApproximate(to) ? parseDouble : to.kind === 'TIME' ? parseTime : parseTimestamp;
  const finish = isApproximate(to) ? numberCaster(to, to) : timeCaster({ kind: 'TIMESTAMP', precision: 9 }, to, zone);
  return (text) => {
    const value = parse(text);
    return value === undefined ? undefined : finish(value as never);
  };
}

function fromText(to: SqlType, zone: TimeZone): Caster {
  const read = textReaderOf(to, zone);
  return (text: string) => {
    const value = read(text);
    if (value === undefined) throw refusal(excerpt(text), to);
    return value;
  };
}

function refusal(value: string, to: SqlType): BadRecordError {
  return new BadRecordError(`Cannot cast ${value} to ${formatType(to)}. Use TRY_CAST to get NULL instead.`);
}

function timeCaster(from: SqlType, to: SqlType, zone: TimeZone): Caster {
  const precision = 'precision' in to ? to.precision : 0;
  if (from.kind === to.kind) return (value: Instant) => truncateInstant(value, precision);
  const localOf = (value: Instant): Instant => {
    if (from.kind === 'DATE') return (value as number) * DAY_MS;
    return from.kind === 'TIMESTAMP_LTZ' ? withMillis(value, toLocal(millisOf(value), zone)) : value;
  };
  return (value: Instant) => {
    const local = truncateInstant(localOf(value), precision);
    if (to.kind === 'DATE') return Math.floor(millisOf(local) / DAY_MS);
    if (to.kind === 'TIME') return floorMod(millisOf(local), DAY_MS);
    return to.kind === 'TIMESTAMP' ? local : withMillis(local, fromLocal(millisOf(local), zone));
  };
}

function partsCaster(from: SqlType, to: SqlType, zone: TimeZone): Caster {
  const targets = partsOf(to);
  const casters = partsOf(from).map((part, index) => {
    const cast = casterOf(part, targets[index] as SqlType, zone);
    return (value: Value) => (value === null ? null : cast(value as never));
  });
  const castParts = (parts: Row): Row => parts.map((part, index) => (casters[index] ? casters[index](part) : part));
  if (to.kind === 'ROW') return castParts;
  if (to.kind === 'ARRAY') return (items: Row) => items.map(casters[0] as (value: Value) => Value);
  return (entries: readonly MapEntry[]) => entries.map(castParts);
}
