import { parseDurationMs } from '../connectors/shared/table-options.js';
import { KEY_GROUPS } from '../limits.js';
import { suggestion } from '../suggestion.js';
import type { Name, Option } from './ast.js';
import { SqlError } from './sql-error.js';
import { findTimeZone } from './types/time-zone.js';

/** What `SET` decides for a whole job. */
export interface Settings {
  name?: string;
  timeZone: string;
  /** 0 keeps state for ever. */
  stateTtlMs: number;
  idleAfterMs?: number;
  parallelism?: number;
  onBadRecord?: 'dead-letter' | 'stop';
  onNull: 'error' | 'drop';
  miniBatch: boolean;
  miniBatchSize: number;
}

export function defaultSettings(): Settings {
  return { timeZone: 'UTC', stateTtlMs: 0, onNull: 'error', miniBatch: false, miniBatchSize: 10_000 };
}

const SETTINGS = new Map<string, (value: Name) => Partial<Settings>>([
  ['pipeline.name', ({ text }) => ({ name: text || undefined })],
  ['parallelism.default', (value) => ({ parallelism: wholeNumber(value, 1, KEY_GROUPS) })],
  ['table.local-time-zone', (value) => ({ timeZone: timeZone(value) })],
  ['table.exec.state.ttl', (value) => ({ stateTtlMs: durationMs(value) })],
  ['table.exec.source.idle-timeout', (value) => ({ idleAfterMs: durationMs(value) || undefined })],
  ['table.exec.sink.not-null-enforcer', (value) => ({ onNull: choice(value, ['error', 'drop']) })],
  ['table.exec.mini-batch.enabled', (value) => ({ miniBatch: choice(value, ['true', 'false']) === 'true' })],
  ['table.exec.mini-batch.size', (value) => ({ miniBatchSize: wholeNumber(value, 1, 2 ** 31 - 1) })],
  ['table.exec.mini-batch.allow-latency', anyLatency],
  ['headwater.on-bad-record', (value) => ({ onBadRecord: choice(value, ['dead-letter', 'stop']) })],
  ['execution.runtime-mode', only('streaming')],
  ['execution.checkpointing.mode', only('exactly_once')],
  ['table.dynamic-table-options.enabled', only('true')],
]);

export function applySetting(settings: Settings, { key, value }: Option): void {
  const read = SETTINGS.get(key.text);
  if (!read) {
    const advice =
      suggestion(key.text, SETTINGS.keys()) || ` Remove it. The settings are ${[...SETTINGS.keys()].join(', ')}.`;
    throw new SqlError(`The setting '${key.text}' is not supported.${advice}`, key.at);
  }
  Object.assign(settings, read(value));
}

/** For a setting of Flink's whose one supported value is how Headwater always works. */
function only(supported: string): (value: Name) => Partial<Settings> {
  return (value) => {
    choice(value, [supported]);
    return {};
  };
}

/** A mini-batch is made of rows that have come together, and never waits for more. */
function anyLatency(value: Name): Partial<Settings> {
  durationMs(value);
  return {};
}

export function choice<const Choice extends string>({ text, at }: Name, choices: readonly Choice[]): Choice {
  const found = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
  if (found !== undefined) return found;
  throw new SqlError(`'${text}' is not supported here. Use ${choices.map((each) => `'${each}'`).join(' or ')}.`, at);
}

export function wholeNumber({ text, at }: Name, min: number, max: number): number {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new SqlError(`'${text}' is not a whole number from ${min} to ${max}.`, at);
}

export function durationMs({ text, at }: Name): number {
  const ms = parseDurationMs(text);
  if (Number.isSafeInteger(ms)) return ms as number;
  throw new SqlError(`'${text}' is not a duration. Write one such as '500 ms', '10 s', '5 min', '1 h' or '7 d'.`, at);
}

function timeZone({ text, at }: Name): string {
  if (findTimeZone(text)) return text;
  throw new SqlError(`'${text}' is not a time zone. Use a name such as 'Asia/Shanghai', or 'GMT+08:00'.`, at);
}
