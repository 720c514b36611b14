import { dynamodb, dynamodbLookup, tableConnector } from 'headwater/dynamodb';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ConfigurationError } from '../../../src/errors.js';
import { ExactNumber } from '../../../src/formats/format.js';
import { type Dynalite, startDynalite } from '../../support/servers/dynalite.js';
import { sinkContract } from '../../support/sink-contract.js';
import { closing, deliver, driverFor, ENTRY_ROWS, tableOf } from '../../support/tables.js';

let server: Dynalite;
let endpoint: string;

beforeAll(async () => {
  server = await startDynalite();
  endpoint = `http://127.0.0.1:${server.proxy.port}`;
});
afterAll(() => server?.stop());

const { put, remove, row, deleteWhen } = ENTRY_ROWS;

sinkContract('DynamoDB', {
  async create() {
    const table = await server.createTable({ k: 'S' });
    const read = async () =>
      (await server.scan(table))
        .filter((item) => !item.headwater_deleted)
        .map(({ k, v }) => ({ key: k.S, value: v.S }));
    return { sink: dynamodb({ table, row, deleteWhen }), read, context: { awsEndpoint: endpoint } };
  },
  put,
  remove,
  refused: { key: 'large', value: 'x'.repeat(410_000) },
  proxy: () => server.proxy,
  restart: () => server.restart(),
});

it('leaves a tombstone that expires in a day, and that lookups do not see', async () => {
  const table = await server.createTable({ k: 'S' });
  const entry = { key: 'a', value: 'v' };
  await deliver(dynamodb({ table, endpoint, row, deleteWhen, ttlAttribute: 'ttl' }), [entry], [remove(entry)]);
  const [tombstone] = await server.scan(table);
  expect(Object.keys(tombstone).sort()).toEqual(['headwater_deleted', 'headwater_version', 'k', 'ttl']);
  expect((tombstone.ttl.N - Date.now() / 1000) / 86_400).toBeCloseTo(1, 1);
  expect(await closing(dynamodbLookup({ table, endpoint })).get({ k: 'a' })).toBeUndefined();
});

it('can remove items instead, and still turns a stale delivery away', async () => {
  const table = await server.createTable({ k: 'S' });
  const job = driverFor(dynamodb({ table, endpoint, row, deleteWhen, deletes: 'remove' }));
  const [writer, stale] = [await job.open(), await job.commit([{ key: 'a', value: 'v' }])];
  await writer.write(stale);
  await job.send([remove({ key: 'a' })]);
  await writer.write(stale);
  expect(await server.scan(table)).toEqual([]);
});

it('keeps each kind of value, and dead-letters a row with a bad key or number', async () => {
  const table = await server.createTable({ id: 'N' });
  const item = {
    id: 9007199254740993n,
    price: new ExactNumber('12345678901234567890.15'),
    nested: { list: [1, null, true] },
  };
  const rows = [
    { ...item, tags: new Set(['a']), at: new Date(0) },
    { id: 'text' },
    { other: 1 },
    { id: 1, n: Number.NaN },
  ];
  expect(await deliver(dynamodb({ table, endpoint }), rows)).toHaveLength(3);
  const items = closing(dynamodbLookup({ table, endpoint }));
  expect(await items.find([{ id: item.id }, { id: 9007199254740992n }, { id: 'text' }, { id: null }])).toEqual([
    [{ ...item, tags: ['a'], at: '1970-01-01T00:00:00.000Z' }],
    [],
    [],
    [],
  ]);
});

it('writes a SQL table, and looks it up by all or part of its key', async () => {
  const options = { 'table-name': await server.createTable({ shop: 'S', day: 'N' }), 'aws.endpoint': endpoint };
  const definition = (key) =>
    tableOf({ shop: 'STRING', day: 'INT', note: 'STRING' }, { ...options, 'sink.ignore-nulls': 'true' }, key);
  const rows = [
    { shop: 'a', day: 1, note: null },
    { shop: 'a', day: 2, note: 'sale' },
  ];
  const inserts = rows.map((one) => ({ op: '+I', row: one }));
  await deliver(tableConnector.sink(definition(['day', 'shop'])).sink, inserts);
  expect((await server.scan(options['table-name']))[0]).not.toHaveProperty('note');
  const find = (key) => closing(tableConnector.lookup(definition([]), Object.keys(key))).find([key]);
  expect(await find({ shop: 'a' })).toEqual([rows]);
  expect(await find({ shop: 'a', day: 1 })).toEqual([[rows[0]]]);
  expect(await find({ shop: 'a', note: 'sale' })).toEqual([[rows[1]]]);
  await expect(find({ shop: 1 })).rejects.toThrow('has other types than the job declares for shop');
  await expect(find({ day: 1 })).rejects.toThrow('must give its key, shop');
  await expect(deliver(tableConnector.sink(definition(['shop'])).sink, inserts)).rejects.toThrow(
    'has the key (shop, day)',
  );
});

it('stops at a missing table', async () => {
  await expect(deliver(dynamodb({ table: 'absent', endpoint }), [{ k: 'a' }])).rejects.toThrow(ConfigurationError);
});
