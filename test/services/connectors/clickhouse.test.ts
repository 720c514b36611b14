import { clickhouse, tableConnector } from 'headwater/clickhouse';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ConfigurationError } from '../../../src/errors.js';
import { ExactNumber } from '../../../src/formats/format.js';
import { type ClickHouse, startClickHouse } from '../../support/servers/clickhouse.js';
import { sinkContract } from '../../support/sink-contract.js';
import { deliver, driverFor, ENTRY_ROWS, tableOf } from '../../support/tables.js';

let server: ClickHouse;
let address: { url: string; password: string };
let tables = 0;

beforeAll(async () => {
  server = await startClickHouse();
  address = { url: `http://127.0.0.1:${server.proxy.port}`, password: server.password };
});
afterAll(() => server?.stop());

async function create(columns, engine = 'MergeTree ORDER BY tuple()') {
  const table = `t${++tables}`;
  await server.query(`CREATE TABLE ${table} (${columns}) ENGINE = ${engine}`);
  return table;
}

const { put, remove, row, deleteWhen } = ENTRY_ROWS;
const contract = { put, refused: { key: 'x'.repeat(100), value: 'v' }, proxy: () => server.proxy };

/** The server refuses a key that is too long for the column `short`. */
async function destination(columns, engine, options, reading) {
  const table = await create(`k String, v String, short FixedString(64), ${columns}`, engine);
  return {
    sink: clickhouse({ ...address, table, row: (entry) => ({ ...row(entry), short: entry.key }), ...options }),
    read: () => server.query(`SELECT k AS key, v AS value FROM ${table} ${reading}`),
  };
}

sinkContract('ClickHouse, with row ids,', {
  ...contract,
  create: () => destination('id String', 'ReplacingMergeTree ORDER BY (k, id)', { idColumn: 'id' }, 'FINAL'),
});

sinkContract('ClickHouse, with versions and signs,', {
  ...contract,
  remove,
  create: () =>
    destination(
      'version UInt64, sign Int8',
      'ReplacingMergeTree(version) ORDER BY k',
      { versionColumn: 'version', signColumn: 'sign', deleteWhen },
      'FINAL WHERE sign = 1',
    ),
  restart: () => server.restart(),
});

sinkContract('ClickHouse, on a plain MergeTree,', {
  ...contract,
  atLeastOnce: true,
  create: () => destination('unused UInt8', undefined, {}, ''),
});

it('does not repeat a finished delivery, even into a plain MergeTree', async () => {
  const table = await create('n Int32');
  const job = driverFor(clickhouse({ ...address, table }));
  const delivery = await job.commit([{ n: 1 }]);
  for (const writer of [await job.open(), await job.open()]) await writer.write(delivery);
  expect(await server.query(`SELECT n FROM ${table}`)).toEqual([{ n: 1 }]);
});

it('dead-letters what a column would wrap around, lacks or cannot parse', async () => {
  const table = await create(`n UInt8, at DateTime, colour Enum8('red' = 1), price Decimal(4, 2), tags Array(Int8)`);
  const bad = [
    { n: 300 },
    { n: -1 },
    { n: 1.5 },
    { at: 1e12 },
    { colour: 'blue' },
    { price: 1000 },
    { tags: 'x' },
    { 'a`': 1 },
  ];
  const rows = [...bad, { n: 255 }].map((fields) => ({ colour: 'red', ...fields }));
  expect(await deliver(clickhouse({ ...address, table }), rows)).toHaveLength(bad.length);
  expect(await server.query(`SELECT n FROM ${table}`)).toEqual([{ n: 255 }]);
});

it("writes a SQL changelog with each type's value intact", async () => {
  await server.query('CREATE DATABASE shop');
  await server.query(`CREATE TABLE shop.\`odd\\\`'name\` (id Int64, price Decimal(30, 2), paid UInt8, seen DateTime,
    wall DateTime, note Nullable(String), raw String, tags Array(String), version UInt64, sign Int8)
    ENGINE = ReplacingMergeTree(version) ORDER BY id`);
  const columns = { id: 'BIGINT', price: 'DECIMAL(30, 2)', paid: 'BOOLEAN', seen: 'TIMESTAMP_LTZ(3)' };
  const more = { wall: 'TIMESTAMP(3)', note: 'STRING', raw: 'BYTES', tags: 'ARRAY<STRING>' };
  const options = { ...address, url: `clickhouse://127.0.0.1:${server.port}/shop`, 'table-name': "odd`'name" };
  const { mode, sink } = tableConnector.sink(tableOf({ ...columns, ...more }, options, ['id']));
  const change = (op, id) => ({
    op,
    row: {
      id,
      price: new ExactNumber('12345678901234567890.15'),
      paid: true,
      seen: '2020-10-10 00:00:05.250Z',
      wall: '2020-10-10 00:00:05.000',
      note: null,
      raw: Uint8Array.of(0, 255, 34),
      tags: ['a', '"'],
    },
  });
  const changes = [change('+I', 9007199254740992n), change('+I', 9007199254740993n), change('-D', 9007199254740992n)];
  expect([mode, await deliver(sink, changes)]).toEqual(['upsert', []]);
  expect(
    await server.query(`SELECT id, toString(price) AS digits, paid, toUnixTimestamp(seen) AS seconds, wall, note,
      hex(raw) AS bytes, tags FROM shop.\`odd\\\`'name\` FINAL WHERE sign = 1`),
  ).toEqual([
    {
      id: '9007199254740993',
      digits: '12345678901234567890.15',
      paid: 1,
      seconds: Date.parse('2020-10-10T00:00:05Z') / 1000,
      wall: '2020-10-10 00:00:05',
      note: null,
      bytes: '00FF22',
      tags: ['a', '"'],
    },
  ]);
});

it.each([
  ['a missing table', { table: 'absent' }, 'absent'],
  ['a wrong password', { password: 'hunter2' }, 'credentials'],
  ['a missing column', { idColumn: 'id' }, 'has no column id'],
  ['an engine that would keep old versions', { versionColumn: 'version' }, 'ReplacingMergeTree(version)'],
])('stops at %s', async (_, options, message) => {
  const sink = clickhouse({ ...address, table: await create('n Int32, version UInt64'), ...options });
  const error = await deliver(sink, [{ n: 1 }]).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigurationError);
  expect(error.message).toContain(message);
});
