import { redis, redisLookup, tableConnector } from 'headwater/redis';
import { Cluster, type Redis } from 'ioredis';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { slotOf, tagFor } from '../../../src/connectors/redis/slots.js';
import { ConfigurationError, HeadwaterError } from '../../../src/errors.js';
import { eventually } from '../../support/servers/index.js';
import { type RedisServer, startRedis, startRedisCluster } from '../../support/servers/redis.js';
import { AWKWARD_TEXTS, sinkContract } from '../../support/sink-contract.js';
import { closing, deliver, driverFor, ENTRY_ROWS, tableOf } from '../../support/tables.js';

let server: RedisServer;
let nodes: RedisServer[];
let client: Redis;
let cluster: Cluster;
let url: string;

beforeAll(async () => {
  [server, nodes] = [await startRedis(), await startRedisCluster()];
  client = server.client;
  cluster = new Cluster([{ host: '127.0.0.1', port: nodes[0].port }]);
  url = `redis://127.0.0.1:${server.proxy.port}`;
});
afterAll(async () => {
  cluster?.disconnect();
  await Promise.all([server, ...nodes].map((node) => node.stop()));
});
beforeEach(() => Promise.all([server, ...nodes].map((node) => node.client.flushall())));

const { put, remove, deleteWhen } = ENTRY_ROWS;
const byEntry = { key: ({ key }) => `e:${key}`, value: ({ value }) => value };

/** Lists, in which a repeat would show. `e:taken` holds a string, so pushing to it is refused. */
async function lists(holders, options) {
  await (options.cluster ? cluster : client).set('e:taken', 'text');
  const read = async () => {
    const entries = [];
    for (const { client: holder } of holders) {
      for (const key of (await holder.keys('e:*')).filter((name) => name !== 'e:taken')) {
        for (const value of await holder.lrange(key, 0, -1)) entries.push({ key: key.slice(2), value });
      }
    }
    return entries;
  };
  return { sink: redis({ ...options, ...byEntry, command: 'rpush' }), read };
}

const refused = { key: 'taken', value: 'v' };

sinkContract('Redis, pushing to lists,', {
  create: () => lists([server], { url }),
  put,
  refused,
  proxy: () => server.proxy,
  restart: () => server.restart(),
});

sinkContract('Redis, setting fields of a hash,', {
  async create() {
    await client.set('taken', 'text');
    const key = (entry) => (entry.key === 'taken' ? 'taken' : 'hash');
    const sink = redis({ url, command: 'hset', key, field: (entry) => entry.key, value: byEntry.value, deleteWhen });
    const read = async () =>
      Promise.all((await client.hkeys('hash')).map(async (key) => ({ key, value: await client.hget('hash', key) })));
    return { sink, read };
  },
  put,
  remove,
  refused,
  proxy: () => server.proxy,
});

sinkContract('Redis Cluster, pushing to lists,', {
  create: () => lists(nodes, { url: `redis://127.0.0.1:${nodes[0].port}`, cluster: true }),
  put,
  refused,
  proxy: () => nodes[1].proxy,
});

