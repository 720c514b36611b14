import { formatDecimal } from './decimals.js';
import { formatDouble, formatFloat } from './floats.js';
import { INT, type SqlType } from './sql-type.js';
import {
  formatDate,
  formatMillisInterval,
  formatMonthInterval,
  formatTime,
  formatTimestamp,
  withMillis,
} from './time-text.js';
import { type TimeZone, toLocal } from './time-zone.js';
import { asBuffer } from './unicode.js';
import { type Instant, type MapEntry, millisOf, type Row, type Value, type Whole } from './value.js';

/** What `CAST(… AS STRING)` does with a value that is not NULL. */
export function textWriterOf(type: SqlType, zone: TimeZone): (value: never) => string {
  switch (type.kind) {
    case 'BOOLEAN':
      return (value: boolean) => (value ? 'TRUE' : 'FALSE');
    case 'DECIMAL':
      return (value: Whole) => formatDecimal(value, type.scale);
    case 'FLOAT':
      return formatFloat;
    case 'DOUBLE':
      return formatDouble;
    case 'BINARY':
    case 'VARBINARY':
      return (value: Uint8Array) => asBuffer(value).toString();
    case 'DATE':
      return formatDate;
    case 'TIME':
      // Flink writes no fraction, whatever the precision.
      return (value: number) => formatTime(value, 0);
    case 'TIMESTAMP':
      return (value: Instant) => formatTimestamp(value, type.precision);
    case 'TIMESTAMP_LTZ':
      return (value: Instant) => formatTimestamp(withMillis(value, toLocal(millisOf(value), zone)), type.precision);
    case 'INTERVAL_MONTHS':
      return formatMonthInterval;
    case 'INTERVAL_MILLIS':
      return formatMillisInterval;
    case 'ARRAY': {
      const write = partWriterOf(type.element, zone);
      return (items: Row) => `[${items.map(write).join(', ')}]`;
    }
    case 'MULTISET':
      return entriesWriterOf(type.element, INT, zone);
    case 'MAP':
      return entriesWriterOf(type.key, type.value, zone);
    case 'ROW': {
      const writers = type.fields.map((field) => partWriterOf(field.type, zone));
      return (row: Row) => `(${writers.map((write, index) => write(row[index] as Value)).join(', ')})`;
    }
    default:
      return String;
  }
}

function partWriterOf(type: SqlType, zone: TimeZone): (value: Value) => string {
  const write = textWriterOf(type, zone);
  return (value) => (value === null ? 'NULL' : write(value as never));
}

function entriesWriterOf(key: SqlType, value: SqlType, zone: TimeZone): (entries: readonly MapEntry[]) => string {
  const [writeKey, writeValue] = [partWriterOf(key, zone), partWriterOf(value, zone)];
  return (entries) => `{${entries.map((entry) => `${writeKey(entry[0])}=${writeValue(entry[1])}`).join(', ')}}`;
}
