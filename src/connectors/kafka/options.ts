import { type Duration, toMilliseconds } from '../../duration.js';
import type { Format } from '../../formats/format.js';
import {
  type Boundary,
  checkSettings,
  type KafkaPosition,
  type KafkaSasl,
  type KafkaSettings,
  type KafkaTls,
} from './settings.js';

/**
 * What every Kafka source and sink takes.
 *
 * @example
 * const orders: KafkaTopicOptions<Order> = { brokers: 'localhost:9092', topic: 'orders', format: json<Order>() };
 */
export interface KafkaTopicOptions<T> {
  /** A source may read several. */
  readonly topic: string | readonly string[];
  /** `host:port`, as a list or with commas. May be left to `StreamJob`'s binding. */
  readonly brokers?: string | readonly string[];
  /** The format of a record's value. By default, JSON. */
  readonly format?: Format<T>;
  /** `true` trusts the system's authorities. By default, off. */
  readonly tls?: boolean | KafkaTls;
  readonly sasl?: KafkaSasl;
  /** By default, `headwater`. */
  readonly clientId?: string;
  /** Where a source starts on its first run. By default, `earliest`. */
  readonly startAt?: KafkaPosition;
  /** Makes a source end there, as of its first run. Local runs only. */
  readonly stopAt?: KafkaPosition;
  /** By default, `read_committed`, which leaves out the records of aborted transactions. */
  readonly isolation?: 'read_committed' | 'read_uncommitted';
  /** By default, `exactly-once`, by transactions. `at-least-once` stamps a `headwater-id` header instead. */
  readonly deliveryGuarantee?: 'exactly-once' | 'at-least-once';
  /** @deprecated Use `deliveryGuarantee`, which is Flink's name. */
  readonly guarantee?: 'exactly-once' | 'at-least-once';
  /** What a sink's transactional ids and consumer groups start with. By default, `headwater-` and the job's name. */
  readonly transactionalIdPrefix?: string;
  /** How long a crashed sink's open transaction can hold consumers up. By default, a minute. */
  readonly transactionTimeout?: Duration;
  /** What a sink compresses with. By default, `none`. A source reads all of them. */
  readonly compression?: 'none' | 'gzip' | 'snappy' | 'lz4' | 'zstd';
}

export const TOPIC_OPTIONS = [
  'topic',
  'brokers',
  'format',
  'tls',
  'sasl',
  'clientId',
  'startAt',
  'stopAt',
  'isolation',
  'deliveryGuarantee',
  'guarantee',
  'transactionalIdPrefix',
  'transactionTimeout',
  'compression',
] as const;

/** The options that are data, checked. */
export function settingsOf<T>(options: KafkaTopicOptions<T>): KafkaSettings {
  const { brokers, tls, sasl, clientId, isolation, transactionalIdPrefix, compression } = options;
  const guarantee = options.deliveryGuarantee ?? options.guarantee;
  const timeout = options.transactionTimeout;
  const settings: KafkaSettings = {
    topics: [...new Set([options.topic].flat())],
    startAt: boundaryOf(options.startAt),
    stopAt: boundaryOf(options.stopAt),
    transactionTimeoutMs: timeout === undefined ? undefined : toMilliseconds(timeout, "Kafka's transactionTimeout"),
    ...{ brokers, tls, sasl, clientId, isolation, guarantee, transactionalIdPrefix, compression },
  };
  checkSettings(settings);
  return settings;
}

function boundaryOf(position: KafkaPosition | undefined): Boundary | undefined {
  return position instanceof Date ? position.getTime() : position;
}
