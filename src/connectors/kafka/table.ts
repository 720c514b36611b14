import { setField } from '../../codec/storable.js';
import { BadRecordError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { parseTimestamp } from '../../formats/timestamp.js';
import type {
  Change,
  TableConnector,
  TableDefinition,
  TableRow,
  TableSink,
  TableSource,
} from '../../plan/table-connector.js';
import { deployable } from '../shared/deployable.js';
import { headerPairs, type KafkaHeadersInit } from './kafka.js';
import type { LogRecord } from './record.js';
import { kafkaSink, type RowEncoder } from './sink.js';
import { kafkaSource, prepareToDecode, type RecordDecoder } from './source.js';
import { type Fields, type TableLayout, tableLayout } from './table-layout.js';
import { tableSettings } from './table-settings.js';

const READABLE_METADATA = new Map<string, (record: LogRecord) => unknown>([
  ['topic', (record) => record.topic],
  ['partition', (record) => record.partition],
  ['offset', (record) => BigInt(record.position)],
  ['timestamp', (record) => new Date(record.timestamp)],
  ['timestamp-type', (record) => (record.arrivalMs === undefined ? 'CreateTime' : 'LogAppendTime')],
  ['headers', (record) => Object.fromEntries(record.headers.map(({ name, value }) => [name, value]))],
]);

/**
 * SQL's `kafka` and `upsert-kafka` connectors, under Flink's option names.
 *
 * @example
 * CREATE TABLE orders (id STRING, total DOUBLE) WITH (
 *   'connector' = 'kafka', 'topic' = 'orders', 'properties.bootstrap.servers' = 'localhost:9092', 'format' = 'json');
 */
export const tableConnector: TableConnector = {
  source(table: TableDefinition): TableSource {
    const layout = tableLayout(table);
    const settings = tableSettings(layout.options);
    const changes = changeDecoder(table, layout);
    const formats = [layout.keyFormat, layout.valueFormat];
    const mode = layout.isUpsert ? 'upsert' : layout.valueFormat.mode;
    if (mode !== 'append')
      return { mode, source: deployable(settings, (bound) => kafkaSource(bound, changes), formats) };
    const rows: RecordDecoder<TableRow> = {
      prepare: changes.prepare,
      decode: (record, emit) => changes.decode(record, ({ row }) => emit(row)),
    };
    return { mode, source: deployable(settings, (bound) => kafkaSource(bound, rows), formats) };
  },

  sink(table: TableDefinition): TableSink {
    const layout = tableLayout(table);
    const settings = tableSettings(layout.options);
    if (settings.topics.length > 1) throw layout.options.error('a sink writes one topic. Give each its own table.');
    const encoder = changeEncoder(table, layout);
    return {
      mode: layout.isUpsert ? 'upsert' : layout.valueFormat.mode,
      sink: deployable(settings, (bound) => kafkaSink(bound, encoder), [layout.keyFormat, layout.valueFormat]),
    };
  },
};

function changeDecoder(table: TableDefinition, layout: TableLayout): RecordDecoder<Change<TableRow>> {
  const { keyFormat, valueFormat, keyFields, isUpsert } = layout;
  const metadata = table.metadata.map(({ name, key }) => {
    const read = READABLE_METADATA.get(key);
    if (read) return { name, read };
    const known = [...READABLE_METADATA.keys()].join(', ');
    throw layout.options.error(`Kafka has no metadata '${key}' for the column ${name}. It has ${known}.`);
  });
  const nulls = Object.fromEntries(table.columns.map(({ name }) => [name, null]));

  const complete = (record: LogRecord, value: TableRow): TableRow => {
    if (!keyFormat && metadata.length === 0) return value;
    const row: Record<string, unknown> = { ...nulls };
    if (record.key) {
      keyFormat?.decode(record.key, (key) => {
        for (const [column, field] of keyFields) setField(row, column, key.row[field]);
      });
    }
    for (const { name, read } of metadata) setField(row, name, read(record));
    return { ...row, ...value };
  };
  return {
    prepare: (records) =>
      Promise.all([prepareToDecode(valueFormat, records, 'data'), prepareToDecode(keyFormat, records, 'key')]),
    decode(record, emit) {
      if (isUpsert && record.key === null) {
        throw new BadRecordError(`A record of the upsert table ${table.name} has no key, so it changes no row.`);
      }
      if (record.data !== null) {
        valueFormat.decode(record.data, ({ op, row }) =>
          emit({ op: isUpsert ? '+U' : op, row: complete(record, row) }),
        );
      } else if (isUpsert) {
        emit({ op: '-D', row: complete(record, {}) });
      }
    },
  };
}

function changeEncoder(table: TableDefinition, layout: TableLayout): RowEncoder<Change<TableRow>> {
  const { keyFormat, valueFormat, keyFields, valueFields, isUpsert, options } = layout;
  const readOnly = table.metadata.find(({ key }) => key !== 'headers' && key !== 'timestamp');
  if (readOnly) {
    throw options.error(`the metadata '${readOnly.key}' cannot be written. Declare ${readOnly.name} as VIRTUAL.`);
  }
  const [headersColumn, timestampColumn] = ['headers', 'timestamp'].map(
    (wanted) => table.metadata.find(({ key }) => key === wanted)?.name,
  );
  const partitioner = options.choice('sink.partitioner', ['default', 'fixed', 'round-robin']) ?? 'default';
  if (partitioner !== 'default' && (isUpsert || (keyFormat && partitioner === 'round-robin'))) {
    throw options.error(`'sink.partitioner' = '${partitioner}' would scatter a key's records. Leave it out.`);
  }

  const keyOf = (row: TableRow): Payload | null =>
    keyFormat?.encode({ op: '+I', row: project(row, keyFields) }) ?? null;
  const isWholeRow = table.metadata.length === 0 && valueFields.length === table.columns.length;
  const payloadOf = ({ op, row }: Change<TableRow>): Payload | null => {
    if (isUpsert && op === '-D') return null;
    return valueFormat.encode({ op: isUpsert ? '+I' : op, row: isWholeRow ? row : project(row, valueFields) });
  };
  return {
    prepare: () => Promise.all([valueFormat.prepare([]), keyFormat?.prepare([])]),
    encode(change, context) {
      const headers = headersColumn && (change.row[headersColumn] as KafkaHeadersInit | null);
      const timestamp = timestampColumn === undefined ? null : (change.row[timestampColumn] ?? null);
      return {
        key: keyOf(change.row),
        value: payloadOf(change),
        ...(headers && { headers: headerPairs(headers) }),
        ...(timestamp !== null && {
          timestamp: typeof timestamp === 'string' ? parseTimestamp(timestamp) : Number(timestamp),
        }),
        ...(partitioner === 'fixed' && { slot: context.subtaskIndex }),
      };
    },
  };
}

function project(row: TableRow, fields: Fields): TableRow {
  return Object.fromEntries(fields.map(([column, field]) => [field, row[column]]));
}
