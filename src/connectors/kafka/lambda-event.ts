import { ConfigurationError } from '../../errors.js';
import { bufferOf } from '../../formats/payload.js';
import type { PartitionBatch } from '../../plan/source.js';
import { type LogRecord, partitionId } from './record.js';

interface EventRecord {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
  readonly timestampType: string;
  readonly key?: string | null;
  readonly value?: string | null;
  /** One object a header, whose value is Java's signed bytes. */
  readonly headers?: readonly Readonly<Record<string, readonly number[] | null>>[] | null;
}

interface KafkaEvent {
  readonly eventSource: string;
  readonly bootstrapServers?: string;
  readonly records: Readonly<Record<string, readonly EventRecord[]>>;
}

/** The records of an MSK or self-managed Kafka event, by partition and in offset order. */
export function fromLambdaEvent(event: unknown): PartitionBatch<LogRecord>[] {
  const { eventSource, records } = (event ?? {}) as Partial<KafkaEvent>;
  if ((eventSource !== 'aws:kafka' && eventSource !== 'SelfManagedKafka') || !records) {
    throw new ConfigurationError(
      'A Kafka source was invoked with an event that is not from Kafka. Give its function only an MSK or ' +
        'self-managed Kafka trigger.',
    );
  }
  const batches = new Map<string, LogRecord[]>();
  for (const record of Object.values(records).flat()) {
    const id = partitionId(record);
    const batch = batches.get(id) ?? [];
    if (batch.push(fromEventRecord(record)) === 1) batches.set(id, batch);
  }
  return [...batches].map(([partition, batch]) => ({
    partition,
    records: batch.sort((a, b) => a.position - b.position),
  }));
}

function fromEventRecord(record: EventRecord): LogRecord {
  return {
    topic: record.topic,
    partition: record.partition,
    position: Number(record.offset),
    timestamp: record.timestamp,
    arrivalMs: record.timestampType === 'LOG_APPEND_TIME' ? record.timestamp : undefined,
    key: typeof record.key === 'string' ? Buffer.from(record.key, 'base64') : null,
    data: typeof record.value === 'string' ? Buffer.from(record.value, 'base64') : null,
    headers: (record.headers ?? []).flatMap((header) =>
      Object.entries(header).map(([name, bytes]) => ({ name, value: bytes && Uint8Array.from(bytes) })),
    ),
  };
}

/** The event that Lambda would send for records of a self-managed cluster. */
export function toLambdaEvent(batch: PartitionBatch<LogRecord>, brokers: readonly string[]): KafkaEvent {
  const records = batch.records.map((record) => ({
    topic: record.topic,
    partition: record.partition,
    offset: record.position,
    timestamp: record.timestamp,
    timestampType: record.arrivalMs === undefined ? 'CREATE_TIME' : 'LOG_APPEND_TIME',
    ...(record.key && { key: bufferOf(record.key).toString('base64') }),
    ...(record.data && { value: bufferOf(record.data).toString('base64') }),
    headers: record.headers.map(({ name, value }) => ({ [name]: value && [...Int8Array.from(value)] })),
  }));
  return {
    eventSource: 'SelfManagedKafka',
    bootstrapServers: brokers.join(','),
    records: { [batch.partition]: records },
  };
}
