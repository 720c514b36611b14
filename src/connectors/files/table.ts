import { fileURLToPath } from 'node:url';
import { setField } from '../../codec/storable.js';
import type { Format } from '../../formats/format.js';
import type { Source } from '../../plan/source.js';
import type { Change, TableConnector, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { type ChosenFormat, chooseFormat, encodeChange } from '../formats/table-format.js';
import { inS3 } from '../s3/s3.js';
import { TableOptions } from '../shared/table-options.js';
import { onDisk } from './disk.js';
import { isHidden, type Location, type StoredFile } from './file-store.js';
import { type FolderRecord, folderSource } from './folder/folder-source.js';
import { DEFAULT_PARTITION, fieldFolders, fieldsOfPath } from './roll/partitions.js';
import { type LineWriter, rollingSink } from './roll/rolling-sink.js';

/** Flink's option names, and from `source.encoding` on, Headwater's own. */
const OPTIONS = [
  'path',
  'partition.default-name',
  'partition.time-extractor.*',
  'source.monitor-interval',
  'sink.parallelism',
  'sink.shuffle-by-partition.enable',
  'sink.rolling-policy.file-size',
  'sink.rolling-policy.rollover-interval',
  'sink.rolling-policy.inactivity-interval',
  'sink.rolling-policy.check-interval',
  'sink.partition-commit.trigger',
  'sink.partition-commit.delay',
  'sink.partition-commit.watermark-time-zone',
  'sink.partition-commit.policy.kind',
  'sink.partition-commit.success-file.name',
  'source.encoding',
  'source.header',
  'source.decimal-separator',
  'source.date-order',
  'sink.compression',
  'aws.region',
  'aws.endpoint',
];
const HALF_HOUR_MS = 30 * 60_000;

const METADATA = new Map<string, (file: StoredFile) => unknown>([
  ['file.path', (file) => file.path],
  ['file.name', (file) => file.path.split('/').at(-1)],
  ['file.size', (file) => BigInt(file.size)],
  ['file.modification-time', (file) => new Date(file.modifiedMs)],
]);

interface FileTable {
  readonly options: TableOptions;
  readonly location: Location;
  readonly chosen: ChosenFormat;
}

/**
 * SQL's `filesystem` connector, for a path on this machine or in S3.
 *
 * @example
 * CREATE TABLE orders (id BIGINT) WITH ('connector' = 'filesystem', 'path' = 's3://shop/orders', 'format' = 'csv');
 */
export const tableConnector: TableConnector = {
  source(table) {
    const parts = readTable(table);
    const { chosen } = parts;
    const complete = rowCompleter(table, parts.options);
    if (chosen.mode === 'append') {
      const rows = tableSource(parts, chosen.format);
      const decode: typeof rows.decode = (record, emit) =>
        rows.decode(record, (row) => emit(complete(row, record.file)));
      return { mode: 'append', source: { ...rows, decode } as Source<TableRow, FolderRecord> };
    }
    const batches = tableSource(parts, chosen.format);
    const source: Source<Change<TableRow>, FolderRecord> = {
      ...batches,
      decode: (record, emit) =>
        batches.decode(record, (changes) => {
          for (const { op, row } of changes) emit({ op, row: complete(row, record.file) });
        }),
    };
    return { mode: 'retract', source };
  },

  sink(table) {
    const { options, location, chosen } = readTable(table);
    const [written] = table.metadata;
    if (written) throw options.error(`a file's metadata cannot be written. Declare ${written.name} as VIRTUAL.`);
    const stored = table.columns.map((column) => column.name).filter((name) => !table.partitionedBy.includes(name));
    const withoutPartitions = (row: TableRow): TableRow =>
      table.partitionedBy.length === 0 ? row : Object.fromEntries(stored.map((name) => [name, row[name]]));
    const defaultName = options.text('partition.default-name') ?? DEFAULT_PARTITION;
    const rolling = {
      partSuffix: chosen.fileType === 'json' ? '.jsonl' : undefined,
      maxPartSize: options.sizeBytes('sink.rolling-policy.file-size'),
      rolloverInterval: options.durationMs('sink.rolling-policy.rollover-interval') ?? HALF_HOUR_MS,
      inactivityInterval: options.durationMs('sink.rolling-policy.inactivity-interval') ?? HALF_HOUR_MS,
      compression: options.choice('sink.compression', ['gzip']),
    };
    const sink = rollingSink<Change<TableRow>>(location, rolling, {
      format: chosen.format,
      marker: markerOf(options),
      encode: ({ op, row }) => [
        fieldFolders(table.partitionedBy, row, defaultName),
        encodeChange(chosen, { op, row: withoutPartitions(row) }),
      ],
    });
    return { mode: chosen.mode, sink };
  },

  lookupSource(table) {
    const { options, location } = readTable(table);
    const found = tableConnector.source?.(table);
    if (found?.mode !== 'append' || !found.source.bounded) {
      throw options.error("a lookup needs plain rows that are read once, with no 'source.monitor-interval'.");
    }
    return { ...found.source, description: location.describe('lookup') };
  },
};

function readTable(table: TableDefinition): FileTable {
  const columns = table.columns.filter((column) => !table.partitionedBy.includes(column.name));
  const named = /\.[ct]sv(?:\.gz)?$/i.test(table.options.path ?? '') ? 'csv' : 'json';
  const chosen = chooseFormat({ ...table, options: { format: named, ...table.options } }, { columns });
  const options: TableOptions = new TableOptions(table, [...OPTIONS, ...chosen.optionKeys]);
  if (!chosen.fileType) {
    throw options.error(
      `files cannot hold '${table.options.format}'. Use json, csv, raw, debezium-json or canal-json.`,
    );
  }
  return { options, chosen, location: locationOf(options) };
}

function locationOf(options: TableOptions): Location {
  const path = options.required('path');
  if (/^s3[anp]?:/.test(path)) {
    return inS3(path, { region: options.text('aws.region'), endpoint: options.text('aws.endpoint') });
  }
  // Flink takes a file: path as it is written, with no percent-decoding.
  if (/^file:(?:\/\/\/|\/[^/])/.test(path)) return onDisk(fileURLToPath(path.replace(/[%?#]/g, encodeURIComponent)));
  if (!/^\w+:\/\//.test(path)) return onDisk(path);
  throw options.error(`the path '${path}' cannot be reached. Give a plain path, file:///path or s3://bucket/prefix.`);
}

function tableSource<T>({ options, location, chosen }: FileTable, format: Format<T>): Source<T, FolderRecord> {
  return folderSource(location, {
    format,
    type: chosen.fileType,
    watch: options.durationMs('source.monitor-interval'),
    encoding: options.text('source.encoding'),
    header: options.boolean('source.header'),
    decimalSeparator: options.choice('source.decimal-separator', ['.', ',']),
    dateOrder: options.choice('source.date-order', ['day-first', 'month-first']),
  });
}

/** A function that adds the columns that come from a row's file and not from its text. */
function rowCompleter(table: TableDefinition, options: TableOptions): (row: TableRow, file: StoredFile) => TableRow {
  const defaultName = options.text('partition.default-name') ?? DEFAULT_PARTITION;
  const unknown = table.metadata.find(({ key }) => !METADATA.has(key));
  if (unknown)
    throw options.error(`files have no metadata '${unknown.key}'. They have ${[...METADATA.keys()].join(', ')}.`);
  if (table.metadata.length + table.partitionedBy.length === 0) return (row) => row;

  let last: { file: StoredFile; columns: TableRow } | undefined;
  return (row, file) => {
    if (last?.file !== file) {
      const folders = fieldsOfPath(file.path);
      const columns: Record<string, unknown> = {};
      for (const name of table.partitionedBy) {
        const value = folders.get(name) ?? defaultName;
        setField(columns, name, value === defaultName ? null : value);
      }
      for (const { name, key } of table.metadata) setField(columns, name, METADATA.get(key)?.(file));
      last = { file, columns };
    }
    return { ...row, ...last.columns };
  };
}

/** A sink sees no watermark, so a marker that should wait for one is written when the job ends, and never early. */
function markerOf(options: TableOptions): LineWriter<unknown>['marker'] {
  if (!options.choice('sink.partition-commit.policy.kind', ['success-file'])) return undefined;
  const name = options.text('sink.partition-commit.success-file.name') ?? '_SUCCESS';
  if (!isHidden(name) || !/^.[\w-][\w.-]*$/.test(name)) {
    throw options.error(`the success file cannot be named '${name}'. Give a plain name that starts with _ or a dot.`);
  }
  const waits =
    options.choice('sink.partition-commit.trigger', ['process-time', 'partition-time']) === 'partition-time' ||
    Boolean(options.durationMs('sink.partition-commit.delay'));
  return { name, at: waits ? 'end' : 'roll' };
}
