import type { Cluster, Redis } from 'ioredis';
import { ConfigurationError, messageOf } from '../../errors.js';
import { missingPeer } from '../shared/peer.js';
import {
  CONNECT_TIMEOUT_MS,
  REPLY_TIMEOUT_MS,
  resolveServer,
  type ServerKind,
  type ServerOptions,
} from '../shared/server.js';

export const REDIS: ServerKind = {
  kind: 'redis',
  title: 'Redis',
  schemes: ['redis', 'rediss'],
  exampleUrl: 'redis://host:6379/0, or rediss://host:6379 for TLS',
};

/**
 * Where Redis is.
 *
 * @example
 * const server: RedisServerOptions = { url: 'rediss://cache.internal:6379', password: { env: 'REDIS_TOKEN' }, cluster: true };
 */
export interface RedisServerOptions extends ServerOptions {
  /** Whether the URL leads to a Redis Cluster. The default is false. */
  readonly cluster?: boolean;
}

export interface RedisConnection {
  readonly client: Redis | Cluster;
  close(): void;
}

/** A client that never reconnects or resends by itself, so that a failure always reaches the caller. */
export async function connectToRedis(options: RedisServerOptions, awsEndpoint?: string): Promise<RedisConnection> {
  const { default: ioredis } = await import('ioredis').catch(missingPeer('ioredis', 'The Redis connector'));
  const { url, username, password } = await resolveServer(REDIS, options, awsEndpoint);
  const node = { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || 6379) };
  const database = url.pathname.slice(1);
  const redisOptions = {
    username,
    password,
    tls: url.protocol === 'rediss:' ? {} : undefined,
    connectTimeout: CONNECT_TIMEOUT_MS,
    commandTimeout: REPLY_TIMEOUT_MS,
  };
  const client = options.cluster
    ? new ioredis.Cluster([node], {
        redisOptions,
        lazyConnect: true,
        clusterRetryStrategy: () => null,
        slotsRefreshTimeout: CONNECT_TIMEOUT_MS,
        // A certificate names the host, not its address.
        dnsLookup: (host, found) => found(null, host),
      })
    : new ioredis.Redis({ ...node, ...redisOptions, lazyConnect: true, retryStrategy: () => null });
  let cause: unknown;
  client.on('error', (error: Error & { lastNodeError?: Error }) => {
    cause ??= error.lastNodeError ?? error;
  });
  try {
    await client.connect();
    // The client's own `db` option carries on in database 0 when the server refuses another.
    if (database !== '' && database !== '0') await client.select(database);
  } catch (thrown) {
    client.disconnect();
    throw explain(cause ?? thrown);
  }
  return { client, close: () => client.disconnect() };
}

/** Turns a reply that no retry will change into a `ConfigurationError`. */
export function explain(thrown: unknown): unknown {
  const reply = messageOf(thrown);
  if (/^(MOVED|CROSSSLOT)|in cluster mode/.test(reply)) {
    return new ConfigurationError(
      "This Redis is a cluster. Set the connector's cluster option to true, and name no database in its url.",
    );
  }
  if (
    /^(NOAUTH|WRONGPASS|NOPERM)|ACL failure|user executing the script|DB index|cluster support disabled/.test(reply)
  ) {
    return new ConfigurationError(`Redis refused the request: ${reply}. Check the connector's settings and the user.`);
  }
  return thrown;
}
