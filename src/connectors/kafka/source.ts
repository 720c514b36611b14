import { setTimeout as sleep } from 'node:timers/promises';
import type { Format } from '../../formats/format.js';
import type { Source } from '../../plan/source.js';
import { KafkaClient } from './client.js';
import { fetchSlice } from './fetch.js';
import { fromLambdaEvent, toLambdaEvent } from './lambda-event.js';
import { KafkaReader, READ_BYTES } from './reader.js';
import { type LogRecord, partitionId } from './record.js';
import { brokerList, describe, type KafkaSettings } from './settings.js';

const OPEN_TRANSACTION_WAIT_MS = 10_000;

/** Turns a partition's records into values. */
export interface RecordDecoder<T> {
  prepare(records: readonly LogRecord[]): Promise<unknown>;
  decode(record: LogRecord, emit: (value: T) => void): void;
}

/** Prepares a format for the keys or values that are present. Given none, a format would prepare to write instead. */
export async function prepareToDecode(
  format: Pick<Format<unknown>, 'prepare'> | undefined,
  records: readonly LogRecord[],
  part: 'key' | 'data',
): Promise<void> {
  const payloads = records.map((record) => record[part]).filter((payload) => payload !== null);
  if (payloads.length > 0) await format?.prepare?.(payloads);
}

export function kafkaSource<T>(settings: KafkaSettings, decoder: RecordDecoder<T>): Source<T, LogRecord> {
  let awsEndpoint: string | undefined;
  let client: KafkaClient | undefined;
  const connection = (): KafkaClient => {
    client ??= new KafkaClient(settings, { createsTopics: false, awsEndpoint });
    return client;
  };
  // Lambda's trigger has no isolation setting, so what it delivers is checked against the broker.
  const unchecked = new WeakSet<LogRecord>();
  const aborted = new WeakSet<LogRecord>();

  return {
    description: describe(settings),
    bounded: settings.stopAt !== undefined,
    trigger: {
      fromEvent(event) {
        const batches = fromLambdaEvent(event);
        if (settings.isolation === 'read_uncommitted') return batches;
        for (const { records } of batches) for (const record of records) unchecked.add(record);
        return batches;
      },
      toEvent: (batch) => toLambdaEvent(batch, brokerList(settings)),
    },
    openReader(context) {
      awsEndpoint = context.awsEndpoint;
      return new KafkaReader(connection(), settings, context.ledger);
    },
    async prepare(records) {
      const doubtful = records.filter((record) => unchecked.has(record));
      const abortedOffsets = await findAborted(connection(), doubtful);
      for (const record of doubtful) {
        if (abortedOffsets.has(record.position)) aborted.add(record);
        unchecked.delete(record);
      }
      await decoder.prepare(records.filter((record) => !aborted.has(record)));
    },
    decode(record, emit) {
      if (!aborted.has(record)) decoder.decode(record, emit);
    },
  };
}

/** The aborted offsets among one partition's records, once every transaction among them has ended. */
async function findAborted(client: KafkaClient, records: readonly LogRecord[]): Promise<Set<number>> {
  const [first, last] = [records[0], records.at(-1)];
  const found = new Set<number>();
  if (!first || !last) return found;
  const request = { topic: first.topic, partition: first.partition, maxBytes: READ_BYTES, committedOnly: true };
  let waitedMs = 0;
  for (let offset = first.position; offset <= last.position; ) {
    const slice = await client.use((cluster) => fetchSlice(cluster, { ...request, offset }));
    for (const position of slice.aborted) found.add(position);
    if (slice.next === offset) {
      if (waitedMs >= OPEN_TRANSACTION_WAIT_MS) {
        throw new Error(`A transaction is still open at offset ${offset} of ${partitionId(first)}. The batch waits.`);
      }
      await sleep(100);
      waitedMs += 100;
    }
    offset = slice.next;
  }
  return found;
}
