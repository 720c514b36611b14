import { BadRecordError } from '../errors.js';
import { MAX_NESTING } from '../limits.js';
import { ExactNumber } from './format.js';
import { bufferOf, excerpt } from './payload.js';

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON escapes them.
const MAY_NEED_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/;
// V8 knows this to be true inside `for…in`, and does not know the same of `Object.hasOwn`.
const { hasOwnProperty: isOwn } = Object.prototype;
const MAX_REMEMBERED_NAMES = 1024;

/** The text before a first field's value and a later one's, by name. Records repeat a few names endlessly. */
const fieldOpenings = new Map<string, readonly [first: string, later: string]>();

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
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : `"${value}"`;
  if (value === null) return 'null';
  if (typeof value !== 'object') return JSON.stringify(value);
  if (depth > MAX_NESTING) {
    throw new BadRecordError(`The value holds a cycle, or nests more than ${MAX_NESTING} deep, so it has no JSON.`);
  }
  if (value instanceof ExactNumber) return writeDigits(value.digits);
  if (value instanceof Uint8Array) return `"${bufferOf(value).toString('base64')}"`;
  if (Array.isArray(value) || value instanceof Set) return writeArray(value, depth);
  if (value instanceof Map) {
    return hasFieldNames(value) ? writeMap(value, depth) : writeArray(value, depth);
  }
  if ('toJSON' in value && typeof value.toJSON === 'function') return write(value.toJSON(), depth + 1);
  return writeObject(value as Record<string, unknown>, depth);
}

function quote(text: string): string {
  return MAY_NEED_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`;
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

function writeObject(object: Record<string, unknown>, depth: number): string {
  let text = '';
  for (const name in object) if (isOwn.call(object, name)) text = withField(text, name, object[name], depth);
  return text === '' ? '{}' : `${text}}`;
}

function writeMap(map: Map<unknown, unknown>, depth: number): string {
  let text = '';
  for (const [key, item] of map) text = withField(text, String(key), item, depth);
  return text === '' ? '{}' : `${text}}`;
}

function withField(text: string, name: string, value: unknown, depth: number): string {
  const written = write(value, depth + 1);
  if (written === undefined) return text;
  const openings = fieldOpenings.get(name) ?? rememberOpenings(name);
  return text === '' ? openings[0] + written : text + openings[1] + written;
}

function rememberOpenings(name: string): readonly [string, string] {
  if (fieldOpenings.size >= MAX_REMEMBERED_NAMES) fieldOpenings.clear();
  // Joining gives a flat string, where `+` gives a tree that every use would walk again.
  const openings = [['{', quote(name), ':'].join(''), [',', quote(name), ':'].join('')] as const;
  fieldOpenings.set(name, openings);
  return openings;
}
