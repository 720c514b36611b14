import { bufferOf } from '../../formats/payload.js';
import type { SourceRecord } from '../../plan/source.js';
import type { TopicPartition } from './protocol.js';

/**
 * A record's header. Several may have one name.
 *
 * @example
 * const header: KafkaHeader = { name: 'trace', value: new Uint8Array([1, 2]) };
 */
export interface KafkaHeader {
  readonly name: string;
  readonly value: Uint8Array | null;
}

/**
 * The UTF-8 text of the last header with this name.
 *
 * @example
 * records.filter((record) => headerText(record.headers, 'type') === 'order');
 */
export function headerText(headers: readonly KafkaHeader[], name: string): string | undefined {
  const value = headers.findLast((header) => header.name === name)?.value;
  return value ? bufferOf(value).toString() : undefined;
}

/** A record as it lies in a partition. Its position is its offset. */
export interface LogRecord extends SourceRecord, TopicPartition {
  readonly position: number;
  readonly data: Uint8Array | null;
  readonly key: Uint8Array | null;
  readonly headers: readonly KafkaHeader[];
  readonly timestamp: number;
  /** The timestamp, if the broker's clock set it. A producer's may be anything, so it does not count as an arrival. */
  readonly arrivalMs: number | undefined;
}

/** A partition's name, as Lambda spells it. */
export function partitionId({ topic, partition }: TopicPartition): string {
  return `${topic}-${partition}`;
}

export function parsePartitionId(id: string): TopicPartition {
  const dash = id.lastIndexOf('-');
  return { topic: id.slice(0, dash), partition: Number(id.slice(dash + 1)) };
}
