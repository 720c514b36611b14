import { BadRecordError } from '../errors.js';
import { MAX_NESTING, MAX_RECORD_BYTES } from '../limits.js';
import type { Payload } from './format.js';

/** The most bytes that one UTF-16 code unit takes in UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

export function tooLarge(when = ''): BadRecordError {
  return new BadRecordError(
    `The record is larger than ${MAX_RECORD_BYTES / 2 ** 20} MB${when}. Split it into several records, and check ` +
      'that the delimiter between records is the one expected.',
  );
}

export function checkRecordSize(data: Payload | null): void {
  const mayBeTooLarge = data !== null && data.length * MAX_BYTES_PER_UNIT > MAX_RECORD_BYTES;
  if (mayBeTooLarge && Buffer.byteLength(data) > MAX_RECORD_BYTES) throw tooLarge();
}

/** Refuses an object or array that lies inside `depth` others, if that is too many. */
export function checkDepth(depth: number): void {
  if (depth < MAX_NESTING) return;
  throw new BadRecordError(`The record nests more than ${MAX_NESTING} levels deep. Flatten it, or read it as text().`);
}

export function checkNesting(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return;
  checkDepth(depth);
  for (const item of Object.values(value)) checkNesting(item, depth + 1);
}
