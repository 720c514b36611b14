import { isPlainObject } from '../../codec/storable.js';
import { BadRecordError, messageOf } from '../../errors.js';
import { ExactNumber } from '../../formats/format.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { excerpt } from '../../formats/payload.js';
import { parseTimestamp as parseAnyTimestamp } from '../../formats/timestamp.js';
import type { TableRow } from '../../plan/table-connector.js';
import { DAY_MS, daysOf, isRealDate, LATEST_MS } from './calendar.js';
import { textReaderOf } from './cast.js';
import { fitDecimal, formatDecimal } from './decimals.js';
import { shortestFloat } from './floats.js';
import { fitsInteger, truncateToBigint } from './integers.js';
import { arrayMaker, objectMaker } from './row-makers.js';
import {
  BIGINT,
  type Field,
  formatType,
  INT,
  isApproximate,
  isBinary,
  isInteger,
  isInterval,
  isText,
  isTimestamp,
  type SqlType,
} from './sql-type.js';
import {
  clockMs,
  formatDate,
  formatTime,
  formatTimestamp,
  truncateInstant,
  withFraction,
  withMillis,
} from './time-text.js';
import { fromLocal, type TimeZone, timeZoneOf, UTC } from './time-zone.js';
import { asBuffer } from './unicode.js';
import { type Instant, instant, type MapEntry, millisOf, type Row, type Value, type Whole } from './value.js';

/** Reads an outside value that is not null, or gives `undefined` if it does not fit. */
type Reader = (value: unknown) => Value | undefined;

/** Reads a table's rows. A missing field is NULL, and one that does not fit its column throws `BadRecordError`. */
export function rowReader(fields: readonly Field[], timeZone: string): (row: TableRow) => Value[] {
  const readFields = fieldsReader(fields, timeZone, 'Column');
  return (row) => {
    if (typeof row === 'object' && row !== null && !Array.isArray(row)) return readFields(row);
    throw new BadRecordError(`A row must be an object with a field for each column, and this is ${describe(row)}.`);
  };
}

export function valueReader(type: SqlType, timeZone: string): (value: unknown) => Value {
  if (isText(type))
    return (value) =>
      typeof value === 'string' ? value : value === null || value === undefined ? null : textOf(value);
  const read = readerOf(type, timeZone);
  // A delimited file has no other way to say that a number or a time is missing.
  const isEmptyNull = !isBinary(type);
  const readAny = (value: unknown): Value => {
    if (value === null || value === undefined || (value === '' && isEmptyNull)) return null;
    const result = read(value);
    if (result !== undefined) return result;
    throw new BadRecordError(`Cannot read ${describe(value)} as ${formatType(type)}.`);
  };
  if (type.kind !== 'INT' && type.kind !== 'BIGINT') return readAny;
  return (value) => (typeof value === 'number' && (value | 0) === value ? value | 0 : readAny(value));
}

function describe(value: unknown): string {
  if (typeof value === 'string') return excerpt(value);
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' && value !== null && !(value instanceof ExactNumber) ? 'an object' : String(value);
}

function fieldsReader(fields: readonly Field[], timeZone: string, label: string): (row: TableRow) => Value[] {
  const names = fields.map((field) => field.name);
  const readers = fields.map(({ name, type }) => {
    const read = valueReader(type, timeZone);
    // A missing column named `constructor` must not find the prototype's.
    return name in Object.prototype ? (value: unknown) => read(isInherited(name, value) ? null : value) : read;
  });
  return arrayMaker(names, readers, (index, error) => {
    throw new BadRecordError(`${label} ${names[index]}: ${messageOf(error)}`, { cause: error });
  });
}

function isInherited(name: string, value: unknown): boolean {
  return value === ({} as TableRow)[name];
}

function readerOf(type: SqlType, timeZone: string): Reader {
  if (isBinary(type)) return readBytes;
  if (isTimestamp(type) || type.kind === 'DATE') {
    const zone = type.kind === 'TIMESTAMP_LTZ' ? timeZoneOf(timeZone) : UTC;
    const precision = isTimestamp(type) ? type.precision : undefined;
    return (value) => {
      const time = readInstant(value, zone);
      if (time === undefined) return undefined;
      if (precision !== undefined) return truncateInstant(time, precision);
      return typeof value === 'number' ? undefined : Math.floor(millisOf(time) / DAY_MS);
    };
  }
  switch (type.kind) {
    case 'NULL':
      return () => undefined;
    case 'ARRAY': {
      const read = valueReader(type.element, timeZone);
      return (value) => (Array.isArray(value) ? Array.from(value, read) : undefined);
    }
    case 'MAP':
      return entriesReader(type.key, type.value, timeZone);
    case 'MULTISET':
      return entriesReader(type.element, INT, timeZone);
    case 'ROW': {
      const read = fieldsReader(type.fields, timeZone, 'Field');
      return (value) => (typeof value === 'object' && !Array.isArray(value) ? read(value as TableRow) : undefined);
    }
    default:
      return scalarReader(isInterval(type) ? BIGINT : type);
  }
}

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return asBuffer(value).toString();
  return typeof value === 'object' ? stringifyJson(value) : String(value);
}

function readBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  const isBase64 = typeof value === 'string' && /^[\w+/-]*={0,2}$/.test(value);
  return isBase64 ? new Uint8Array(Buffer.from(value, 'base64')) : undefined;
}

