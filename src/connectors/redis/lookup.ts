import { JobDefinitionError, messageOf } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Lookup } from '../../plan/table-connector.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { type LookupCache, type TableLookup, tableLookup } from '../shared/lookup.js';
import { describeServer, SERVER_OPTIONS } from '../shared/server.js';
import { connectToRedis, explain, REDIS, type RedisConnection, type RedisServerOptions } from './client.js';

/**
 * What a Redis lookup reads: a string, a field of the hash at `key`, or a whole hash.
 *
 * @example
 * const options: RedisLookupOptions = { url, command: 'hget', key: 'prices', cache: { ttl: '10s' } };
 */
export type RedisLookupOptions = RedisServerOptions & { readonly cache?: LookupCache } & (
    | { readonly command: 'get' | 'hgetall' }
    | { readonly command: 'hget'; readonly key: string }
  );

type Hash = Readonly<Record<string, string>>;

/**
 * Finds values in Redis. It needs the package `ioredis`.
 *
 * @example
 * const users = redisLookup({ url: { env: 'REDIS_URL' }, command: 'hgetall' });
 * const name = (await users.get('user:7'))?.name;
 */
export function redisLookup(options: RedisLookupOptions & { command: 'hgetall' }): TableLookup<string, Hash>;
export function redisLookup(options: RedisLookupOptions & { command: 'get' | 'hget' }): TableLookup<string, string>;
export function redisLookup(options: RedisLookupOptions): TableLookup<string, unknown> {
  const known = [...SERVER_OPTIONS, 'cluster', 'command', 'cache', ...(options.command === 'hget' ? ['key'] : [])];
  checkOptions<Record<string, unknown>>({ ...options }, 'redisLookup()', known);
  const hashKey = options.command === 'hget' ? options.key : undefined;
  if (options.command !== 'get' && options.command !== 'hgetall' && typeof hashKey !== 'string') {
    throw new JobDefinitionError("A Redis lookup's command must be 'get', 'hgetall', or 'hget' with the hash's key.");
  }
  const lookup = readingLookup<string, string | Hash>(options, hashKey, async (reader, key) => {
    if (options.command === 'hgetall') {
      const fields = await reader.hash(key);
      return fields.size > 0 ? [Object.fromEntries([...fields].map(([name, bytes]) => [name, String(bytes)]))] : [];
    }
    const bytes = await (hashKey === undefined ? reader.string(key) : reader.field(hashKey, key));
    return bytes ? [String(bytes)] : [];
  });
  return tableLookup(lookup, options.cache);
}

export interface RedisReader {
  string(key: string): Promise<Buffer | null>;
  field(key: string, field: string): Promise<Buffer | null>;
  hash(key: string): Promise<Map<string, Buffer>>;
}

/** A lookup that sends the reads for all its keys without waiting between them. */
export function readingLookup<Key, Row>(
  server: RedisServerOptions,
  target: string | undefined,
  read: (reader: RedisReader, key: Key) => Promise<Row[]>,
): Lookup<Key, Row> {
  const connection = new KeptConnection(() => connectToRedis(server));
  return {
    description: describeServer(REDIS, server, target),
    find: (keys) =>
      connection.use((open) => {
        const reader = readerOn(open);
        return Promise.all(keys.map((key) => read(reader, key)));
      }),
    close: () => connection.close(),
  };
}

function readerOn({ client }: RedisConnection): RedisReader {
  // A key of another type holds no such value. It must not stop the job, since records choose the keys.
  const orNothing = <T>(reply: Promise<T>): Promise<T | null> =>
    reply.catch((thrown) => (messageOf(thrown).startsWith('WRONGTYPE') ? null : Promise.reject(explain(thrown))));
  return {
    string: (key) => orNothing(client.getBuffer(key)),
    field: (key, field) => orNothing(client.hgetBuffer(key, field)),
    hash: async (key) => new Map(Object.entries((await orNothing(client.hgetallBuffer(key))) ?? {})),
  };
}
