import { hbase, tableConnector } from 'headwater/hbase';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { ExactNumber } from '../../src/formats/format.js';
import type { LoopbackServer } from '../support/aws-emulators.js';
import { FakeHBase } from '../support/hbase-gateway.js';
import { FaultProxy } from '../support/servers/index.js';
import { AWKWARD_TEXTS, sinkContract } from '../support/sink-contract.js';
import { deliver, driverFor, ENTRY_ROWS, tableOf } from '../support/tables.js';

const fake = new FakeHBase();
let gateway: LoopbackServer;
let proxy: FaultProxy;
let url: string;

beforeAll(async () => {
  gateway = await fake.serve();
  proxy = await FaultProxy.start(Number(new URL(gateway.url).port));
  url = `http://127.0.0.1:${proxy.port}`;
});
afterAll(() => Promise.all([proxy.close(), gateway.stop()]));
beforeEach(() => fake.createTable('ns:t', ['f', 'g']));

const { put, remove, deleteWhen } = ENTRY_ROWS;
const row = ({ value, column = 'f:v' }) => ({ [column]: value });
const sink = () => hbase({ url, table: 'ns:t', rowKey: ({ key }) => key, row, deleteWhen });
const read = async () => fake.scan('ns:t').map(({ key, value }) => ({ key: String(key), value: String(value) }));

sinkContract('HBase, against a protocol fake,', {
  create: async () => ({ sink: sink(), read }),
  put,
  remove,
  refused: { key: 'x', value: 'v', column: 'absent:v' },
  proxy: () => proxy,
});

it('deletes exactly the row that a key names', async () => {
  const doomed = [...AWKWARD_TEXTS, 'schema', 'kept*', Uint8Array.of(0, 200)].map((key) => ({ key, value: 'v' }));
  await deliver(sink(), [...doomed, { key: 'kept', value: 'v' }], doomed.map(remove));
  expect(await read()).toEqual([{ key: 'kept', value: 'v' }]);
});

it('merges the puts to a row since its last delete', async () => {
  const at = (column) => ({ key: 'a', column, value: column });
  await deliver(sink(), [at('g:old')], [at('f:brief'), remove(at('')), at('f:one'), at('g:two')]);
  expect(fake.scan('ns:t').map(({ column }) => column)).toEqual(['f:one', 'g:two']);
});

it('does not revive a row whose delete a compaction has dropped', async () => {
  const job = driverFor(sink());
  const [writer, stale] = [await job.open(), await job.commit([{ key: 'a', value: 'v' }])];
  await writer.write(stale);
  await job.send([remove({ key: 'a' })]);
  fake.compact('ns:t');
  await writer.write(stale);
  expect(await read()).toEqual([]);
});

it.each([
  ['BOOLEAN', true, 'ff'],
  ['TINYINT', -1, 'ff'],
  ['SMALLINT', 258, '0102'],
  ['INT', -2, 'fffffffe'],
  ['BIGINT', 9007199254740993n, '0020000000000001'],
  ['FLOAT', 1.5, '3fc00000'],
  ['DOUBLE', 1.5, '3ff8000000000000'],
  ['DECIMAL(10, 2)', new ExactNumber('1.28'), '000000020080'],
  ['DECIMAL(10, 2)', new ExactNumber('-0.01'), '00000002ff'],
  ['DATE', '1970-01-03', '00000002'],
  ['TIME(0)', '00:00:01', '000003e8'],
  ['TIMESTAMP(3)', '1970-01-01 00:00:01.001', '00000000000003e9'],
  ['TIMESTAMP_LTZ(3)', '1970-01-01 00:00:01.001Z', '00000000000003e9'],
  ['STRING', null, '6e756c6c'],
  ['INT', null, ''],
])("writes the %s %s as Java's bytes", async (type, value, hex) => {
  const table = tableOf({ id: 'INT', f: `ROW<\`a, \`\`b\` ${type}, \`c\` STRING>` }, { url, 'table-name': 'ns:t' }, [
    'id',
  ]);
  await deliver(tableConnector.sink(table).sink, [{ op: '+I', row: { id: 200, f: { 'a, `b': value, c: 'x' } } }]);
  expect(fake.scan('ns:t').map((cell) => [cell.key.toString('hex'), cell.column, cell.value.toString('hex')])).toEqual([
    ['000000c8', 'f:a, `b', hex],
    ['000000c8', 'f:c', '78'],
  ]);
});

it('deletes only the columns that a SQL table declares', async () => {
  await deliver(sink(), [
    { key: 'a', value: 'mine' },
    { key: 'a', value: 'theirs', column: 'f:other' },
  ]);
  const table = tableOf({ id: 'STRING', f: 'ROW<`v` STRING>' }, { url, 'table-name': 'ns:t' }, ['id']);
  await deliver(tableConnector.sink(table).sink, [{ op: '-D', row: { id: 'a', f: null } }]);
  expect(await read()).toEqual([{ key: 'a', value: 'theirs' }]);
});

it('stops at a missing table', async () => {
  const lost = hbase({ url, table: 'absent', rowKey: () => 'a', family: 'f' });
  await expect(deliver(lost, [{ v: 1 }])).rejects.toThrow('Check that the table absent exists');
});
