import { BadRecordError } from '../errors.js';
import type { Payload } from './format.js';
import { bufferOf } from './payload.js';

const MAGIC = 0;
const HEADER_BYTES = 5;

/** The schema id in a payload's Confluent header, if it has one. */
export function schemaIdOf(payload: Payload): number | undefined {
  const bytes = bufferOf(payload);
  return bytes.length >= HEADER_BYTES && bytes[0] === MAGIC ? bytes.readInt32BE(1) : undefined;
}

export function unframe(payload: Payload): { id: number; body: Buffer } {
  const id = schemaIdOf(payload);
  if (id !== undefined) return { id, body: bufferOf(payload).subarray(HEADER_BYTES) };
  throw new BadRecordError(
    `The record does not start with Confluent's zero byte and schema id. If it was written without a registry, ` +
      'give the format its schema instead.',
  );
}

export function frame(id: number, ...body: Uint8Array[]): Buffer {
  const header = Buffer.alloc(HEADER_BYTES, MAGIC);
  header.writeInt32BE(id, 1);
  return Buffer.concat([header, ...body]);
}

/** Protobuf's path to its message: a count and that many indexes, as zigzag varints. A count of 0 stands for [0]. */
export function readIndexes(body: Buffer): { indexes: number[]; message: Buffer } {
  let at = 0;
  const next = (): number => {
    for (let value = 0, shift = 0; at < body.length && shift < 28; shift += 7) {
      const byte = body[at++] as number;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return (value >>> 1) ^ -(value & 1);
    }
    throw new BadRecordError(`The record's Protobuf message indexes are cut short or damaged.`);
  };
  const count = next();
  const indexes = count === 0 ? [0] : [];
  while (indexes.length < count) indexes.push(next());
  return { indexes, message: body.subarray(at) };
}

export function writeIndexes(indexes: readonly number[]): Uint8Array {
  const varint = (value: number): number[] =>
    value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...varint(value >>> 7)];
  const isFirst = indexes.length === 1 && indexes[0] === 0;
  return Uint8Array.from(isFirst ? [0] : [indexes.length, ...indexes].flatMap((value) => varint(value * 2)));
}
