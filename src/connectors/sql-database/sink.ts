import { BadRecordError, JobDefinitionError } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import type { TableRow } from '../../plan/table-connector.js';
import { checkFunctions, type RowOptions, rowOf, toCell, toCells } from '../shared/cells.js';
import { checkName, describeServer, SERVER_OPTIONS, type ServerOptions } from '../shared/server.js';
import type { Dialect } from './dialect.js';
import type { DatabaseRow } from './statements.js';
import { DatabaseWriter } from './writer.js';

const TABLE_OPTIONS = [...SERVER_OPTIONS, 'table', 'key', 'columns', 'row', 'deleteWhen', 'progressTable'] as const;
const STATEMENT_OPTIONS = [...SERVER_OPTIONS, 'statement', 'parameters', 'progressTable'] as const;

interface CommonOptions extends ServerOptions {
  /** Where the sink records what it has written. The default is `headwater_progress`, created if it is missing. */
  readonly progressTable?: string;
}

/**
 * Inserts, upserts or deletes a table's rows.
 *
 * @example
 * postgres({ url: { env: 'DATABASE_URL' }, table: 'word_counts', key: 'word' });
 */
export interface DatabaseTableOptions<T> extends CommonOptions, RowOptions<T> {
  /** Its exact name, which may start with its schema and a dot. */
  readonly table: string;
  /** The columns of its primary key or of a unique index. With them rows are upserted, and without them inserted. */
  readonly key?: string | readonly string[];
  /** The fields to write. The default is all that each row has. */
  readonly columns?: readonly string[];
  readonly statement?: undefined;
}

/**
 * Runs a statement of your own once for each value. It need not be idempotent.
 *
 * @example
 * postgres<Order>({ url, statement: 'DELETE FROM holds WHERE sku = $1', parameters: (order) => [order.sku] });
 */
export interface DatabaseStatementOptions<T> extends CommonOptions {
  /** One statement, with the server's own markers: `$1` for PostgreSQL, and `?` for MySQL. */
  readonly statement: string;
  readonly parameters: (value: T) => readonly unknown[];
  readonly table?: undefined;
}

export type DatabaseSinkOptions<T> = DatabaseTableOptions<T> | DatabaseStatementOptions<T>;

export function databaseSink<T>(dialect: Dialect, options: DatabaseSinkOptions<T>): Sink<T> {
  const own = options?.statement === undefined ? TABLE_OPTIONS : STATEMENT_OPTIONS;
  checkOptions(options as DatabaseTableOptions<T> & { parameters?: unknown }, `${dialect.kind}()`, own);
  const { table = '', statement, progressTable = 'headwater_progress' } = options;
  const owner = `A ${dialect.title} sink`;
  const byTable = options.statement === undefined;
  const key = byTable ? [options.key ?? []].flat() : [];
  const fixedColumns = !byTable || options.columns !== undefined;
  const sink: Sink<T, DatabaseRow> = {
    description: describeServer(dialect, options, options.table),
    encode: byTable ? tableEncoder(owner, options, key) : statementEncoder(owner, options),
    openWriter: (context) =>
      new DatabaseWriter({ dialect, table, key, statement, server: options, progressTable, fixedColumns }, context),
  };
  return sink;
}

function statementEncoder<T>(owner: string, options: DatabaseStatementOptions<T>): (value: T) => DatabaseRow {
  const { statement, parameters } = options;
  checkName(statement, `${owner}'s statement`);
  checkFunctions(owner, { parameters: parameters ?? null });
  return (value) => ({ parameters: parameters(value).map(toCell) });
}

function tableEncoder<T>(owner: string, options: DatabaseTableOptions<T>, key: string[]): (value: T) => DatabaseRow {
  const { table, columns, row, deleteWhen } = options;
  checkName(table, `${owner}'s table`);
  checkFunctions(owner, { row, deleteWhen });
  if (deleteWhen && key.length === 0) {
    throw new JobDefinitionError(`${owner} that deletes rows needs their key. Add it, as in key: 'id'.`);
  }
  const written = columns && [...new Set([...key, ...columns])];
  return (value) => {
    const fields = rowOf(value, options);
    const absent = key.find((name) => fields[name] === undefined || fields[name] === null);
    if (absent !== undefined) throw new BadRecordError(`The row has no value for its key column ${absent}.`);
    if (deleteWhen?.(value)) return { delete: toCells(pick(fields, key)) };
    const put = toCells(written ? pick(fields, written) : fields);
    const names = Object.keys(put);
    if (names.length === 0) throw new BadRecordError('The row has no fields to write.');
    if (!written && !names.every(isColumnName)) {
      throw new BadRecordError('The row has a field whose name is empty, too long or holds a NUL.');
    }
    return { put };
  };
}

/** A server would take any other name for a syntax error, which would stop the job. */
function isColumnName(name: string): boolean {
  return name.length > 0 && name.length <= 64 && !name.includes('\0');
}

function pick(row: TableRow, names: readonly string[]): TableRow {
  return Object.fromEntries(names.map((name) => [name, row[name]]));
}
