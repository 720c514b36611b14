import { BadRecordError } from '../errors.js';
import { bytesOf, type Format } from './format.js';
import { stringifyJson } from './json-stringify.js';
import { textOf } from './payload.js';

/**
 * Each record as a string of UTF-8 text.
 *
 * @example
 * kinesis({ stream: 'log-lines', format: text() });
 */
export function text(): Format<string> {
  return {
    decode: textOf,
    encode(value) {
      if (typeof value === 'string') return value;
      throw new BadRecordError(`text() writes strings, not a value of type ${typeof value}. Map it, or use json().`);
    },
  };
}

/**
 * Each record as its bytes, untouched.
 *
 * @example
 * kinesis({ stream: 'images', format: raw() });
 */
export function raw(): Format<Uint8Array> {
  return {
    // A copy, so that a value kept in state does not hold on to the whole batch's buffer.
    decode: (payload) => new Uint8Array(bytesOf(payload)),
    encode(value) {
      if (value instanceof Uint8Array) return value;
      throw new BadRecordError(
        `raw() writes a Uint8Array, not a value of type ${typeof value}. Map it, or use json().`,
      );
    },
  };
}

/** A string as it is, and any other value as JSON: how a value is shown to a person. */
export function textOrJson(value: unknown): string {
  return typeof value === 'string' ? value : stringifyJson(value);
}
