import type { Payload } from '../../formats/format.js';
import { bufferOf } from '../../formats/payload.js';
import type { ConnectorContext } from '../../plan/connector.js';
import { type Delivery, type Rejection, rowId, type SinkWriter } from '../../plan/sink.js';
import { KafkaClient } from './client.js';
import { codecNumber } from './compression.js';
import { loadKafkaJs } from './connect.js';
import { type Outgoing, produce } from './produce.js';
import type { Cluster } from './protocol.js';
import { type KafkaSettings, transactionalIdPrefix } from './settings.js';
import { TaskProducer } from './transaction.js';

/** The header in which an at-least-once sink stamps each row's stable id. */
const ID_HEADER = 'headwater-id';
/** At most this much of a record is lengths, its offset and its timestamp. A header has its two lengths. */
const RECORD_OVERHEAD_BYTES = 36;
const HEADER_OVERHEAD_BYTES = 10;

/** A row as it is committed to a task's outbox. */
export interface KafkaRow {
  readonly key: Payload | null;
  readonly value: Payload | null;
  readonly headers?: readonly (readonly [name: string, value: Payload])[];
  readonly partition?: number;
  /** Stands for a partition, counted round and round the topic's. */
  readonly slot?: number;
  readonly timestamp?: number;
}

export class KafkaWriter implements SinkWriter<KafkaRow> {
  private readonly client: KafkaClient;
  private readonly topic: string;
  /** By transactional id. One is taken out while it works, and put back only if all went well. */
  private readonly producers = new Map<string, TaskProducer>();

  constructor(
    private readonly settings: KafkaSettings,
    private readonly context: ConnectorContext,
  ) {
    this.client = new KafkaClient(settings, { createsTopics: true, awsEndpoint: context.awsEndpoint });
    this.topic = settings.topics[0] as string;
  }

  async write(delivery: Delivery<KafkaRow>): Promise<void> {
    if (delivery.rows.length === 0) return;
    await this.client.use(async (cluster) => {
      await cluster.refreshMetadataIfNecessary();
      const { byPartition, misplaced } = await this.route(cluster, delivery);
      const send = async (producer?: TaskProducer): Promise<void> => {
        const compression = codecNumber(this.settings.compression ?? 'none');
        const refused = await produce({ cluster, topic: this.topic, compression, producer }, byPartition);
        if (misplaced.length + refused.length > 0) await delivery.reject([...misplaced, ...refused]);
      };
      if (this.settings.guarantee === 'at-least-once') await send();
      else await this.sendOnce(cluster, delivery, [...byPartition.keys()], send);
    });
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private async sendOnce(
    cluster: Cluster,
    { instance, task, epoch }: Delivery<KafkaRow>,
    partitions: number[],
    send: (producer: TaskProducer) => Promise<void>,
  ): Promise<void> {
    const id = [transactionalIdPrefix(this.settings, this.context.job), instance, this.context.name, task].join('/');
    const kept = this.producers.get(id);
    this.producers.delete(id);
    const timeoutMs = this.settings.transactionTimeoutMs ?? 60_000;
    const producer = kept ?? (await TaskProducer.open(cluster, this.topic, id, timeoutMs));
    if (!producer.hasDelivered(epoch)) await producer.transact(cluster, epoch, partitions, () => send(producer));
    this.producers.set(id, producer);
  }

  /** Keys choose partitions as in Java's producer. A delivery's rows without a key stay together, and in order. */
  private async route(
    cluster: Cluster,
    delivery: Delivery<KafkaRow>,
  ): Promise<{ byPartition: Map<number, Outgoing[]>; misplaced: Rejection[] }> {
    const { topic } = this;
    const partitionMetadata = cluster.findTopicPartitionMetadata(topic);
    const count = partitionMetadata.length;
    const partitioner = (await loadKafkaJs()).Partitioners.DefaultPartitioner();
    const partitionOf = (key: Buffer): number => partitioner({ topic, partitionMetadata, message: { key, value: '' } });
    const keylessPartition = partitionOf(Buffer.from(`${delivery.task}/${delivery.epoch}`));

    const byPartition = new Map<number, Outgoing[]>();
    const misplaced: Rejection[] = [];
    const nowMs = Date.now();
    for (const [index, row] of delivery.rows.entries()) {
      const id = this.settings.guarantee === 'at-least-once' ? rowId(delivery, index) : undefined;
      const message = toMessage(row, index, id, nowMs);
      const chosen = row.slot === undefined ? row.partition : row.slot % count;
      const partition = chosen ?? (message.key ? partitionOf(message.key) : keylessPartition);
      if (partition >= count) {
        misplaced.push({ index, reason: `The topic ${topic} has no partition ${partition}. It has ${count}.` });
        continue;
      }
      const messages = byPartition.get(partition) ?? [];
      if (messages.push(message) === 1) byPartition.set(partition, messages);
    }
    return { byPartition, misplaced };
  }
}

function toMessage(
  row: KafkaRow,
  index: number,
  id: string | undefined,
  nowMs: number,
): Outgoing & { key: Buffer | null } {
  const key = row.key === null ? null : bufferOf(row.key);
  const value = row.value === null ? null : bufferOf(row.value);
  let sizeBytes = RECORD_OVERHEAD_BYTES + (key?.length ?? 0) + (value?.length ?? 0);
  const headers: Record<string, Buffer[]> = Object.create(null);
  for (const [name, payload] of id === undefined ? (row.headers ?? []) : [...(row.headers ?? []), [ID_HEADER, id]]) {
    const bytes = bufferOf(payload);
    headers[name] = [...(headers[name] ?? []), bytes];
    sizeBytes += HEADER_OVERHEAD_BYTES + Buffer.byteLength(name) + bytes.length;
  }
  return { index, key, value, headers, timestamp: String(row.timestamp ?? nowMs), sizeBytes };
}
