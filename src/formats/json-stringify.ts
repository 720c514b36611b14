import { BadRecordError } from '../errors.js';
import { MAX_NESTING } from '../limits.js';
import { ExactNumber } from './format.js';
import { bufferOf, excerpt } from './payload.js';

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

/**
 * One line of JSON that loses nothing to `JSON.stringify`'s blind spots. A `bigint` or `ExactNumber` is written bare,
 * a `Date` as ISO text, bytes as base64, a `Set` as an array, and NaN and the infinities as strings, as Flink writes
 * them. A `Map` is an object, or an array of pairs when its keys are not scalars.
 */
export function stringifyJson(value: unknown): string {
  return (isPlain(value, 0) ? JSON.stringify(value) : write(value, 0)) ?? 'null';
}

function isPlain(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return typeof value !== 'bigint';
  if (value === null) return true;
  if (depth > MAX_NESTING) return false;
  if (Array.isArray(value)) return value.every((item) => isPlain(item, depth + 1));
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isPlain((value as Record<string, unknown>)[key], depth + 1)) return false;
  return true;
}

function write(value: unknown, depth: number): string | undefined {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : `"${value}"`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (depth > MAX_NESTING) {
    throw new BadRecordError(`The value holds a cycle, or nests more than ${MAX_NESTING} deep, so it has no JSON.`);
  }
  if (value instanceof ExactNumber) return writeDigits(value.digits);
  if (value instanceof Uint8Array) return `"${bufferOf(value).toString('base64')}"`;
  if (Array.isArray(value) || value instanceof Set) return writeArray(value, depth);
  if (value instanceof Map) {
    return hasFieldNames(value) ? writeObject(value, depth) : writeArray(value, depth);
  }
  if ('toJSON' in value && typeof value.toJSON === 'function') return write(value.toJSON(), depth + 1);
  return writeObject(Object.entries(value), depth);
}

function writeDigits(digits: string): string {
  if (JSON_NUMBER.test(digits)) return digits;
  throw new BadRecordError(`The ExactNumber ${excerpt(digits)} is not a number.`);
}

function hasFieldNames(map: Map<unknown, unknown>): boolean {
  const keys = [...map.keys()];
  return keys.every((key) => typeof key !== 'object') && new Set(keys.map(String)).size === keys.length;
}

function writeArray(items: Iterable<unknown>, depth: number): string {
  return `[${Array.from(items, (item) => write(item, depth + 1) ?? 'null').join(',')}]`;
}

function writeObject(entries: Iterable<readonly [unknown, unknown]>, depth: number): string {
  let fields = '';
  for (const [key, item] of entries) {
    const text = write(item, depth + 1);
    if (text !== undefined) fields += `${fields && ','}${JSON.stringify(String(key))}:${text}`;
  }
  return `{${fields}}`;
}
