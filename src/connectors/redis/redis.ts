import { type Duration, toMilliseconds } from '../../duration.js';
import { JobDefinitionError } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import { asRow, checkFunctions } from '../shared/cells.js';
import { checkName, describeServer, SERVER_OPTIONS } from '../shared/server.js';
import { REDIS, type RedisServerOptions } from './client.js';
import {
  APPEND_ONLY,
  COMMANDS,
  type Command,
  deleteCalls,
  keyText,
  OPERANDS,
  type Operands,
  type RedisRow,
  writeCalls,
} from './commands.js';
import { RedisWriter } from './writer.js';

const COMMON_OPTIONS = [...SERVER_OPTIONS, 'cluster', 'command', 'key', 'ttl', 'deleteWhen'];

interface CommonOptions<T> extends RedisServerOptions {
  /** The key, or for `publish` the channel. */
  readonly key: string | ((value: T) => string | number | bigint);
  /** How long a key lives after each write to it. The default is for ever. */
  readonly ttl?: Duration;
  /** Picks the values that undo their command: DEL, HDEL, LREM, SREM, ZREM, or counting back down. */
  readonly deleteWhen?: (value: T) => boolean;
}

interface ValueOption<T> {
  /** What to store: text and bytes as they are, and anything else as JSON. The default is the value itself. */
  readonly value?: (value: T) => unknown;
}

interface FieldOption<T> {
  /** The hash's field. */
  readonly field: (value: T) => string | number | bigint;
}

interface FieldsOption<T> {
  /** The fields of the hash or stream entry. The default is the value's own. */
  readonly fields?: (value: T) => object;
}

interface ByOption<T> {
  /** The whole number to add. */
  readonly by: (value: T) => number | bigint;
}

/**
 * A Redis command, and how to find its operands in a value.
 *
 * @example
 * redis<Score>({ url, command: 'zadd', key: 'leaders', score: (s) => s.points, value: (s) => s.player });
 */
export type RedisOptions<T> = CommonOptions<T> &
  (
    | ({ readonly command: 'set' | 'lpush' | 'rpush' | 'sadd' | 'pfadd' | 'publish' } & ValueOption<T>)
    | ({ readonly command: 'hset' } & FieldOption<T> & ValueOption<T>)
    | ({ readonly command: 'hmset' } & FieldsOption<T>)
    | ({ readonly command: 'zadd'; readonly score: (value: T) => number } & ValueOption<T>)
    | ({ readonly command: 'incrby' } & ByOption<T>)
    | ({ readonly command: 'hincrby' } & FieldOption<T> & ByOption<T>)
    | ({ readonly command: 'xadd'; readonly maxLength?: number } & FieldsOption<T>)
  );

/**
 * Writes to Redis or a Redis Cluster, exactly once. It needs the package `ioredis`.
 *
 * @example
 * counts.sink('counts', redis({ url, command: 'hset', key: 'words', field: (c) => c.word, value: (c) => c.count }));
 */
export function redis<T>(options: RedisOptions<T>): Sink<T> {
  const { command, key, deleteWhen } = options;
  if (!COMMANDS.includes(command)) {
    throw new JobDefinitionError(`A Redis sink's command is '${command}'. It must be one of ${COMMANDS.join(', ')}.`);
  }
  const own = [...OPERANDS[command], ...(command === 'xadd' ? ['maxLength'] : [])];
  checkOptions<Record<string, unknown>>({ ...options }, `redis() with ${command}`, [...COMMON_OPTIONS, ...own]);
  if (typeof key !== 'function') checkName(key, "A Redis sink's key");
  checkFunctions('A Redis sink', { deleteWhen });
  if (deleteWhen && APPEND_ONLY.includes(command)) {
    throw new JobDefinitionError(`Redis cannot take back a ${command}. Leave out deleteWhen, or use another command.`);
  }
  const maxLength = options.command === 'xadd' ? options.maxLength : undefined;
  if (maxLength !== undefined && !(Number.isSafeInteger(maxLength) && maxLength > 0)) {
    throw new JobDefinitionError(`A Redis sink's maxLength is ${maxLength}. It must be a whole number above 0.`);
  }
  const operandsOf = operandReader(options);
  return redisSink({ ...options, target: typeof key === 'string' ? key : undefined }, (value) => {
    const operands = operandsOf(value);
    const calls = deleteWhen?.(value) ? deleteCalls(command, operands) : writeCalls(command, operands, maxLength);
    return [keyText(typeof key === 'string' ? key : key(value)), ...calls];
  });
}

function operandReader<T>(options: RedisOptions<T>): (value: T) => Operands {
  const given = options as Partial<Record<keyof Operands, (value: T) => unknown>>;
  const readers = OPERANDS[options.command].map((name) => {
    const read = given[name] ?? (name === 'value' || name === 'fields' ? (value: T): T => value : null);
    checkFunctions(`A Redis ${options.command} sink`, { [name]: read });
    return [name, read as (value: T) => unknown] as const;
  });
  return (value) => {
    const operands: Operands = {};
    for (const [name, read] of readers) {
      if (name === 'fields') operands.fields = asRow(read(value));
      else operands[name] = read(value);
    }
    return operands;
  };
}

interface SinkSettings extends RedisServerOptions {
  readonly command: Command;
  readonly ttl?: Duration;
  readonly target: string | undefined;
}

export function redisSink<T>(settings: SinkSettings, encode: (value: T) => RedisRow): Sink<T, RedisRow> {
  const ttlMs = settings.ttl === undefined ? undefined : toMilliseconds(settings.ttl, "A Redis sink's ttl");
  if (ttlMs !== undefined && (ttlMs <= 0 || settings.command === 'publish')) {
    throw new JobDefinitionError("A Redis sink's ttl must be above 0, and publish takes none. Leave it out.");
  }
  return {
    description: describeServer(REDIS, settings, settings.target),
    encode,
    openWriter: (context) => new RedisWriter(settings, ttlMs, context),
  };
}
