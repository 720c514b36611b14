import { elasticsearch, tableConnector } from 'headwater/elasticsearch';
import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { ConfigurationError, HeadwaterError } from '../../../src/errors.js';
import { freePort } from '../../support/servers/index.js';
import { type OpenSearch, startOpenSearch } from '../../support/servers/opensearch.js';
import { sinkContract } from '../../support/sink-contract.js';
import { writeWithRetries } from '../../support/sink-driver.js';
import { deliver, driverFor, ENTRY_ROWS, tableOf } from '../../support/tables.js';

const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
let server: OpenSearch;
let url: string;
let indexes = 0;

beforeAll(async () => {
  server = await startOpenSearch();
  url = `http://127.0.0.1:${server.proxy.port}`;
});
afterAll(() => server?.stop());
beforeEach(() => {
  warn.mockClear();
});

async function create(settings = {}) {
  const index = `i${++indexes}`;
  const mappings = { properties: { k: { type: 'keyword' }, v: { type: 'keyword' } } };
  await server.request('PUT', `/${index}`, { mappings, settings: { number_of_replicas: 0, ...settings } });
  return index;
}

async function search(index) {
  await server.request('POST', `/${index}/_refresh`);
  return JSON.parse(await server.request('GET', `/${index}/_search?size=1000`)).hits.hits;
}

const { put, remove, row, deleteWhen } = ENTRY_ROWS;
const keyed = { row, deleteWhen, id: ({ key }) => key };
const contract = { put, refused: { key: 'x', value: { not: 'a keyword' } }, proxy: () => server.proxy };

async function destination(options) {
  const index = await create();
  const read = async () => (await search(index)).map(({ _source }) => ({ key: _source.k, value: _source.v }));
  return { sink: elasticsearch({ url, index, ...options }), read };
}

sinkContract('Elasticsearch, with ids,', {
  ...contract,
  remove,
  create: () => destination(keyed),
  restart: () => server.restart(),
});
sinkContract('Elasticsearch, with no ids,', { ...contract, create: () => destination({ row }) });

it('does not revive a document whose delete the server has forgotten, and warns of the setting once', async () => {
  const index = await create({ gc_deletes: '0s' });
  const job = driverFor(elasticsearch({ url, index, ...keyed }));
  const [writer, stale] = [await job.open(), await job.commit([{ key: 'a', value: 'old' }])];
  await writer.write(stale);
  for (const key of ['a', 'b']) await job.send([remove({ key })]);
  // The server's clock for deletes ticks every 200 ms.
  await new Promise((resolve) => setTimeout(resolve, 500));
  await (await job.open()).write(stale);
  expect(await search(index)).toEqual([]);
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining(`${index} forgets a delete after 0s`), 'HeadwaterWarning'],
  ]);
});

it('does not warn of an index that remembers deletes for long enough', async () => {
  await deliver(elasticsearch({ url, index: await create({ gc_deletes: '1h' }), ...keyed }), [remove({ key: 'a' })]);
  expect(warn).not.toHaveBeenCalled();
});

it('writes the earlier change to a document when the later one is refused or too large', async () => {
  const index = await create();
  const values = ['kept', { not: 'a keyword' }, 'x'.repeat(1_100_000)].map((value) => ({ key: 'a', value }));
  const badIds = ['', 'é'.repeat(257), undefined].map((key) => ({ key, value: 'v' }));
  expect(await deliver(elasticsearch({ url, index, ...keyed }), [...values, ...badIds])).toHaveLength(5);
  expect((await search(index)).map(({ _source }) => _source.v)).toEqual(['kept']);
});

it('waits out a blocked index, and a node that is down', async () => {
  const index = await create({ 'blocks.write': true });
  const job = driverFor(elasticsearch({ url: [url, `http://127.0.0.1:${await freePort()}`], index, ...keyed }));
  const [writer, delivery] = [await job.open(), await job.commit([{ key: 'a', value: 'v' }])];
  const error = await writer.write(delivery).catch((thrown) => thrown);
  expect(error.message).toContain('cluster_block_exception');
  expect(error).not.toBeInstanceOf(HeadwaterError);
  await server.request('PUT', `/${index}/_settings`, { 'blocks.write': false });
  await writeWithRetries(writer, delivery);
  expect([(await search(index)).length, job.deadLetters]).toEqual([1, []]);
});

it('adds to a data stream, and stops if asked to replace documents in one', async () => {
  await server.request('PUT', '/_index_template/logs', { index_patterns: ['logs'], data_stream: {} });
  const entry = { '@timestamp': new Date(0) };
  expect(await deliver(elasticsearch({ url, index: 'logs' }), [entry])).toEqual([]);
  expect(await search('logs')).toHaveLength(1);
  await expect(deliver(elasticsearch({ url, index: 'logs', id: () => 1 }), [entry])).rejects.toThrow(
    ConfigurationError,
  );
});

it("follows Flink's rules for a SQL table's ids and index names", async () => {
  const columns = { shop: 'STRING', id: 'BIGINT', at: 'TIMESTAMP(3)' };
  const options = { hosts: url, index: 'sales-{shop}-{at|yyyy.MM.dd}', 'document-id.key-delimiter': '$' };
  const { mode, sink } = tableConnector.sink(tableOf(columns, options, ['shop', 'id']));
  const change = (op, shop, day) => ({ op, row: { shop, id: 9007199254740993n, at: `2020-10-${day} 00:00:05.000` } });
  const changes = [change('-U', 'north', 10), change('+U', 'north', 11), change('+I', '*', 10), change('+I', null, 10)];
  expect([mode, (await deliver(sink, [change('+I', 'north', 10)], changes)).length]).toEqual(['retract', 2]);
  expect(await search('sales-*')).toMatchObject([{ _index: 'sales-north-2020.10.11', _id: 'north$9007199254740993' }]);
  expect(await server.request('GET', '/sales-*/_search')).toContain('"id":9007199254740993');
});
