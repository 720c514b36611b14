import { BadRecordError } from '../errors.js';
import { KEY_GROUPS, MAX_NESTING } from '../limits.js';
import { addTextToHash, EMPTY_HASH, finishHash, hashText } from './hash.js';
import { kindOf, setField } from './storable.js';

/**
 * A key's canonical text: equal exactly when two keys are equal by value. So `1`, `'1'` and `1n` differ, `0` and `-0`
 * do not, and the order of an object's fields does not matter. The first character gives the type.
 */
export function encodeKey(key: unknown): string {
  return encode(key, 0);
}

function encode(key: unknown, depth: number): string {
  switch (typeof key) {
    case 'string':
      return `s${key}`;
    case 'number':
      return `n${key}`;
    case 'bigint':
      return `i${key}`;
    case 'boolean':
      return key ? 't' : 'f';
    case 'undefined':
      return 'u';
    case 'object':
      return key === null ? 'z' : encodeObject(key, depth);
    default:
      throw unusable(`a ${typeof key}`);
  }
}

function encodeObject(key: object, depth: number): string {
  if (depth >= MAX_NESTING) throw unusable(`a value nested more than ${MAX_NESTING} levels deep`);
  switch (kindOf(key)) {
    case 'array':
      return `a${encodeParts(key as unknown[], depth)}`;
    case 'object': {
      const names = Object.keys(key).sort();
      const parts = names.flatMap((name) => [name, (key as Record<string, unknown>)[name]]);
      return `o${encodeParts(parts, depth)}`;
    }
    case 'date':
      return `d${(key as Date).getTime()}`;
    case 'bytes':
    case 'buffer':
      return `b${Buffer.from(key as Uint8Array).toString('base64')}`;
    default:
      throw unusable(`an instance of ${key.constructor?.name || 'an unnamed class'}`);
  }
}

function encodeParts(parts: readonly unknown[], depth: number): string {
  let text = '';
  for (const part of parts) {
    const encoded = encode(part, depth + 1);
    text += `${encoded.length}:${encoded}`;
  }
  return text;
}

/** The hash of an array's canonical text, without the cost of putting that text together. */
export function hashOfParts(parts: readonly unknown[]): number {
  let hash = addTextToHash(EMPTY_HASH, 'a');
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    const isScalar = typeof part === 'string' || typeof part === 'number';
    const text = isScalar ? `${part}` : encode(part, 1);
    hash = addTextToHash(hash, `${text.length + (isScalar ? 1 : 0)}`);
    hash = addTextToHash(hash, isScalar ? (typeof part === 'string' ? ':s' : ':n') : ':');
    hash = addTextToHash(hash, text);
  }
  return finishHash(hash);
}

function unusable(what: string): BadRecordError {
  return new BadRecordError(
    `Cannot use ${what} as a key. Use a primitive, a Date, bytes, or an array or plain object of those.`,
  );
}

/** The key that `encodeKey` made this text from. */
export function decodeKey(text: string): unknown {
  const body = text.slice(1);
  switch (text[0]) {
    case 's':
      return body;
    case 'n':
      return Number(body);
    case 'i':
      return BigInt(body);
    case 't':
      return true;
    case 'f':
      return false;
    case 'z':
      return null;
    case 'd':
      return new Date(Number(body));
    case 'b':
      return new Uint8Array(Buffer.from(body, 'base64'));
    case 'a':
      return decodeParts(body);
    case 'o': {
      const parts = decodeParts(body);
      const fields: Record<string, unknown> = {};
      for (let index = 0; index < parts.length; index += 2) setField(fields, parts[index] as string, parts[index + 1]);
      return fields;
    }
    default:
      return undefined;
  }
}

function decodeParts(text: string): unknown[] {
  const parts: unknown[] = [];
  for (let at = 0; at < text.length; ) {
    const start = text.indexOf(':', at) + 1;
    at = start + Number(text.slice(at, start - 1));
    parts.push(decodeKey(text.slice(start, at)));
  }
  return parts;
}

export function keyGroupOf(keyText: string): number {
  return hashText(keyText) % KEY_GROUPS;
}

/** Each lane owns a contiguous range of key groups. */
export function laneOf(keyText: string, parallelism: number): number {
  return parallelism === 1 ? 0 : Math.floor((keyGroupOf(keyText) * parallelism) / KEY_GROUPS);
}
