import { isUtf8 } from 'node:buffer';
import { BadRecordError } from '../errors.js';
import type { Payload } from './format.js';

const BYTE_ORDER_MARK = 0xfeff;

/** A `Buffer` over the same memory as the bytes, or of the text's UTF-8. */
export function bufferOf(payload: Payload): Buffer {
  if (typeof payload === 'string') return Buffer.from(payload);
  return Buffer.isBuffer(payload) ? payload : Buffer.from(payload.buffer, payload.byteOffset, payload.byteLength);
}

/** Whether the bytes start with gzip's magic number. */
export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** The text of a payload, without a byte-order mark. Bytes that are not UTF-8 are refused, not replaced. */
export function textOf(payload: Payload): string {
  const text = typeof payload === 'string' ? payload : decodeUtf8(payload);
  return text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text;
}

function decodeUtf8(bytes: Uint8Array): string {
  const text = bufferOf(bytes).toString();
  if (!text.includes('\ufffd') || isUtf8(bytes)) return text;
  throw new BadRecordError(
    isGzip(bytes)
      ? 'The record is compressed with gzip. Wrap its format in gzip(), as in gzip(json()).'
      : 'The record is not UTF-8 text. Give the format, or for a file the encoding, that it was written in.',
  );
}

/** Text from a record, quoted and cut short for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
