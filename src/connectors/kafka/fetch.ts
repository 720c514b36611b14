import { ConfigurationError, DataLossError } from '../../errors.js';
import { MAX_KAFKA_BATCH_BYTES } from '../../limits.js';
import { withinBatchLimit } from './decompression.js';
import { errorTypeOf } from './failures.js';
import {
  type Cluster,
  type FetchedMessage,
  type FetchedPartition,
  leaderOf,
  offsetsAt,
  type TopicPartition,
} from './protocol.js';
import { type KafkaHeader, type LogRecord, partitionId } from './record.js';

const LOG_APPEND_TIME = 1;
const TOPIC_RESOURCE = 2;

export interface FetchRequest extends TopicPartition {
  readonly offset: number;
  readonly maxBytes: number;
  readonly committedOnly: boolean;
}

/** What a partition holds from a requested offset up to `next`. */
export interface LogSlice {
  readonly records: readonly LogRecord[];
  /** The offsets of the records that were left out because their transaction aborted. */
  readonly aborted: readonly number[];
  /** Where to go on. It equals the requested offset if nothing more can be read yet. */
  readonly next: number;
  /** The end of the log, open transactions included. */
  readonly end: number;
  /** Whether the offsets up to `next` have been deleted from the log. */
  readonly expired?: boolean;
}

export async function fetchSlice(cluster: Cluster, request: FetchRequest): Promise<LogSlice> {
  const { topic, partition, offset, maxBytes, committedOnly } = request;
  const nothing = { records: [], aborted: [], next: offset, end: Number.POSITIVE_INFINITY };
  let fetched: FetchedPartition | undefined;
  let wasCut: boolean;
  try {
    const leader = await leaderOf(cluster, request);
    const limited = await withinBatchLimit(() =>
      leader.fetch({
        isolationLevel: Number(committedOnly),
        maxWaitTime: 0,
        minBytes: 0,
        topics: [{ topic, partitions: [{ partition, fetchOffset: String(offset), maxBytes }] }],
      }),
    );
    fetched = limited.reply.responses[0]?.partitions[0];
    wasCut = limited.wasCut;
  } catch (thrown) {
    if (errorTypeOf(thrown) !== 'OFFSET_OUT_OF_RANGE') throw thrown;
    return { ...nothing, next: await logStartAbove(cluster, request), expired: true };
  }
  // A broker that is throttling this client answers with no partitions.
  if (!fetched) return nothing;

  const end = Number(fetched.highWatermark);
  const last = fetched.messages.at(-1);
  const next = last ? Math.max(offset, offsetAfterBatch(last)) : offset;
  if (wasCut && next === offset) throw batchTooLarge(request);
  if (last) return { ...sift(fetched, request), next, end };
  // Compaction can leave a batch with no records, which kafkajs does not show. Tiered storage, which compacted
  // topics cannot use, gives the same answer when it is slow, and there stepping on would lose a record.
  const readableEnd = committedOnly ? Number(fetched.lastStableOffset) : end;
  const isEmptyBatch = offset < readableEnd && (await isCompacted(cluster, request));
  return { ...nothing, next: isEmptyBatch ? offset + 1 : offset, end };
}

function batchTooLarge(request: FetchRequest): ConfigurationError {
  return new ConfigurationError(
    `The batch at offset ${request.offset} of the Kafka partition ${partitionId(request)} is larger than ` +
      `${MAX_KAFKA_BATCH_BYTES / 2 ** 20} MB once it is decompressed. Have its producer send smaller batches. To go on, ` +
      'copy its records elsewhere, and delete them with kafka-delete-records.',
  );
}

function offsetAfterBatch({ offset, batchContext }: FetchedMessage): number {
  return (batchContext ? Number(batchContext.firstOffset) + batchContext.lastOffsetDelta : Number(offset)) + 1;
}

/** Drops transaction markers and aborted records. kafkajs's own filter takes any key of four zeros for a marker. */
function sift(fetched: FetchedPartition, request: FetchRequest): Pick<LogSlice, 'records' | 'aborted'> {
  const ahead = fetched.abortedTransactions.toSorted((a, b) => Number(b.firstOffset) - Number(a.firstOffset));
  const abortingProducers = new Set<string | undefined>();
  const records: LogRecord[] = [];
  const aborted: number[] = [];
  for (const message of fetched.messages) {
    const offset = Number(message.offset);
    while (Number(ahead.at(-1)?.firstOffset) <= offset) abortingProducers.add(ahead.pop()?.producerId);
    const batch = message.batchContext;
    if (message.isControlRecord) {
      if (message.key?.readInt16BE(2) === 0) abortingProducers.delete(batch?.producerId);
    } else if (offset >= request.offset) {
      if (batch?.inTransaction && abortingProducers.has(batch.producerId)) aborted.push(offset);
      else records.push(toLogRecord(message, request));
    }
  }
  return { records, aborted };
}

function toLogRecord(message: FetchedMessage, { topic, partition }: TopicPartition): LogRecord {
  const timestamp = Number(message.timestamp ?? -1);
  return {
    topic,
    partition,
    position: Number(message.offset),
    timestamp,
    arrivalMs: message.batchContext?.timestampType === LOG_APPEND_TIME ? timestamp : undefined,
    key: message.key,
    data: message.value,
    headers: headersOf(message),
  };
}

function headersOf({ headers = {} }: FetchedMessage): KafkaHeader[] {
  return Object.entries(headers).flatMap(([name, values]) =>
    [values]
      .flat()
      // kafkajs gathers headers in a plain object, so one named `constructor` comes with that function too.
      .filter((value) => value === null || value instanceof Uint8Array)
      .map((value) => ({ name, value: value && new Uint8Array(value) })),
  );
}

/** Where the log now starts, after retention has removed the requested offset. */
async function logStartAbove(cluster: Cluster, request: FetchRequest): Promise<number> {
  const start = (await offsetsAt(cluster, request.topic, 'earliest')).get(request.partition) ?? 0;
  if (start > request.offset) return start;
  throw new DataLossError(
    `The Kafka partition ${partitionId(request)} ends before offset ${request.offset}, where the job is to read on. ` +
      'The topic was made anew or truncated. Start the job with fresh state, or give the source a new name.',
  );
}

async function isCompacted(cluster: Cluster, request: TopicPartition): Promise<boolean> {
  const { resources } = await (await leaderOf(cluster, request)).describeConfigs({
    resources: [{ type: TOPIC_RESOURCE, name: request.topic, configNames: ['cleanup.policy'] }],
  });
  return resources[0]?.configEntries[0]?.configValue.includes('compact') ?? false;
}
