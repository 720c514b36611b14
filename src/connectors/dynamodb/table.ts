import type { Change, TableConnector, TableRow } from '../../plan/table-connector.js';
import { isRetraction } from '../shared/cells.js';
import { LOOKUP_OPTIONS, readLookupCache, tableLookup } from '../shared/lookup.js';
import { TableOptions } from '../shared/table-options.js';
import { itemSink } from './dynamodb.js';
import { uncachedLookup } from './lookup.js';
import type { TableAddress } from './table-client.js';

/** Flink's settings for buffers and retries, which the runtime's commits and retries stand in for. */
const WITHOUT_EFFECT = [
  'sink.batch.max-size',
  'sink.fail-on-error',
  'sink.flush-buffer.*',
  'sink.parallelism',
  'sink.requests.*',
] as const;

const KNOWN = [
  ...LOOKUP_OPTIONS,
  ...WITHOUT_EFFECT,
  'table-name',
  'aws.region',
  'aws.endpoint',
  'lookup.consistent',
  'sink.deletes',
  'sink.ignore-nulls',
  'sink.ttl-attribute',
] as const;

/**
 * DynamoDB as a SQL sink or lookup table.
 *
 * @example
 * CREATE TABLE totals (word STRING PRIMARY KEY NOT ENFORCED, total BIGINT)
 * WITH ('connector' = 'dynamodb', 'table-name' = 'totals');
 */
export const tableConnector: TableConnector = {
  sink(table) {
    const options = new TableOptions(table, KNOWN);
    const keyed = table.primaryKey.length > 0;
    const ignoresNulls = options.boolean('sink.ignore-nulls');
    const sink = itemSink<Change<TableRow>>(
      {
        ...addressOf(options),
        deletes: options.choice('sink.deletes', ['tombstone', 'remove']),
        ttlAttribute: options.text('sink.ttl-attribute'),
        row: ({ row }) => (ignoresNulls ? Object.fromEntries(Object.entries(row).filter(([, v]) => v !== null)) : row),
        deleteWhen: isRetraction,
      },
      keyed ? table.primaryKey : undefined,
    );
    return { mode: keyed ? 'upsert' : 'append', sink };
  },

  lookup(table) {
    const options = new TableOptions(table, KNOWN);
    const lookup = uncachedLookup({
      ...addressOf(options),
      consistent: options.boolean('lookup.consistent'),
      fixedTypes: true,
    });
    const project = (row: TableRow): TableRow =>
      Object.fromEntries(table.columns.map(({ name }) => [name, Object.hasOwn(row, name) ? row[name] : null]));
    const find = async (keys: readonly TableRow[]): Promise<TableRow[][]> =>
      (await lookup.find(keys)).map((rows) => rows.map(project));
    return tableLookup({ ...lookup, find }, readLookupCache(options));
  },
};

function addressOf(options: TableOptions<(typeof KNOWN)[number]>): TableAddress {
  return {
    table: options.required('table-name'),
    region: options.text('aws.region'),
    endpoint: options.text('aws.endpoint'),
  };
}
