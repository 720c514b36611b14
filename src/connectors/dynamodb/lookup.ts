import { paginateQuery } from '@aws-sdk/client-dynamodb';
import { ConfigurationError, messageOf } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Lookup, TableRow } from '../../plan/table-connector.js';
import { isServiceError } from '../aws/service-errors.js';
import { forEachConcurrently } from '../shared/batches.js';
import { type LookupCache, matchesKey, type TableLookup, tableLookup } from '../shared/lookup.js';
import { indexed } from '../shared/refusals.js';
import { DELETED_ATTRIBUTE, fromItem, toAttribute, VERSION_ATTRIBUTE } from './items.js';
import { describeTable, type TableAddress, TableClient } from './table-client.js';

/**
 * Which DynamoDB table to look items up in.
 *
 * @example
 * const options: DynamoDbLookupOptions = { table: 'customers', cache: { ttl: '5m' } };
 */
export interface DynamoDbLookupOptions extends TableAddress {
  /** Whether reads are strongly consistent, at twice the price. The default is false. */
  readonly consistent?: boolean;
  /** The default is no cache. */
  readonly cache?: LookupCache;
}

/**
 * Finds DynamoDB items by their partition key, and by their sort key or any other attribute that a key also holds.
 *
 * @example
 * const customers = dynamodbLookup<Customer>({ table: 'customers' });
 * const customer = await customers.get({ id: 'c-7' });
 */
export function dynamodbLookup<Row = TableRow>(options: DynamoDbLookupOptions): TableLookup<Partial<Row>, Row> {
  checkOptions(options, 'dynamodbLookup()', ['table', 'region', 'endpoint', 'consistent', 'cache']);
  return tableLookup(uncachedLookup(options) as Lookup<Partial<Row>, Row>, options.cache);
}

/** `fixedTypes` says that the job declares the key's types, so that a wrong one is its fault and not a record's. */
export function uncachedLookup(options: DynamoDbLookupOptions & { readonly fixedTypes?: boolean }): Lookup {
  let opened: TableClient | undefined;
  return {
    description: describeTable(options, ['Query']),
    async find(keys) {
      opened ??= new TableClient(options, process.env.AWS_ENDPOINT_URL_DYNAMODB ?? process.env.AWS_ENDPOINT_URL);
      const table = opened;
      const tableKey = await table.key();
      const found: TableRow[][] = [];
      await forEachConcurrently(indexed(keys), async ({ index, row: key }) => {
        const filtered = Object.keys(key).filter((name) => !tableKey.includes(name));
        const rows = await query(table, tableKey, key, options);
        found[index] = rows.filter((row) => matchesKey(row, key, filtered));
      });
      return found;
    },
    close: async () => opened?.client.destroy(),
  };
}

async function query(
  table: TableClient,
  tableKey: readonly string[],
  key: TableRow,
  { consistent, fixedTypes }: { readonly consistent?: boolean; readonly fixedTypes?: boolean },
): Promise<TableRow[]> {
  const names = tableKey.filter((name) => Object.hasOwn(key, name));
  if (names[0] !== tableKey[0]) {
    throw new ConfigurationError(`A lookup in the DynamoDB table "${table.name}" must give its key, ${tableKey[0]}.`);
  }
  if (names.some((name) => key[name] === null || key[name] === undefined || Number.isNaN(key[name]))) return [];
  const request = {
    TableName: table.name,
    ConsistentRead: consistent,
    KeyConditionExpression: names.map((_, place) => `#k${place} = :k${place}`).join(' AND '),
    ExpressionAttributeNames: Object.fromEntries(names.map((name, place) => [`#k${place}`, name])),
    ExpressionAttributeValues: Object.fromEntries(names.map((name, place) => [`:k${place}`, toAttribute(key[name])])),
  };
  const rows: TableRow[] = [];
  try {
    for await (const { Items = [] } of paginateQuery({ client: table.client }, request)) {
      for (const { [VERSION_ATTRIBUTE]: _, ...item } of Items) if (!item[DELETED_ATTRIBUTE]) rows.push(fromItem(item));
    }
  } catch (thrown) {
    // A key that the table cannot hold, such as an empty one, matches nothing.
    if (!isServiceError(thrown, 'ValidationException')) table.fail(thrown);
    if (fixedTypes && /type does not match/.test(messageOf(thrown))) {
      throw new ConfigurationError(
        `The key of the DynamoDB table "${table.name}" has other types than the job declares for ${names.join(' and ')}. ` +
          'Declare text as STRING, a number as a numeric type, and binary as BYTES.',
      );
    }
  }
  return rows;
}