function scalarReader(type: SqlType): Reader {
  const readText = textReaderOf(type, UTC);
  const readSlowly: Reader = (value) =>
    typeof value !== 'object' || value instanceof ExactNumber ? readText(String(value)) : undefined;
  if (type.kind === 'BOOLEAN') return (value) => (typeof value === 'boolean' ? value : readSlowly(value));
  if (isApproximate(type)) {
    const round = type.kind === 'FLOAT' ? Math.fround : Number;
    return (value) => (typeof value === 'number' ? round(value) : readSlowly(value));
  }
  if (type.kind === 'DECIMAL') {
    return (value) =>
      Number.isSafeInteger(value) ? (fitDecimal((value as number) + 0, 0, type) ?? undefined) : readSlowly(value);
  }
  if (!isInteger(type)) return (value) => (typeof value === 'string' ? readText(value) : undefined);
  return (value) => {
    if (typeof value !== 'number') return readSlowly(value);
    return fitsInteger(value, type.kind) ? truncateToBigint(value) : undefined;
  };
}

const USUAL_TIMESTAMP = /^\d{4}-\d\d-\d\d(?:[ T](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?Z?)?$/;
const NAMES_AN_INSTANT = /^-?\d{9,13}$|(?:\d\s*z|utc?|gmt|[ecmp][sd]t|:\d\d(?:[.,]\d+)?\s*(?:gmt|utc)?[+-]\d.*)$/i;

/** Reads a Date, epoch milliseconds or text. Text that names no zone is on the clocks of `zone`. */
function readInstant(value: unknown, zone: TimeZone): Instant | undefined {
  if (typeof value !== 'string') {
    const isTime = value instanceof Date || typeof value === 'number' || typeof value === 'bigint';
    return isTime && Math.abs(Number(value)) <= LATEST_MS ? Math.floor(Number(value)) : undefined;
  }
  const isUsual = USUAL_TIMESTAMP.test(value);
  const time = isUsual ? usualInstant(value) : unusualInstant(value);
  if (time === undefined || zone === UTC) return time;
  const isAbsolute = isUsual ? value.endsWith('Z') : NAMES_AN_INSTANT.test(value.trim());
  return isAbsolute ? time : withMillis(time, fromLocal(millisOf(time), zone));
}

/** Nearly every record has one, so its digits are read where they stand. */
function usualInstant(text: string): Instant | undefined {
  const year = numberAt(text, 0, 4);
  const month = numberAt(text, 5, 2);
  const day = numberAt(text, 8, 2);
  if (!isRealDate(year, month, day)) return undefined;
  const timeMs = clockMs(numberAt(text, 11, 2), numberAt(text, 14, 2), numberAt(text, 17, 2)) + numberAt(text, 20, 3);
  return instant(daysOf(year, month, day) * DAY_MS + timeMs, text.length > 23 ? numberAt(text, 23, 6) : 0);
}

/** A final `Z`, and any place past the end, counts as a zero. */
function numberAt(text: string, start: number, length: number): number {
  let number = 0;
  for (let index = start; index < start + length; index++) {
    const digit = index < text.length ? text.charCodeAt(index) - 48 : 0;
    number = number * 10 + (digit > 9 ? 0 : digit);
  }
  return number;
}

function unusualInstant(text: string): Instant {
  const belowMillis = /:\d\d[.,]\d{3}(\d+)/.exec(text)?.[1] ?? '';
  return withFraction(parseAnyTimestamp(text), `000${belowMillis}`);
}

function entriesReader(key: SqlType, value: SqlType, timeZone: string): Reader {
  const [readKey, readValue] = [valueReader(key, timeZone), valueReader(value, timeZone)];
  return (map) => {
    if (typeof map !== 'object' || map === null) return undefined;
    const entries = map instanceof Map ? [...map] : isPlainObject(map) ? Object.entries(map) : undefined;
    return entries?.map((entry) => [readKey(entry[0]), readValue(entry[1])]);
  };
}

/** Writes rows as `TableRow` describes them. */
export function rowWriter(fields: readonly Field[]): (row: Row) => TableRow {
  return objectMaker(
    fields.map((field) => field.name),
    fields.map((field) => writerOf(field.type)),
  );
}

export function valueWriter(type: SqlType): (value: Value) => unknown {
  const write = writerOf(type);
  return write ? (value) => (value === null ? null : write(value as never)) : (value) => value;
}

function writerOf(type: SqlType): ((value: never) => unknown) | undefined {
  switch (type.kind) {
    case 'BIGINT':
      return (value: Whole) => BigInt(value);
    case 'FLOAT':
      return shortestFloat;
    case 'DECIMAL':
      return (value: Whole) => new ExactNumber(formatDecimal(value, type.scale));
    case 'BINARY':
    case 'VARBINARY':
      return (value: Uint8Array) => new Uint8Array(value);
    case 'DATE':
      return formatDate;
    case 'TIME':
      return (value: number) => formatTime(value, type.precision);
    case 'TIMESTAMP':
      return (value: Instant) => formatTimestamp(value, type.precision);
    case 'TIMESTAMP_LTZ':
      return (value: Instant) => `${formatTimestamp(value, type.precision)}Z`;
    case 'ARRAY': {
      const write = valueWriter(type.element);
      return (items: Row) => items.map(write);
    }
    case 'MAP':
      return entriesWriter(type.key, type.value);
    case 'MULTISET':
      return entriesWriter(type.element, INT);
    case 'ROW':
      return rowWriter(type.fields);
    default:
      return undefined;
  }
}

function entriesWriter(key: SqlType, value: SqlType): (entries: readonly MapEntry[]) => TableRow {
  const [writeKey, writeValue] = [valueWriter(key), valueWriter(value)];
  const nameOf = (written: unknown): string =>
    written instanceof Uint8Array ? asBuffer(written).toString('base64') : textOf(written);
  return (entries) => Object.fromEntries(entries.map((entry) => [nameOf(writeKey(entry[0])), writeValue(entry[1])]));
}
