import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { KeptConnection, MAX_IDLE_MS } from '../../src/connectors/shared/kept-connection.js';
import { matchesKey, readLookupCache, tableLookup } from '../../src/connectors/shared/lookup.js';
import { TableOptions } from '../../src/connectors/shared/table-options.js';
import { ConfigurationError } from '../../src/errors.js';
import { ExactNumber } from '../../src/formats/format.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());
const pass = (ms) => vi.setSystemTime(Date.now() + ms);

describe('a lookup', () => {
  /** The key n has n rows. */
  function counting(cache) {
    const asked = [];
    const find = async (keys) => {
      asked.push(keys);
      return keys.map((key) => Array(key).fill(`row of ${key}`));
    };
    return { asked, lookup: tableLookup({ description: { kind: 'test' }, find }, cache) };
  }

  it('asks once for keys that are wanted together', async () => {
    const { asked, lookup } = counting();
    expect(await Promise.all([1, 0, 1].map(lookup.get))).toEqual(['row of 1', undefined, 'row of 1']);
    await lookup.get(1);
    expect(asked).toEqual([[1, 0], [1]]);
  });

  it('drops the least recently used rows first', async () => {
    const { asked, lookup } = counting({ maxRows: 4 });
    for (const key of [1, 2, 1, 3, 1, 2]) await lookup.get(key);
    expect(asked.flat()).toEqual([1, 2, 3, 2]);
  });

  it.each([
    [{ ttl: '10s' }, 1, 3],
    [{ idleTtl: '10s' }, 1, 2],
    [{}, 0, 1],
    [{ missingKeys: false }, 0, 4],
  ])('with the cache %j, fetches the key %i %i times', async (cache, key, fetches) => {
    const { asked, lookup } = counting(cache);
    for (const pauseMs of [0, 6000, 6000, 11_000]) {
      pass(pauseMs);
      await lookup.get(key);
    }
    expect(asked).toHaveLength(fetches);
  });

  it.each([
    [{}, undefined],
    [{ 'lookup.cache': 'partial', 'lookup.partial-cache.expire-after-write': '1 min' }, { ttl: 60_000 }],
    [
      { 'lookup.cache.max-rows': '5', 'lookup.cache.ttl': '2s' },
      { maxRows: 5, ttl: 2000 },
    ],
  ])("reads Flink's options %j", (options, cache) => {
    expect(readLookupCache(new TableOptions({ name: 't', options }, ['lookup.*']))).toEqual(cache);
  });

  it.each([
    ['1.5', new ExactNumber('1.50'), true],
    ['100', 1, false],
    ['1.0', '1', false],
    [null, null, false],
  ])('matches %s with %s: %s', (found, wanted, matches) => {
    expect(matchesKey({ n: found }, { n: wanted }, ['n'])).toBe(matches);
  });
});

describe('a kept connection', () => {
  function numbered() {
    const closed = [];
    let opened = 0;
    const open = async () => {
      const number = ++opened;
      return { number, close: () => closed.push(number) };
    };
    return { closed, connection: new KeptConnection(open) };
  }
  const numberOf = async ({ number }) => number;

  it('is replaced, untried, after a freeze', async () => {
    const { closed, connection } = numbered();
    expect([await connection.use(numberOf), await connection.use(numberOf)]).toEqual([1, 1]);
    pass(MAX_IDLE_MS + 1);
    expect([await connection.use(numberOf), closed]).toEqual([2, [1]]);
  });

  it.each([
    [new Error('reset'), [1, 2]],
    [new ConfigurationError('no such table'), [1]],
  ])('after %s, has tried the connections %j', async (error, tried) => {
    const { closed, connection } = numbered();
    await connection.use(numberOf);
    await expect(connection.use(() => Promise.reject(error))).rejects.toBe(error);
    expect(closed).toEqual(tried);
  });
});
