import type { Sink } from '../../plan/sink.js';
import type { TableRow } from '../../plan/table-connector.js';
import type { TableLookup } from '../shared/lookup.js';
import { type DatabaseLookupOptions, databaseLookup } from '../sql-database/lookup.js';
import { type DatabaseSinkOptions, databaseSink } from '../sql-database/sink.js';
import { MYSQL } from './session.js';

/**
 * Writes to MySQL or MariaDB, exactly once. It needs the package `mysql2`.
 *
 * @example
 * counts.sink('counts', mysql({ url: { env: 'DATABASE_URL' }, table: 'word_counts', key: 'word' }));
 */
export function mysql<T>(options: DatabaseSinkOptions<T>): Sink<T> {
  return databaseSink(MYSQL, options);
}

/**
 * Finds rows in a MySQL or MariaDB table. It needs the package `mysql2`.
 *
 * @example
 * const customers = mysqlLookup<Customer>({ url: { env: 'DATABASE_URL' }, table: 'customers', key: 'id' });
 * const customer = await customers.get({ id: 'c-7' });
 */
export function mysqlLookup<Row = TableRow>(options: DatabaseLookupOptions<Row>): TableLookup<Partial<Row>, Row> {
  return databaseLookup(MYSQL, options);
}
