import { createHash } from 'node:crypto';
import { messageOf } from '../../errors.js';
import { bufferOf } from '../../formats/payload.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Delivery, Rejection, SinkWriter } from '../../plan/sink.js';
import { toBatches } from '../shared/batches.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { type Indexed, indexed } from '../shared/refusals.js';
import { connectToRedis, explain, type RedisConnection, type RedisServerOptions } from './client.js';
import type { RedisRow } from './commands.js';
import { slotOf, tagFor } from './slots.js';

/** A script blocks the server while it runs. */
const ROWS_PER_SCRIPT = 1000;

/**
 * KEYS are the progress key and then each row's key. ARGV is the epoch, the time to live and then, for each row, its
 * index, its number of calls, and each call's length and words.
 *
 * The progress key holds the epoch, the last index applied and the rows refused, so a repeat applies nothing and gets
 * the same answer. Redis never rolls a script back: so progress is also saved when a call fails for another reason, and
 * is written first, which is where a full or read-only server stops the script.
 */
const SCRIPT = `
local epoch, ttl = tonumber(ARGV[1]), ARGV[2]
local stored = redis.call('HMGET', KEYS[1], 'epoch', 'index', 'refused')
local storedEpoch = tonumber(stored[1]) or -1
if storedEpoch > epoch then return {} end
local done, refused = -1, {}
if storedEpoch == epoch then done, refused = tonumber(stored[2]), cmsgpack.unpack(stored[3]) end

local function save()
  redis.call('HSET', KEYS[1], 'epoch', ARGV[1], 'index', done, 'refused', cmsgpack.pack(refused))
end

local function errorOf(reply)
  return type(reply) == 'table' and reply.err or nil
end

local function faultOfRow(problem)
  for _, sign in ipairs({'WRONGTYPE', 'INVALIDOBJ', 'not an integer', 'not a valid float', 'overflow', 'out of range'}) do
    if problem:find(sign, 1, true) then return true end
  end
end

local function apply(key, at, calls)
  for _ = 1, calls do
    local name, last = ARGV[at + 1], at + ARGV[at]
    if name == 'IF' then
      local wanted, read = ARGV[at + 2], ARGV[at + 3]
      local found = redis.pcall(read, key, unpack(ARGV, at + 4, last))
      if errorOf(found) then return errorOf(found) end
      if found ~= wanted and not (read == 'ZSCORE' and found and tonumber(found) == tonumber(wanted)) then return end
    else
      local problem = errorOf(redis.pcall(name, key, unpack(ARGV, at + 2, last)))
      if problem then return problem end
    end
    at = last + 1
  end
end

save()
local at, failure = 3, nil
for row = 2, #KEYS do
  local index, calls = tonumber(ARGV[at]), tonumber(ARGV[at + 1])
  at = at + 2
  if index > done then
    local problem = apply(KEYS[row], at, calls)
    if problem and not faultOfRow(problem) then failure = problem break end
    done = index
    if problem then
      refused[#refused + 1] = {index, problem}
    elseif ttl ~= '' then
      failure = errorOf(redis.pcall('PEXPIRE', KEYS[row], ttl))
      if failure then break end
    end
  end
  for _ = 1, calls do at = at + ARGV[at] + 1 end
end
save()
return failure and redis.error_reply(failure) or refused
`;

const SCRIPT_SHA = createHash('sha1').update(SCRIPT).digest('hex');

type Word = string | number | Buffer;
type Refusals = [index: number, reason: string][];

/** Applies each delivery through a script that guards it with a progress key: in a cluster, one for each slot. */
export class RedisWriter implements SinkWriter<RedisRow> {
  private readonly connection = new KeptConnection(() => connectToRedis(this.server, this.context.awsEndpoint));

  constructor(
    private readonly server: RedisServerOptions,
    private readonly ttlMs: number | undefined,
    private readonly context: ConnectorContext,
  ) {}

  async write(delivery: Delivery<RedisRow>): Promise<void> {
    const groups = [...this.groupByProgressKey(delivery)];
    const rejections = await this.connection.use(async (connection) => {
      const results = await Promise.all(groups.map(([key, rows]) => this.apply(connection, key, delivery.epoch, rows)));
      return results.flat();
    });
    if (rejections.length > 0) await delivery.reject(rejections);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private groupByProgressKey({ instance, task, rows }: Delivery<RedisRow>): Map<string, Indexed<RedisRow>[]> {
    const writer = `${instance}:${this.context.name}:${task}`;
    if (!this.server.cluster) return new Map([[`headwater:progress:${writer}`, indexed(rows)]]);
    const groups = new Map<string, Indexed<RedisRow>[]>();
    for (const entry of indexed(rows)) {
      const key = `headwater:progress:{${tagFor(slotOf(entry.row[0]))}}:${writer}`;
      const group = groups.get(key);
      if (group) group.push(entry);
      else groups.set(key, [entry]);
    }
    return groups;
  }

  private async apply(
    connection: RedisConnection,
    progressKey: string,
    epoch: number,
    rows: readonly Indexed<RedisRow>[],
  ): Promise<Rejection[]> {
    let refusals: Refusals = [];
    // In order, one at a time: the script skips every index below the last that it applied.
    for (const batch of toBatches(rows, { count: ROWS_PER_SCRIPT })) {
      const keys = [progressKey, ...batch.map(({ row }) => row[0])];
      refusals = await runScript(connection, [keys.length, ...keys, epoch, this.ttlMs ?? '', ...wordsOf(batch)]);
    }
    return refusals.map(([index, reason]) => ({ index, reason: `Redis refused the row: ${reason}` }));
  }
}

function wordsOf(rows: readonly Indexed<RedisRow>[]): Word[] {
  const words: Word[] = [];
  for (const { index, row } of rows) {
    const [, ...calls] = row;
    words.push(index, calls.length);
    for (const call of calls) {
      words.push(call.length);
      for (const word of call) words.push(typeof word === 'string' ? word : bufferOf(word));
    }
  }
  return words;
}

async function runScript({ client }: RedisConnection, words: readonly Word[]): Promise<Refusals> {
  try {
    const reply = await client.call('evalsha', [SCRIPT_SHA, ...words]).catch((thrown) => {
      if (!messageOf(thrown).startsWith('NOSCRIPT')) throw thrown;
      return client.call('eval', [SCRIPT, ...words]);
    });
    return reply as Refusals;
  } catch (thrown) {
    throw explain(thrown);
  }
}
