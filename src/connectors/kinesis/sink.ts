import { createHash } from 'node:crypto';
import { BadRecordError, ConfigurationError } from '../../errors.js';
import { bytesOf, type Payload } from '../../formats/format.js';
import { KINESIS_RECORD_BYTES } from '../../limits.js';
import { type Delivery, rowId, type Sink } from '../../plan/sink.js';
import { describeStream, type KinesisSettings } from './settings.js';
import type { PutEntry } from './stream.js';

export const MAX_PARTITION_KEY_LENGTH = 256;

/** Room for the partition key, at four bytes a character, and the id. */
const MAX_PAYLOAD_BYTES = KINESIS_RECORD_BYTES - 2048;

/** A committed row: its payload, after its key if it has one. */
export type KinesisRow = Payload | readonly [key: string, payload: Payload];

export interface RecordEncoder<T> {
  readonly prepare: (() => Promise<void>) | undefined;
  payloadOf(value: T): Payload;
  readonly keyOf: ((value: T) => unknown) | undefined;
  /** The field of the JSON payload that takes the row's id. Without it, the id is the partition key. */
  readonly idField: string | undefined;
}

/** An at-least-once sink. Every copy of a row carries the same id. */
export function kinesisSink<T>(settings: KinesisSettings, encoder: RecordEncoder<T>): Sink<T, KinesisRow> {
  const { prepare, keyOf, idField } = encoder;
  return {
    description: describeStream(settings),
    ...(prepare && { prepare }),
    encode(value) {
      const payload = checkedPayload(encoder.payloadOf(value), idField);
      return keyOf ? [checkedKey(keyOf(value)), payload] : payload;
    },
    async openWriter(context) {
      const { KinesisStream } = await import('./stream.js');
      const stream = KinesisStream.connect(settings, context);
      const { ignoresKeys } = await stream.summary();
      if (keyOf && ignoresKeys) {
        throw new ConfigurationError(
          `Cannot keep records in order on ${stream.title}: its record distribution strategy is AUTO, which ignores ` +
            'keys. Change the strategy to USER_PARTITION_KEY.',
        );
      }
      return {
        async write(delivery) {
          for (const wave of toWaves(delivery, idField)) await stream.put(wave);
        },
        close: async () => stream.client.destroy(),
      };
    },
  };
}

/** One call keeps no order among its records, so the nth wave holds each key's nth row. */
function toWaves(delivery: Delivery<KinesisRow>, idField: string | undefined): PutEntry[][] {
  const waves: PutEntry[][] = [];
  const rowsSeen = new Map<string | undefined, number>();
  delivery.rows.forEach((row, index) => {
    const [key, payload] = typeof row === 'string' || row instanceof Uint8Array ? [undefined, row] : row;
    const turn = rowsSeen.get(key) ?? 0;
    if (key !== undefined) rowsSeen.set(key, turn + 1);
    if (turn === waves.length) waves.push([]);
    waves[turn]?.push(entryOf(payload, key, shortened(rowId(delivery, index)), idField));
  });
  return waves;
}

function entryOf(payload: Payload, key: string | undefined, id: string, idField: string | undefined): PutEntry {
  if (idField !== undefined) return { Data: bytesOf(withField(String(payload), idField, id)), PartitionKey: key ?? id };
  // Kinesis has no headers. The id takes the partition key's place, and the key's own hash still picks the shard.
  return { Data: bytesOf(payload), PartitionKey: id, ...(key !== undefined && { ExplicitHashKey: hashKeyOf(key) }) };
}

function hashKeyOf(key: string): string {
  return BigInt(`0x${createHash('md5').update(key).digest('hex')}`).toString();
}

function shortened(id: string): string {
  return id.length > MAX_PARTITION_KEY_LENGTH ? createHash('sha256').update(id).digest('hex') : id;
}

/** The field goes last, so that it wins over one of the same name. */
function withField(jsonObject: string, name: string, text: string): string {
  const open = jsonObject.slice(0, -1).trimEnd();
  return `${open}${open === '{' ? '' : ','}${JSON.stringify(name)}:${JSON.stringify(text)}}`;
}

function checkedPayload(payload: Payload, idField: string | undefined): Payload {
  const bytes = Buffer.byteLength(payload) + Buffer.byteLength(idField ?? '');
  if (bytes > MAX_PAYLOAD_BYTES) {
    throw new BadRecordError(
      `The value encodes to ${bytes} bytes, and a Kinesis record holds ${MAX_PAYLOAD_BYTES}. Split or compress it.`,
    );
  }
  if (idField === undefined || (typeof payload === 'string' && payload.startsWith('{') && payload.endsWith('}'))) {
    return payload;
  }
  throw new BadRecordError(
    `The Kinesis sink cannot add the id field "${idField}" to a value that is not written as a JSON object. ` +
      'Wrap the value in an object, or do without the id field.',
  );
}

function checkedKey(key: unknown): string {
  const isScalar = typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint';
  const text = isScalar ? String(key) : '';
  if (text.length > 0 && text.length <= MAX_PARTITION_KEY_LENGTH) return text;
  const found = isScalar ? `has ${text.length} characters` : `is ${key === null ? 'null' : typeof key}`;
  throw new BadRecordError(
    `The Kinesis sink's key ${found}. It must be a number, or text of 1 to ${MAX_PARTITION_KEY_LENGTH} characters.`,
  );
}
