import { join } from 'node:path';
import { Redis } from 'ioredis';
import { eventually, freePort, scratchDir } from '../../../localstack/process.js';
import { type Database, startDatabase } from './database.js';
import { debianPackages } from './install.js';

export interface RedisServer extends Database {
  /** A client that does not go through the proxy. */
  readonly client: Redis;
}

export async function startRedis(extraArgs: readonly string[] = []): Promise<RedisServer> {
  const { root, env } = await debianPackages('redis', ['redis-server', 'redis-tools'], '/usr/bin/redis-server');
  const port = await freePort();
  const client = new Redis(port, '127.0.0.1', { retryStrategy: () => 50, maxRetriesPerRequest: 1 });
  client.on('error', () => {});
  const database = await startDatabase(port, scratchDir('redis'), {
    command: join(root, 'usr/bin/redis-server'),
    args: ['--bind', '127.0.0.1', '--port', `${port}`, '--appendonly', 'yes', '--save', '', ...extraArgs],
    env,
    ready: () => client.ping(),
  });
  return { ...database, client, stop: () => database.stop().finally(() => client.disconnect()) };
}

/** Two nodes that share the slots, each of which tells clients to reach it through its proxy. */
export async function startRedisCluster(): Promise<RedisServer[]> {
  const nodes: RedisServer[] = [];
  const busPorts = [await freePort(), await freePort()];
  for (const [index, busPort] of busPorts.entries()) {
    const node = await startRedis(['--cluster-enabled', 'yes', '--cluster-port', `${busPort}`]);
    await node.client.config('SET', 'cluster-announce-port', node.proxy.port, 'cluster-announce-ip', '127.0.0.1');
    await node.client.call('cluster', 'addslotsrange', index * 8192, index * 8192 + 8191);
    await nodes[0]?.client.call('cluster', 'meet', '127.0.0.1', node.proxy.port, busPort);
    nodes.push(node);
  }
  for (const { client } of nodes) await eventually(async () => (await client.cluster('INFO')).includes('state:ok'));
  return nodes;
}
