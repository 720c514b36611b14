import { BadRecordError } from '../../errors.js';
import type { Format, Payload } from '../../formats/format.js';
import { json } from '../../formats/json.js';
import { text } from '../../formats/text.js';
import { checkSpelling } from '../../options.js';
import type { RowContext, Sink } from '../../plan/sink.js';
import type { Source, SourceRecord } from '../../plan/source.js';
import { checkFunctions } from '../shared/cells.js';
import { deployable } from '../shared/deployable.js';
import { type KafkaTopicOptions, settingsOf, TOPIC_OPTIONS } from './options.js';
import type { KafkaHeader } from './record.js';
import { kafkaSink, type RowEncoder } from './sink.js';
import { kafkaSource, prepareToDecode, type RecordDecoder } from './source.js';
import type { KafkaRow } from './writer.js';

/**
 * Headers to write: a list, in which names may repeat, or an object. Text is written as UTF-8.
 *
 * @example
 * const headers: KafkaHeadersInit = { type: 'order' };
 */
export type KafkaHeadersInit =
  | readonly { readonly name: string; readonly value: string | Uint8Array | null }[]
  | Readonly<Record<string, string | Uint8Array | undefined>>;

/**
 * The options of `kafka`.
 *
 * @example
 * const options: KafkaOptions<Order> = { topic: 'orders', key: (order) => order.id };
 */
export interface KafkaOptions<T> extends KafkaTopicOptions<T> {
  /** A sink's key for a value, which chooses its partition. A number is written as its text. By default, none. */
  readonly key?: (value: T) => string | number | bigint | Uint8Array | null | undefined;
  /** A sink's headers for a value. */
  readonly headers?: (value: T) => KafkaHeadersInit;
  /** A written record's timestamp, in epoch milliseconds. By default, the time of writing. */
  readonly timestamp?: 'event-time' | ((value: T) => number);
}

/**
 * A Kafka topic's values, as a source or a sink. As a source it skips tombstones: `kafkaRecords` shows them.
 *
 * @example
 * env
 *   .source('orders', kafka({ brokers: 'localhost:9092', topic: 'orders', format: json<Order>() }))
 *   .filter((order) => order.total > 100)
 *   .sink('large', kafka({ brokers: 'localhost:9092', topic: 'large-orders', key: (order) => order.id }));
 */
export function kafka<T = unknown>(options: KafkaOptions<T>): Source<T> & Sink<T> {
  checkSpelling(options, 'kafka()', [...TOPIC_OPTIONS, 'key', 'headers', 'timestamp']);
  const { format = json<T>(), key, headers, timestamp } = options;
  checkFunctions('A Kafka sink', { key, headers, timestamp: timestamp === 'event-time' ? undefined : timestamp });
  const timestampOf = (value: T, context: RowContext): number | undefined =>
    timestamp === 'event-time' ? context.timestamp : timestamp?.(value);
  return connector<T, T>(
    options,
    {
      prepare: (records) => prepareToDecode(format, records, 'data'),
      decode(record, emit) {
        if (record.data !== null) emit(format.decode(record.data));
      },
    },
    {
      prepare: async () => format.prepare?.([]),
      encode: (value, context) => ({
        key: keyPayload(key?.(value)),
        value: format.encode(value),
        ...(headers && { headers: headerPairs(headers(value)) }),
        ...(timestamp && { timestamp: timestampOf(value, context) }),
      }),
    },
  );
}

/**
 * A record to write. A `null` value is a tombstone.
 *
 * @example
 * const tombstone: KafkaProducerRecord<Order> = { key: 'order-17', value: null };
 */
export interface KafkaProducerRecord<T, Key = string> {
  readonly key?: Key | null;
  readonly value: T | null;
  readonly headers?: KafkaHeadersInit;
  /** By default, the key chooses. */
  readonly partition?: number;
  /** Epoch milliseconds. By default, the time of writing. */
  readonly timestamp?: number;
}

