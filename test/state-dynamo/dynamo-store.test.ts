import { randomUUID } from 'node:crypto';
import { CreateTableCommand, DynamoDBClient, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { awsClientConfig } from '../../src/connectors/aws/client-config.js';
import { ConfigurationError, DamagedDataError, HeadwaterError } from '../../src/errors.js';
import { type CapacityUse, DynamoStore } from '../../src/state-dynamo/dynamo-store.js';
import { ensureTable } from '../../src/state-dynamo/ensure-table.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { loseReply, ok, refuse, startAwsProxy } from '../support/aws-proxy.js';
import { storeContract } from '../support/store-contract.js';

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);
const client = new DynamoDBClient(awsClientConfig(proxy.url));
const key = (name: string) => ({ partition: 'task', name });
const bytes = Uint8Array.of(1, 2, 3);

let table: string;
let store: DynamoStore;
let uses: CapacityUse[];

beforeEach(async () => {
  proxy.reset();
  table = randomUUID();
  uses = [];
  await ensureTable(client, table);
  store = new DynamoStore(client, table, (use) => uses.push(use));
  proxy.reset();
});

afterAll(() => Promise.all([proxy.stop(), aws.stop()]));

describe('the store contract', () => storeContract(() => store));

describe('when DynamoDB misbehaves', () => {
  it('asks again for unprocessed keys, which are not absent', async () => {
    await store.put(['a', 'b', 'c'].map((name) => ({ key: key(name), bytes })));
    proxy.inject('BatchGetItem', (input) => ok({ Responses: {}, UnprocessedKeys: input.RequestItems }), 2);
    expect(await store.get(['a', 'b', 'c'].map(key))).toEqual(Array(3).fill({ version: 0, bytes }));
  });

  it('writes and deletes unprocessed items again', async () => {
    proxy.inject(
      'BatchWriteItem',
      async (input, forward) => {
        const [first, ...rest] = input.RequestItems[table];
        await forward({ RequestItems: { [table]: [first] } });
        return ok({ UnprocessedItems: rest.length > 0 ? { [table]: rest } : {} });
      },
      Infinity,
    );
    await store.put(['a', 'b', 'c'].map((name) => ({ key: key(name), bytes })));
    expect(await store.list('task', '', 10)).toEqual(['a', 'b', 'c']);
    await store.delete(['a', 'b'].map(key));
    expect(await store.list('task', '', 10)).toEqual(['c']);
  });

  it('gives up on endless throttling with an error that hosts retry', async () => {
    proxy.inject('BatchWriteItem', (input) => ok({ UnprocessedItems: input.RequestItems }), Infinity);
    const error = await store.put([{ key: key('a'), bytes }]).catch((thrown) => thrown);
    expect(error.message).toMatch(/is throttling/);
    expect(error).not.toBeInstanceOf(HeadwaterError);
  });

  it('does not take throttling or a server error for a failed condition', async () => {
    proxy.inject('PutItem', refuse('ProvisionedThroughputExceededException'));
    proxy.inject('PutItem', refuse('InternalServerError', 500));
    expect(await store.compareAndSet(key('head'), { version: 1, bytes })).toBe(true);

    proxy.inject('PutItem', refuse('InternalServerError', 500), Infinity);
    await expect(store.compareAndSet(key('head'), { version: 2, bytes })).rejects.toThrow('InternalServerError');
    expect(proxy.calls).toHaveLength(3 + 5);
  });

  it('answers false when its own lost first try has won, and a read shows the winner', async () => {
    proxy.inject('PutItem', loseReply);
    expect(await store.compareAndSet(key('head'), { version: 1, bytes })).toBe(false);
    expect(await store.get([key('head')])).toEqual([{ version: 1, bytes }]);
  });

  it('tries again when a call is never answered', async () => {
    const impatient = new DynamoStore(new DynamoDBClient(awsClientConfig(proxy.url, 1000)), table);
    proxy.inject('BatchGetItem', () => 'hang');
    expect(await impatient.get([key('a')])).toEqual([undefined]);
  });

  it('follows a query past an empty page', async () => {
    await store.put(['a', 'b'].map((name) => ({ key: key(name), bytes })));
    proxy.inject('Query', () => ok({ Items: [], LastEvaluatedKey: { pk: { S: 'task' }, sk: { S: '0' } } }));
    expect(await store.list('task', '', 10)).toEqual(['a', 'b']);
  });
});

it('reads consistently', async () => {
  await store.get([key('a')]);
  await store.list('task', '', 1);
  expect(proxy.calls.map(({ input }) => (input.RequestItems?.[table] ?? input).ConsistentRead)).toEqual([true, true]);
});

it('reports capacity: the larger of old and new, failed conditions and deletes', async () => {
  await store.compareAndSet(key('head'), { version: 1, bytes: Buffer.alloc(4500) });
  await store.get([key('head')]);
  await store.compareAndSet(key('head'), { version: 2, bytes: Buffer.alloc(2500) });
  await store.compareAndSet(key('head'), { version: 2, bytes: Buffer.alloc(2500) });
  await store.delete([key('head')]);
  expect(uses.map((use) => [use.operation, use.readUnits, use.writeUnits])).toEqual([
    ['compareAndSet', 0, 5],
    ['get', 2, 0],
    ['compareAndSet', 0, 5],
    ['compareAndSet', 0, 3],
    ['delete', 0, 3],
  ]);
});

it('names a table that is missing or forbidden', async () => {
  await expect(new DynamoStore(client, 'absent').get([key('a')])).rejects.toThrow(
    'Cannot find the DynamoDB table "absent"',
  );
  proxy.inject('Query', refuse('AccessDeniedException'));
  await expect(store.list('task', '', 1)).rejects.toThrow(ConfigurationError);
});

it('stops at an item that something else wrote', async () => {
  await client.send(new PutItemCommand({ TableName: table, Item: { pk: { S: 'task' }, sk: { S: 'head' } } }));
  await expect(store.get([key('head')])).rejects.toThrow(DamagedDataError);
});

describe('ensureTable', () => {
  it('may race with itself, and keeps what a table holds', async () => {
    await Promise.all([ensureTable(client, 'raced'), ensureTable(client, 'raced')]);
    const raced = new DynamoStore(client, 'raced');
    await raced.put([{ key: key('a'), bytes }]);
    await ensureTable(client, 'raced');
    expect(await raced.list('task', '', 10)).toEqual(['a']);
  });

  it('refuses a table with another key', async () => {
    await client.send(
      new CreateTableCommand({
        TableName: 'users',
        BillingMode: 'PAY_PER_REQUEST',
        AttributeDefinitions: [{ AttributeName: 'id', AttributeType: 'S' }],
        KeySchema: [{ AttributeName: 'id', KeyType: 'HASH' }],
      }),
    );
    await expect(ensureTable(client, 'users')).rejects.toThrow('"users" has the key (id)');
  });
});
