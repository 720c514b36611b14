export { type RedisLookupOptions, redisLookup } from '../connectors/redis/lookup.js';
export { type RedisOptions, redis } from '../connectors/redis/redis.js';
export { tableConnector } from '../connectors/redis/table.js';
export type { LookupCache, TableLookup } from '../connectors/shared/lookup.js';
export type { Secret } from '../connectors/shared/secret.js';
