import { setField } from '../../codec/storable.js';
import type { Change, TableConnector, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { isRetraction, mappingInstants } from '../shared/cells.js';
import { LOOKUP_OPTIONS, readLookupCache, tableLookup } from '../shared/lookup.js';
import { readServerOptions, SERVER_OPTIONS } from '../shared/server.js';
import { TableOptions } from '../shared/table-options.js';
import type { Dialect } from './dialect.js';
import { uncachedLookup } from './lookup.js';
import { databaseSink } from './sink.js';

/** Flink's settings for buffers and retries, which the runtime's commits and retries stand in for. */
const WITHOUT_EFFECT = [
  'connection.max-retry-timeout',
  'sink.buffer-flush.interval',
  'sink.buffer-flush.max-rows',
  'sink.max-retries',
  'sink.parallelism',
] as const;

const KNOWN = [
  ...SERVER_OPTIONS,
  ...LOOKUP_OPTIONS,
  ...WITHOUT_EFFECT,
  'table-name',
  'driver',
  'sink.progress-table',
] as const;

export type DatabaseOptions = TableOptions<(typeof KNOWN)[number]>;

export function databaseTableConnector(dialectOf: (options: DatabaseOptions) => Dialect): TableConnector {
  return {
    sink(table) {
      const options = new TableOptions(table, KNOWN);
      const dialect = dialectOf(options);
      const toServer = mappingInstants(table, dialect.instant);
      const keyed = table.primaryKey.length > 0;
      const sink = databaseSink<Change<TableRow>>(dialect, {
        ...readServerOptions(options),
        table: options.required('table-name'),
        progressTable: options.text('sink.progress-table'),
        key: table.primaryKey,
        columns: table.columns.map(({ name }) => name),
        row: ({ row }) => toServer(row),
        deleteWhen: keyed ? isRetraction : undefined,
      });
      return { mode: keyed ? 'upsert' : 'append', sink };
    },

    lookup(table, keyColumns) {
      const options = new TableOptions(table, KNOWN);
      const dialect = dialectOf(options);
      const toServer = mappingInstants(table, dialect.instant);
      // What names no zone is in UTC, and not in the job's zone.
      const fromServer = mappingInstants(table, (text) => text.replace(/^[\d-]+(?: [\d:.]+)?$/, '$&Z'));
      const withBooleans = numbersAsBooleans(table);
      const lookup = uncachedLookup(
        dialect,
        {
          ...readServerOptions(options),
          table: options.required('table-name'),
          key: keyColumns,
          columns: table.columns.map(({ name }) => name),
        },
        true,
      );
      const find = async (keys: readonly TableRow[]): Promise<TableRow[][]> =>
        (await lookup.find(keys.map(toServer))).map((rows) => rows.map(fromServer).map(withBooleans));
      return tableLookup({ ...lookup, find }, readLookupCache(options));
    },
  };
}

/** MySQL keeps a BOOLEAN as a number. */
function numbersAsBooleans({ columns }: TableDefinition): (row: TableRow) => TableRow {
  const names = columns.filter(({ type }) => type.startsWith('BOOLEAN')).map(({ name }) => name);
  return (row) => {
    for (const name of names) {
      const value = row[name];
      if (typeof value === 'number') setField(row, name, value !== 0);
      else if (value instanceof Uint8Array) setField(row, name, value.some(Boolean));
    }
    return row;
  };
}
