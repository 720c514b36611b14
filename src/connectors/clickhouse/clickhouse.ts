import { JobDefinitionError } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import { type Cells, checkFunctions, type RowOptions, rowOf, toCells } from '../shared/cells.js';
import { checkName, describeServer, SERVER_OPTIONS, type ServerOptions } from '../shared/server.js';
import { CLICKHOUSE } from './session.js';
import { ClickHouseWriter } from './writer.js';

/**
 * Which table to insert into, and the columns that let its engine drop repeats and old versions.
 *
 * @example
 * clickhouse<Stock>({ url, table: 'stock', versionColumn: 'version', signColumn: 'sign', deleteWhen: (s) => s.gone });
 */
export interface ClickHouseOptions<T> extends ServerOptions, RowOptions<T> {
  /** Its name, which may start with its database and a dot. The default database is the URL's path. */
  readonly table: string;
  /** A String column that gets each row's lasting id. End a ReplacingMergeTree's ORDER BY with it to drop repeats. */
  readonly idColumn?: string;
  /** A UInt64 column that gets a rising version, for a ReplacingMergeTree that keeps the latest row of each key. */
  readonly versionColumn?: string;
  /** An Int8 column that gets -1 for a delete, and otherwise 1. */
  readonly signColumn?: string;
}

/**
 * Inserts batches of rows into ClickHouse over HTTP: exactly once where the table's engine can drop repeats.
 *
 * @example
 * clicks.sink('clicks', clickhouse({ url: { env: 'CLICKHOUSE_URL' }, table: 'clicks', idColumn: 'row_id' }));
 */
export function clickhouse<T>(options: ClickHouseOptions<T>): Sink<T> {
  const stamps = ['idColumn', 'versionColumn', 'signColumn'] as const;
  checkOptions(options, 'clickhouse()', [...SERVER_OPTIONS, 'table', 'row', 'deleteWhen', ...stamps]);
  return clickHouseSink(options, []);
}

export function clickHouseSink<T>(options: ClickHouseOptions<T>, declaredColumns: readonly string[]): Sink<T> {
  const { table, row, deleteWhen, idColumn, versionColumn, signColumn } = options;
  checkName(table, "A ClickHouse sink's table");
  checkFunctions('A ClickHouse sink', { row, deleteWhen });
  if (deleteWhen && !(versionColumn && signColumn)) {
    throw new JobDefinitionError('A ClickHouse sink that deletes rows needs a versionColumn and a signColumn.');
  }
  const fixedColumns = [...declaredColumns, idColumn, versionColumn, signColumn].filter((name) => name !== undefined);
  const sink: Sink<T, Cells> = {
    description: describeServer(CLICKHOUSE, options, table),
    encode(value) {
      const cells = toCells(rowOf(value, options));
      return signColumn === undefined ? cells : { ...cells, [signColumn]: deleteWhen?.(value) ? -1 : 1 };
    },
    openWriter: (context) => new ClickHouseWriter({ ...options, fixedColumns }, context),
  };
  return sink;
}