describe('the Redis sink', () => {
  const scores = [
    { id: 'a', n: 1 },
    { id: 'b', n: 2 },
    { id: 'a', n: 4 },
  ];
  const [id, n] = [(score) => score.id, (score) => score.n];

  it.each([
    [{ command: 'set' }, ['get'], '{"id":"a","n":4}', null],
    [{ command: 'hset', field: id, value: n }, ['hvals'], ['4', '2'], ['2']],
    [{ command: 'hmset' }, ['hmget', 'id', 'n'], ['a', '4'], [null, null]],
    [{ command: 'lpush', value: id }, ['lrange', 0, -1], ['a', 'b', 'a'], ['b', 'a']],
    [{ command: 'rpush', value: id }, ['lrange', 0, -1], ['a', 'b', 'a'], ['a', 'b']],
    [{ command: 'sadd', value: id }, ['smismember', 'a', 'b'], [1, 1], [0, 1]],
    [{ command: 'zadd', score: n, value: id }, ['zrange', 0, -1], ['b', 'a'], ['b']],
    [{ command: 'incrby', by: n }, ['get'], '7', '3'],
    [{ command: 'hincrby', field: id, by: n }, ['hvals'], ['5', '2'], ['1', '2']],
    [{ command: 'pfadd', value: id }, ['pfcount'], 2],
    [{ command: 'xadd', maxLength: 1000 }, ['xlen'], 3],
  ])('applies %j once, with its time to live, and takes it back', async (options, [read, ...args], written, undone) => {
    const undoes = undone !== undefined;
    const job = driverFor(redis({ url, key: 'k', ttl: '1h', ...options, ...(undoes && { deleteWhen }) }));
    const delivery = await job.commit(scores);
    for (const writer of [await job.open(), await job.open()]) await writer.write(delivery);
    expect(await client[read]('k', ...args)).toEqual(written);
    expect(await client.ttl('k')).toBeGreaterThan(3000);
    if (!undoes) return;
    await job.send([remove(scores[2])]);
    expect(await client[read]('k', ...args)).toEqual(undone);
  });

  it('publishes a repeated delivery once', async () => {
    const [subscriber, heard] = [client.duplicate(), []];
    await subscriber.on('message', (_, message) => heard.push(message)).subscribe('news');
    const job = driverFor(redis({ url, command: 'publish', key: 'news' }));
    const delivery = await job.commit(['one']);
    for (const writer of [await job.open(), await job.open()]) await writer.write(delivery);
    await job.send(['two']);
    await eventually(() => heard.includes('two')).finally(() => subscriber.disconnect());
    expect(heard).toEqual(['one', 'two']);
  });

  it('counts exactly when a delivery of several scripts is cut between them', async () => {
    const job = driverFor(redis({ url, command: 'incrby', key: 'total', by: (count) => count }));
    const delivery = await job.commit([2n ** 63n, 0.5, ...Array(3500).fill(2)]);
    server.proxy.cutAfter(120_000);
    await expect((await job.open()).write(delivery)).rejects.toThrow();
    server.proxy.heal();
    await eventually(async () => Number(await client.get('total')) > 0);
    expect(Number(await client.get('total'))).toBeLessThan(7000);
    await (await job.open()).write(delivery);
    expect(await client.get('total')).toBe('7000');
    expect(job.deadLetters).toEqual([expect.stringContaining('whole number'), expect.stringContaining('out of range')]);
  });

  it('waits out a full server rather than dead-letter rows', async () => {
    const job = driverFor(redis({ url, command: 'rpush', key: 'k' }));
    const [writer, delivery] = [await job.open(), await job.commit(['a'])];
    await client.config('SET', 'maxmemory', '1');
    const error = await writer.write(delivery).catch((thrown) => thrown);
    await client.config('SET', 'maxmemory', '0');
    expect(error.message).toContain('OOM');
    expect(error).not.toBeInstanceOf(HeadwaterError);
    await writer.write(delivery);
    expect([await client.lrange('k', 0, -1), job.deadLetters]).toEqual([['a'], []]);
  });

  it('stops at a command that its user may not run, and later resumes from that row', async () => {
    await client.acl('SETUSER', 'job', 'on', '>p w', '~*', '+@all', '-lrem');
    const options = { url, username: 'job', password: 'p w', command: 'rpush', key: 'k', value: id, deleteWhen };
    const job = driverFor(redis(options));
    const [writer, delivery] = [await job.open(), await job.commit([...scores, remove(scores[1])])];
    await expect(writer.write(delivery)).rejects.toThrow(ConfigurationError);
    await client.acl('SETUSER', 'job', '+lrem');
    await writer.write(delivery);
    expect([await client.lrange('k', 0, -1), job.deadLetters]).toEqual([['a', 'a'], []]);
  });

  it.each([
    ['a wrong password', () => ({ url, username: 'nobody', password: 'x' }), 'WRONGPASS'],
    ['a database that is not there', () => ({ url: `${url}/99` }), 'DB index'],
    ['a cluster taken for one server', () => ({ url: `redis://127.0.0.1:${nodes[0].port}` }), 'is a cluster'],
    ['one server taken for a cluster', () => ({ url, cluster: true }), 'cluster support disabled'],
  ])('stops at %s', async (_, options, message) => {
    const error = await deliver(redis({ ...options(), command: 'set', key: 'k' }), ['v']).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigurationError);
    expect(error.message).toContain(message);
  });

  it('finds the same slots as the server', async () => {
    const keys = [...AWKWARD_TEXTS, '{}a', 'a{b}{c}', 'a}{b', `{${tagFor(0)}}`, `{${tagFor(16_383)}}`];
    const slots = await Promise.all(keys.map((key) => nodes[0].client.cluster('KEYSLOT', key)));
    expect(keys.map(slotOf)).toEqual(slots);
    expect(slots.slice(-2)).toEqual([0, 16_383]);
  });
});

