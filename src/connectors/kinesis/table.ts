import { setField } from '../../codec/storable.js';
import { messageOf } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { gzip } from '../../formats/gzip.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { raw } from '../../formats/text.js';
import { parseTimestamp } from '../../formats/timestamp.js';
import type {
  Change,
  TableConnector,
  TableDefinition,
  TableRow,
  TableSink,
  TableSource,
} from '../../plan/table-connector.js';
import { type TableFormat, tableFormat } from '../formats/table-format.js';
import { deployable } from '../shared/deployable.js';
import { TableOptions } from '../shared/table-options.js';
import type { ShardRecord } from './record.js';
import { type KinesisSettings, type KinesisStreamOptions, settingsOf } from './settings.js';
import { kinesisSink, MAX_PARTITION_KEY_LENGTH } from './sink.js';
import { kinesisSource, type RecordDecoder } from './source.js';

/** Flink's option names. Those that start with `scan.stream`, and `stream`, are its older connector's. */
const OPTIONS = [
  'stream',
  'stream.arn',
  'aws.region',
  'aws.endpoint',
  'source.init.position',
  'source.init.timestamp',
  'source.reader.type',
  'source.compression',
  'scan.stream.initpos',
  'scan.stream.initpos-timestamp',
  'scan.stream.recordpublisher',
  'sink.partitioner',
  'sink.partitioner-field-delimiter',
  'sink.id-field',
];

const METADATA = new Map<string, (record: ShardRecord) => unknown>([
  ['timestamp', (record) => new Date(record.arrivalMs)],
  ['shard-id', (record) => record.shardId],
  ['sequence-number', (record) => record.position],
  ['partition-key', (record) => record.partitionKey],
]);

/**
 * SQL's `kinesis` connector.
 *
 * @example
 * CREATE TABLE clicks (url STRING) WITH ('connector' = 'kinesis', 'stream' = 'clicks', 'format' = 'json');
 */
export const tableConnector: TableConnector = {
  source(table: TableDefinition): TableSource {
    const { format, options, settings } = readTable(table);
    const changes = changeDecoder(table, format, options);
    if (format.mode === 'retract') {
      return { mode: 'retract', source: deployable(settings, (bound) => kinesisSource(bound, changes), [format]) };
    }
    const rows: RecordDecoder<TableRow> = {
      ...changes,
      decode: (record, emit) => changes.decode(record, ({ row }) => emit(row)),
    };
    return { mode: 'append', source: deployable(settings, (bound) => kinesisSource(bound, rows), [format]) };
  },

  sink(table: TableDefinition): TableSink {
    const { format, options, settings } = readTable(table);
    const [written] = table.metadata;
    if (written) throw options.error(`Kinesis metadata cannot be written. Declare ${written.name} as VIRTUAL.`);
    const encoder = {
      prepare: () => format.prepare([]),
      payloadOf: (change: Change<TableRow>) => format.encode(change),
      keyOf: sinkKey(table, format, options),
      idField: options.text('sink.id-field'),
    };
    return { mode: format.mode, sink: deployable(settings, (bound) => kinesisSink(bound, encoder), [format]) };
  },
};

function readTable(table: TableDefinition): { format: TableFormat; options: TableOptions; settings: KinesisSettings } {
  const format = tableFormat(table);
  const options: TableOptions = new TableOptions(table, [...OPTIONS, ...format.optionKeys]);
  const readers = ['POLLING', 'EFO'] as const;
  const reader =
    options.choice('source.reader.type', readers) ?? options.choice('scan.stream.recordpublisher', readers);
  const given = {
    stream: options.text('stream.arn') ?? options.text('stream'),
    region: options.text('aws.region'),
    endpoint: options.text('aws.endpoint'),
    startAt: startOf(options),
    enhancedFanOut: reader && reader === 'EFO',
  };
  try {
    return { format, options, settings: settingsOf(given) };
  } catch (error) {
    throw options.error(messageOf(error));
  }
}

function startOf(options: TableOptions): KinesisStreamOptions['startAt'] {
  const [positionOption, timeOption] =
    options.text('scan.stream.initpos') === undefined
      ? ['source.init.position', 'source.init.timestamp']
      : ['scan.stream.initpos', 'scan.stream.initpos-timestamp'];
  const position = options.choice(positionOption, ['TRIM_HORIZON', 'LATEST', 'AT_TIMESTAMP']);
  if (position !== 'AT_TIMESTAMP') {
    if (options.text(timeOption) !== undefined) {
      throw options.error(`the option '${timeOption}' needs '${positionOption}' = 'AT_TIMESTAMP'.`);
    }
    return position && (position === 'LATEST' ? 'latest' : 'earliest');
  }
  const time = options.required(timeOption);
  try {
    return new Date(/^\d+(\.\d+)?$/.test(time) ? Math.round(Number(time) * 1000) : parseTimestamp(time));
  } catch {
    throw options.error(`the option '${timeOption}' is '${time}'. Give an ISO 8601 time, or epoch seconds.`);
  }
}

function changeDecoder(
  table: TableDefinition,
  format: TableFormat,
  options: TableOptions,
): RecordDecoder<Change<TableRow>> {
  const metadata = table.metadata.map(({ name, key }) => {
    const read = METADATA.get(key);
    if (read) return { name, read };
    throw options.error(
      `Kinesis has no metadata '${key}' for the column ${name}. It has ${[...METADATA.keys()].join(', ')}.`,
    );
  });
  const withMetadata = ({ op, row }: Change<TableRow>, record: ShardRecord): Change<TableRow> => {
    const full = { ...row };
    for (const { name, read } of metadata) setField(full, name, read(record));
    return { op, row: full };
  };
  return {
    ...(options.choice('source.compression', ['none', 'gzip']) === 'gzip' && { unpack: inflated }),
    prepare: (payloads: readonly Payload[]) => format.prepare(payloads),
    decode: (record, emit) =>
      format.decode(record.data, metadata.length > 0 ? (change) => emit(withMetadata(change, record)) : emit),
  };
}

function inflated(record: ShardRecord): ShardRecord[] {
  try {
    return [{ ...record, data: gzip(raw()).decode(record.data) }];
  } catch (error) {
    return [{ ...record, damage: messageOf(error) }];
  }
}

function sinkKey(
  table: TableDefinition,
  format: TableFormat,
  options: TableOptions,
): ((change: Change<TableRow>) => string) | undefined {
  const partitioner = options.choice('sink.partitioner', ['random', 'fixed']);
  const isChangelog = format.mode === 'retract';
  const columns = table.partitionedBy.length > 0 || !isChangelog ? table.partitionedBy : table.primaryKey;
  if (partitioner !== undefined && table.partitionedBy.length > 0) {
    throw options.error("PARTITIONED BY already chooses the shard. Leave 'sink.partitioner' out.");
  }
  if (partitioner === 'random' && isChangelog) {
    throw options.error("'sink.partitioner' = 'random' would put a row's changes out of order. Leave it out.");
  }
  // A changelog with no key is only right in one order, so it takes one shard.
  if (partitioner === 'fixed' || (isChangelog && columns.length === 0)) return () => '0';
  if (columns.length === 0) return undefined;
  const delimiter = options.text('sink.partitioner-field-delimiter') ?? '|';
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : stringifyJson(value));
  return ({ row }) => {
    const key = columns.map((column) => textOf(row[column])).join(delimiter);
    return key.slice(0, MAX_PARTITION_KEY_LENGTH).toWellFormed() || delimiter;
  };
}
