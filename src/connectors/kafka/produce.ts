import type { Message } from 'kafkajs';
import { messageOf } from '../../errors.js';
import type { Rejection } from '../../plan/sink.js';
import { toBatches } from '../shared/batches.js';
import { REQUEST_TIMEOUT_MS } from './connect.js';
import { errorTypeOf } from './failures.js';
import { type Broker, type Cluster, leaderOf, type ProducerIdentity } from './protocol.js';

/** Under the broker's default `message.max.bytes`, which limits a batch and not only a record. */
const BATCH_LIMITS = { bytes: { max: 900_000, of: ({ sizeBytes }: Outgoing) => sizeBytes } };
const REQUEST_BYTES = 8_000_000;
/** What a broker answers when the fault lies in a batch's records. It appends none of them. */
const REFUSALS = new Set(['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_TIMESTAMP', 'INVALID_RECORD']);

/** A message, with its row's index in the delivery. */
export interface Outgoing extends Message {
  readonly index: number;
  readonly sizeBytes: number;
}

/** A transactional producer, and the number of its next record in each partition. */
export interface Producer {
  readonly identity: ProducerIdentity;
  readonly sequences: Map<number, number>;
}

export interface Destination {
  readonly cluster: Cluster;
  readonly topic: string;
  readonly compression: number;
  readonly producer?: Producer;
}

interface Batch {
  readonly partition: number;
  readonly messages: readonly Outgoing[];
}

/** Appends each partition's messages in order, and gives the rows that the broker refuses for good. */
export async function produce(to: Destination, byPartition: ReadonlyMap<number, Outgoing[]>): Promise<Rejection[]> {
  const queuesByLeader = new Map<Broker, Batch[][]>();
  for (const [partition, messages] of byPartition) {
    const leader = await leaderOf(to.cluster, { topic: to.topic, partition });
    const queue = toBatches(messages, BATCH_LIMITS).map((messages) => ({
      partition,
      messages,
    }));
    queuesByLeader.set(leader, [...(queuesByLeader.get(leader) ?? []), queue]);
  }
  const rejections: Rejection[] = [];
  // Every leader is waited for, so that no request of a failed attempt is sent during the next.
  const outcomes = await Promise.allSettled(
    [...queuesByLeader].map(async ([leader, queues]) => {
      for (const batches of requestsFor(queues)) rejections.push(...(await append(to, leader, batches)));
    }),
  );
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  return rejections.sort((a, b) => a.index - b.index);
}

/** A request holds at most one batch of each partition. */
function* requestsFor(queues: readonly Batch[][]): Generator<Batch[]> {
  const sizeOf = ({ messages }: Batch): number => messages.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
  for (let round = 0; queues.some((queue) => round < queue.length); round++) {
    const batches = queues.flatMap((queue) => queue[round] ?? []);
    yield* toBatches(batches, { bytes: { max: REQUEST_BYTES, of: sizeOf } });
  }
}

/** Halves what the broker refuses until it has found the records at fault. */
async function append(to: Destination, leader: Broker, batches: readonly Batch[]): Promise<Rejection[]> {
  const sequences = to.producer?.sequences;
  const partitions = batches.map((batch) => ({ ...batch, firstSequence: sequences?.get(batch.partition) ?? 0 }));
  try {
    await leader.produce({
      ...to.producer?.identity,
      compression: to.compression,
      timeout: REQUEST_TIMEOUT_MS - 5000,
      topicData: [{ topic: to.topic, partitions }],
    });
  } catch (thrown) {
    if (!REFUSALS.has(errorTypeOf(thrown) ?? '')) throw thrown;
    const [only, ...others] = batches.flatMap(({ messages }) => messages);
    if (only && others.length === 0) {
      return [{ index: only.index, reason: `Kafka refused the record for ${to.topic}: ${messageOf(thrown)}` }];
    }
    const rejections: Rejection[] = [];
    for (const part of split(batches)) rejections.push(...(await append(to, leader, [part])));
    return rejections;
  }
  for (const { partition, firstSequence, messages } of partitions) {
    sequences?.set(partition, (firstSequence + messages.length) % 2 ** 31);
  }
  return [];
}

/** kafkajs does not say which partition failed. In a transaction, the broker knows a batch that it already has. */
function split(batches: readonly Batch[]): readonly Batch[] {
  if (batches.length > 1) return batches;
  return batches.flatMap(({ partition, messages }) => [
    { partition, messages: messages.slice(0, messages.length >> 1) },
    { partition, messages: messages.slice(messages.length >> 1) },
  ]);
}