describe('Redis from SQL', () => {
  const HASH = { key: 'STRING', field: 'STRING', total: 'BIGINT' };
  const change = (op, field, total) => ({ op, row: { key: 'k', field, total } });

  it('spares a value that was written over the one it retracts', async () => {
    const { mode, sink } = tableConnector.sink(tableOf(HASH, { url, command: 'HSET', ttl: '1 DAYS' }));
    await deliver(
      sink,
      [change('+I', 'a', 1n), change('+I', 'b', 1n), change('+U', 'a', 2n)],
      [change('-U', 'a', 1n), change('-D', 'b', 1n)],
    );
    expect([mode, await client.hgetall('k')]).toEqual(['retract', { a: '2' }]);
    expect(await client.ttl('k')).toBeGreaterThan(80_000);
  });

  it('retracts a member of a sorted set by its score', async () => {
    const table = tableOf({ score: 'DOUBLE', member: 'STRING' }, { url, command: 'zadd', key: 'z' });
    const at = (op, score, member) => ({ op, row: { score, member } });
    await deliver(tableConnector.sink(table).sink, [
      at('+I', 0.1, 'a'),
      at('+I', 2, 'b'),
      at('-D', 0.1, 'a'),
      at('-D', 1, 'b'),
    ]);
    expect(await client.zrange('z', 0, -1)).toEqual(['b']);
  });

  it('writes a row as a hash, clears its NULLs, and looks it up', async () => {
    const columns = { id: 'INT', name: 'STRING', tags: 'ARRAY<STRING>' };
    const table = tableOf(columns, { url, command: 'hmset', 'key-prefix': 'user:' }, ['id']);
    const { mode, sink } = tableConnector.sink(table);
    const [before, after] = ['Ada', null].map((name) => ({ id: 7, name, tags: ['x'] }));
    await deliver(sink, [{ op: '+I', row: before }], [{ op: '+U', row: after }]);
    expect([mode, await client.hgetall('user:7')]).toEqual(['upsert', { tags: '["x"]' }]);
    const users = closing(tableConnector.lookup(table, ['id']));
    expect(await users.find([{ id: 7 }, { id: 8 }, { id: null }])).toEqual([[after], [], []]);
  });

  it('looks up one field of a hash, or all of them', async () => {
    await client.hset('k', 'a', 1, 'b', 2);
    const find = (key) =>
      closing(tableConnector.lookup(tableOf(HASH, { url, command: 'hset' }), Object.keys(key))).find([key]);
    const [a, b] = [change('', 'a', '1').row, change('', 'b', '2').row];
    expect(await find({ key: 'k', field: 'b' })).toEqual([[b]]);
    expect(await find({ key: 'k' })).toEqual([[a, b]]);
    expect(await find({ key: 'k', total: 1n })).toEqual([[a]]);
  });
});

it('looks up strings, fields and hashes, in a cluster too', async () => {
  await Promise.all([cluster.set('a', 'text'), cluster.set('b', 'more'), cluster.hset('h', 'f', 'v')]);
  const at = (options) =>
    closing(redisLookup({ url: `redis://127.0.0.1:${nodes[0].port}`, cluster: true, ...options }));
  expect(await at({ command: 'get' }).find(['a', 'b', 'h', 'absent'])).toEqual([['text'], ['more'], [], []]);
  expect(await at({ command: 'hget', key: 'h' }).get('f')).toBe('v');
  expect(await at({ command: 'hgetall' }).find(['h', 'absent'])).toEqual([[{ f: 'v' }], []]);
});
