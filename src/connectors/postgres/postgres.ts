import type { Sink } from '../../plan/sink.js';
import type { TableRow } from '../../plan/table-connector.js';
import type { TableLookup } from '../shared/lookup.js';
import { type DatabaseLookupOptions, databaseLookup } from '../sql-database/lookup.js';
import { type DatabaseSinkOptions, databaseSink } from '../sql-database/sink.js';
import { POSTGRES } from './session.js';

/**
 * Writes to PostgreSQL, exactly once. It needs the package `pg`.
 *
 * @example
 * counts.sink('counts', postgres({ url: { env: 'DATABASE_URL' }, table: 'word_counts', key: 'word' }));
 */
export function postgres<T>(options: DatabaseSinkOptions<T>): Sink<T> {
  return databaseSink(POSTGRES, options);
}

/**
 * Finds rows in a PostgreSQL table. It needs the package `pg`.
 *
 * @example
 * const customers = postgresLookup<Customer>({ url: { env: 'DATABASE_URL' }, table: 'customers', key: 'id' });
 * const customer = await customers.get({ id: 'c-7' });
 */
export function postgresLookup<Row = TableRow>(options: DatabaseLookupOptions<Row>): TableLookup<Partial<Row>, Row> {
  return databaseLookup(POSTGRES, options);
}
