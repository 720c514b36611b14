import { createHash } from 'node:crypto';
import { messageOf } from '../../errors.js';
import { bufferOf } from '../../formats/payload.js';
import type { ShardRecord } from './record.js';

// The Kinesis Producer Library's aggregate: a magic number, a Protocol Buffers message, and the message's MD5.
const MAGIC = 0xf3899ac2;
const MAGIC_BYTES = 4;
const DIGEST_BYTES = 16;
const AGGREGATE_FIELD = { partitionKey: 1, record: 3 } as const;
const RECORD_FIELD = { partitionKeyIndex: 1, data: 3 } as const;

/** The records in an aggregate, or else the record itself. */
export function unpackAggregate(record: ShardRecord): readonly ShardRecord[] {
  if (record.parts) return record.parts.map((part, index) => ({ subSequenceNumber: index, ...part }));
  if (record.data.length < MAGIC_BYTES || record.data[0] !== MAGIC >>> 24) return [record];
  const bytes = bufferOf(record.data);
  if (bytes.readUInt32BE() !== MAGIC) return [record];
  try {
    return recordsIn(verifiedMessage(bytes), record);
  } catch (error) {
    return [{ ...record, damage: `The record is a damaged KPL aggregate: ${messageOf(error)}.` }];
  }
}

function verifiedMessage(aggregate: Buffer): Buffer {
  const message = aggregate.subarray(MAGIC_BYTES, -DIGEST_BYTES);
  if (createHash('md5').update(message).digest().equals(aggregate.subarray(-DIGEST_BYTES))) return message;
  throw new Error('its MD5 checksum does not match');
}

function recordsIn(message: Buffer, outer: ShardRecord): ShardRecord[] {
  const partitionKeys: string[] = [];
  const entries: Buffer[] = [];
  readFields(message, (field, value) => {
    if (typeof value === 'number') return;
    if (field === AGGREGATE_FIELD.partitionKey) partitionKeys.push(value.toString());
    if (field === AGGREGATE_FIELD.record) entries.push(value);
  });
  return entries.map((entry, subSequenceNumber) => {
    let partitionKey: string | undefined;
    let data: Buffer | undefined;
    readFields(entry, (field, value) => {
      if (field === RECORD_FIELD.partitionKeyIndex && typeof value === 'number') partitionKey = partitionKeys[value];
      if (field === RECORD_FIELD.data && typeof value !== 'number') data = value;
    });
    if (data === undefined) throw new Error(`its record ${subSequenceNumber} has no data`);
    return { ...outer, data, partitionKey: partitionKey ?? outer.partitionKey, subSequenceNumber };
  });
}

/** Visits a message's fields. The aggregate's schema has only varints and byte strings. */
function readFields(message: Buffer, visit: (field: number, value: number | Buffer) => void): void {
  let at = 0;
  const varint = (): number => {
    for (let value = 0, scale = 1; at < message.length; scale *= 128) {
      const byte = message[at++] as number;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Error('it ends inside a number');
  };
  while (at < message.length) {
    const tag = varint();
    const [field, wireType] = [tag >>> 3, tag & 7];
    if (wireType !== 0 && wireType !== 2) throw new Error(`it has a field of the wire type ${wireType}`);
    const number = varint();
    if (wireType === 0) {
      visit(field, number);
      continue;
    }
    if (!(at + number <= message.length)) throw new Error('it ends inside a field');
    visit(field, message.subarray(at, at + number));
    at += number;
  }
}
