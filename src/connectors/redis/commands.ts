import { BadRecordError } from '../../errors.js';
import type { TableRow } from '../../plan/table-connector.js';
import { toTextOrBytes } from '../shared/cells.js';

export const COMMANDS = [
  'set',
  'hset',
  'hmset',
  'lpush',
  'rpush',
  'sadd',
  'zadd',
  'pfadd',
  'incrby',
  'hincrby',
  'xadd',
  'publish',
] as const;

export type Command = (typeof COMMANDS)[number];

/** What each command takes after its key, in Redis's order. */
export const OPERANDS: Readonly<Record<Command, readonly (keyof Operands)[]>> = {
  set: ['value'],
  hset: ['field', 'value'],
  hmset: ['fields'],
  lpush: ['value'],
  rpush: ['value'],
  sadd: ['value'],
  zadd: ['score', 'value'],
  pfadd: ['value'],
  incrby: ['by'],
  hincrby: ['field', 'by'],
  xadd: ['fields'],
  publish: ['value'],
};

/** The commands whose effect cannot be taken back. */
export const APPEND_ONLY: readonly Command[] = ['pfadd', 'xadd', 'publish'];

/** Redis's Lua cannot pass a command many more arguments. */
const MAX_FIELDS = 3000;

export interface Operands {
  field?: unknown;
  value?: unknown;
  score?: unknown;
  by?: unknown;
  fields?: TableRow;
}

type Word = string | Uint8Array;

/** A command's name and the arguments that follow its key. */
type Call = readonly [name: string, ...operands: Word[]];

/** A committed row: the calls to make on one key. A call named `IF` ends the row unless its read gives its first word. */
export type RedisRow = readonly [key: string, ...calls: Call[]];

/** The calls that write a row. As Redis has no NULL, writing one to a key or field removes it. */
export function writeCalls(command: Command, operands: Operands, maxLength?: number): Call[] {
  const { field, value, score, by, fields = {} } = operands;
  switch (command) {
    case 'set':
      return [isNull(value) ? ['DEL'] : ['SET', word(value, 'value')]];
    case 'hset':
      return [isNull(value) ? ['HDEL', word(field, 'field')] : ['HSET', word(field, 'field'), word(value, 'value')]];
    case 'hmset': {
      const cleared = Object.keys(fields).filter((name) => fields[name] === null);
      const calls: Call[] = [
        ['HSET', ...pairs(fields)],
        ['HDEL', ...cleared],
      ];
      return calls.filter((call) => call.length > 1);
    }
    case 'zadd':
      return [['ZADD', word(score, 'score'), word(value, 'value')]];
    case 'incrby':
      return [['INCRBY', String(amount(by))]];
    case 'hincrby':
      return [['HINCRBY', word(field, 'field'), String(amount(by))]];
    case 'xadd': {
      const entry = pairs(fields);
      if (entry.length === 0) throw new BadRecordError('The row has no fields, and a Redis stream entry needs one.');
      return [['XADD', ...(maxLength === undefined ? [] : ['MAXLEN', '~', String(maxLength)]), '*', ...entry]];
    }
    default:
      return [[command.toUpperCase(), word(value, 'value')]];
  }
}

/** The calls that take a row back. */
export function deleteCalls(command: Command, { field, value, by }: Operands): Call[] {
  switch (command) {
    case 'hset':
      return [['HDEL', word(field, 'field')]];
    case 'lpush':
    case 'rpush':
      return [['LREM', command === 'lpush' ? '1' : '-1', word(value, 'value')]];
    case 'sadd':
      return [['SREM', word(value, 'value')]];
    case 'zadd':
      return [['ZREM', word(value, 'value')]];
    case 'incrby':
    case 'hincrby':
      return writeCalls(command, { field, by: -amount(by) });
    default:
      return [['DEL']];
  }
}

/** As `deleteCalls`, but sparing a value that another row has written over this one, perhaps from another task. */
export function retractCalls(command: Command, operands: Operands): Call[] {
  const { field, value, score } = operands;
  const calls = deleteCalls(command, operands);
  if (command === 'zadd') return [['IF', word(score, 'score'), 'ZSCORE', word(value, 'value')], ...calls];
  if (command !== 'set' && command !== 'hset') return calls;
  if (isNull(value)) return [];
  const read = command === 'set' ? ['GET'] : ['HGET', word(field, 'field')];
  return [['IF', word(value, 'value'), ...read], ...calls];
}

export function keyText(key: unknown): string {
  const text = word(key, 'key');
  if (typeof text === 'string') return text;
  throw new BadRecordError("The row's Redis key is bytes. Make it text.");
}

export function isNull(value: unknown): boolean {
  return value === null || value === undefined;
}

function word(value: unknown, what: string): Word {
  if (isNull(value)) throw new BadRecordError(`The row's Redis ${what} is null.`);
  return toTextOrBytes(value);
}

function pairs(fields: TableRow): Word[] {
  const entries = Object.entries(fields);
  if (entries.length > MAX_FIELDS) throw new BadRecordError(`The row has more than ${MAX_FIELDS} fields.`);
  return entries.flatMap(([name, value]) => (isNull(value) ? [] : [name, toTextOrBytes(value)]));
}

function amount(by: unknown): bigint {
  const digits = String(by ?? 0);
  if (/^-?\d+$/.test(digits)) return BigInt(digits);
  throw new BadRecordError(`Redis can only count by a whole number, not by ${digits.slice(0, 60)}.`);
}