/**
 * A record that was read. A `null` value is a tombstone, which an empty value is not.
 *
 * @example
 * const deleted = (record: KafkaRecord<Order>) => record.value === null;
 */
export interface KafkaRecord<T, Key = string> {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly key: Key | null;
  readonly value: T | null;
  readonly headers: readonly KafkaHeader[];
}

/**
 * The options of `kafkaRecords`.
 *
 * @example
 * const options: KafkaRecordsOptions<Order, Uint8Array> = { topic: 'orders', keyFormat: raw() };
 */
export interface KafkaRecordsOptions<T, Key = string> extends KafkaTopicOptions<T> {
  /** By default, UTF-8 text. */
  readonly keyFormat?: Format<Key>;
}

/**
 * A Kafka topic's whole records, with keys, headers, offsets and tombstones, as a source or a sink.
 *
 * @example
 * env
 *   .source('users', kafkaRecords({ brokers: 'localhost:9092', topic: 'users', format: json<User>() }))
 *   .filter((record) => record.value === null)
 *   .map((record) => `${record.key} left`);
 */
export function kafkaRecords<T = unknown, Key = string>(
  options: KafkaRecordsOptions<T, Key>,
): Source<KafkaRecord<T, Key>> & Sink<KafkaProducerRecord<T, Key>> {
  checkSpelling(options, 'kafkaRecords()', [...TOPIC_OPTIONS, 'keyFormat']);
  const { format = json<T>(), keyFormat = text() as Format<unknown> as Format<Key> } = options;
  return connector<KafkaRecord<T, Key>, KafkaProducerRecord<T, Key>>(
    options,
    {
      prepare: (records) =>
        Promise.all([prepareToDecode(format, records, 'data'), prepareToDecode(keyFormat, records, 'key')]),
      decode({ topic, partition, position, timestamp, key, data, headers }, emit) {
        const value = data === null ? null : format.decode(data);
        emit({ topic, partition, offset: position, timestamp, key: key && keyFormat.decode(key), value, headers });
      },
    },
    {
      prepare: () => Promise.all([format.prepare?.([]), keyFormat.prepare?.([])]),
      encode({ key, value, headers, partition, timestamp }) {
        if (value === undefined) {
          throw new BadRecordError('A Kafka record has no value. Write { key, value }, with null for a tombstone.');
        }
        return {
          key: key === null || key === undefined ? null : keyFormat.encode(key),
          value: value === null ? null : format.encode(value),
          headers: headers && headerPairs(headers),
          partition,
          timestamp,
        };
      },
    },
  );
}

function connector<In, Out>(
  options: KafkaRecordsOptions<unknown, unknown>,
  decoder: RecordDecoder<In>,
  encoder: RowEncoder<Out>,
): Source<In> & Sink<Out> {
  return deployable(
    settingsOf(options),
    (settings) => {
      const source: Source<In> = kafkaSource(settings, decoder);
      const sink: Sink<Out> = kafkaSink(settings, encoder);
      // Both contracts have a `prepare`, and only a source's takes records.
      const prepare = async (records?: readonly SourceRecord[]): Promise<void> =>
        records ? source.prepare?.(records) : sink.prepare?.();
      return { ...source, ...sink, prepare };
    },
    [options.format, options.keyFormat],
  );
}

function keyPayload(key: string | number | bigint | Uint8Array | null | undefined): Payload | null {
  return typeof key === 'number' || typeof key === 'bigint' ? String(key) : (key ?? null);
}

/** kafkajs cannot write a header whose value is null, so that one is written empty. */
export function headerPairs(headers: KafkaHeadersInit): KafkaRow['headers'] {
  const pairs: (readonly [string, Payload | null | undefined])[] = Array.isArray(headers)
    ? headers.map(({ name, value }) => [name, value])
    : Object.entries(headers);
  return pairs.filter(([, value]) => value !== undefined).map(([name, value]) => [name, value ?? '']);
}
