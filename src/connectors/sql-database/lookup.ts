import { ConfigurationError, JobDefinitionError } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Lookup, TableRow } from '../../plan/table-connector.js';
import { toBatches } from '../shared/batches.js';
import { type Cell, toCells } from '../shared/cells.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { type LookupCache, type TableLookup, tableLookup } from '../shared/lookup.js';
import { type Indexed, indexed, writeAroundRefusals } from '../shared/refusals.js';
import { checkName, describeServer, resolveServer, SERVER_OPTIONS, type ServerOptions } from '../shared/server.js';
import { type Dialect, quoteTable } from './dialect.js';
import { type Session, UnknownColumnError } from './session.js';
import { keyCondition } from './statements.js';

const KEYS_PER_QUERY = 100;

/**
 * Which table to look rows up in, and by which columns.
 *
 * @example
 * postgresLookup<Customer>({ url: { env: 'DATABASE_URL' }, table: 'customers', key: 'id', cache: { ttl: '5m' } });
 */
export interface DatabaseLookupOptions<Row> extends ServerOptions {
  readonly table: string;
  /** The columns to match. They should be indexed, and need not be unique. */
  readonly key: (keyof Row & string) | readonly (keyof Row & string)[];
  /** The columns to read. The default is all. */
  readonly columns?: readonly (keyof Row & string)[];
  /** The default is no cache. */
  readonly cache?: LookupCache;
}

export function databaseLookup<Row>(
  dialect: Dialect,
  options: DatabaseLookupOptions<Row>,
): TableLookup<Partial<Row>, Row> {
  checkOptions(options, `${dialect.kind}Lookup()`, [...SERVER_OPTIONS, 'table', 'key', 'columns', 'cache']);
  const lookup = uncachedLookup(dialect, options as DatabaseLookupOptions<TableRow>);
  return tableLookup(lookup as Lookup<Partial<Row>, Row>, options.cache);
}

export function uncachedLookup(
  dialect: Dialect,
  options: DatabaseLookupOptions<TableRow>,
  instantsAsText = false,
): Lookup {
  const keyColumns = [options.key ?? []].flat();
  checkName(options.table, `A ${dialect.title} lookup's table`);
  if (keyColumns.length === 0) throw new JobDefinitionError(`A ${dialect.title} lookup needs a key, as in key: 'id'.`);
  const selection = `${options.columns?.map(dialect.quote) ?? 't.*'} FROM ${quoteTable(dialect, options.table)} t`;
  const connection = new KeptConnection(async () =>
    dialect.connect(await resolveServer(dialect, options, undefined), instantsAsText),
  );

  /** Each key has a SELECT of its own, so that the server's idea of equality says which key a row belongs to. */
  async function select(session: Session, keys: readonly Indexed<TableRow>[], found: TableRow[][]): Promise<void> {
    const values: Cell[] = [];
    const selects = keys.map(({ row }, place) => {
      const condition = keyCondition(dialect, keyColumns, toCells(row), values);
      return `SELECT ${place} AS headwater_place, ${selection} WHERE ${condition}`;
    });
    const rows = await session.run({ text: selects.join(' UNION ALL '), values }).catch((thrown) => {
      throw thrown instanceof UnknownColumnError
        ? new ConfigurationError(`${thrown.message}. Check its name.`)
        : thrown;
    });
    for (const { headwater_place: place, ...row } of rows) found[keys[Number(place)]?.index ?? -1]?.push(row);
  }

  return {
    description: describeServer(dialect, options, options.table),
    find: (keys) =>
      connection.use(async (session) => {
        const found = keys.map((): TableRow[] => []);
        for (const batch of toBatches(indexed(keys), { count: KEYS_PER_QUERY })) {
          // A key that the column's type cannot hold matches nothing.
          await writeAroundRefusals(batch, (part) => select(session, part, found));
        }
        return found;
      }),
    close: () => connection.close(),
  };
}
