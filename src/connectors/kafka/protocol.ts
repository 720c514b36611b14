import type { Message, Broker as TypedBroker, Cluster as TypedCluster } from 'kafkajs';

// kafkajs's producer and consumer cannot give what a task needs: a read of one partition from a given offset, and a
// transaction whose retries never repeat a record. So this connector makes the requests itself, through kafkajs's
// `Cluster`. These are the requests that its own typings leave out or leave loose.

export interface FetchedMessage {
  readonly offset: string;
  readonly timestamp?: string;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers?: Readonly<Record<string, unknown>>;
  readonly isControlRecord?: boolean;
  /** Absent from logs written before Kafka 0.11. */
  readonly batchContext?: {
    readonly firstOffset: string;
    readonly lastOffsetDelta: number;
    readonly producerId: string;
    readonly inTransaction: boolean;
    readonly timestampType: number;
  };
}

export interface FetchedPartition {
  readonly highWatermark: string;
  readonly lastStableOffset: string;
  readonly abortedTransactions: readonly { readonly producerId: string; readonly firstOffset: string }[];
  readonly messages: readonly FetchedMessage[];
}

export interface ProducerIdentity {
  readonly transactionalId: string;
  readonly producerId: string;
  readonly producerEpoch: number;
}

type ByTopic<Partition> = readonly { readonly topic: string; readonly partitions: readonly Partition[] }[];

export interface Broker {
  fetch(request: Parameters<TypedBroker['fetch']>[0]): Promise<{ responses: { partitions: FetchedPartition[] }[] }>;
  produce(
    request: Partial<ProducerIdentity> & {
      compression: number;
      timeout: number;
      topicData: ByTopic<{ partition: number; firstSequence: number; messages: readonly Message[] }>;
    },
  ): Promise<unknown>;
  offsetFetch(request: {
    groupId: string;
    topics: ByTopic<{ partition: number }>;
  }): Promise<{ responses: ByTopic<{ partition: number; offset: string }> }>;
  describeConfigs(request: {
    resources: { type: number; name: string; configNames: string[] }[];
  }): Promise<{ resources: { configEntries: { configValue: string }[] }[] }>;
  findGroupCoordinator(request: {
    groupId: string;
    coordinatorType: number;
  }): Promise<{ coordinator: { nodeId: number } }>;
  initProducerId(request: {
    transactionalId: string;
    transactionTimeout: number;
  }): Promise<Omit<ProducerIdentity, 'transactionalId'>>;
  addPartitionsToTxn(request: ProducerIdentity & { topics: ByTopic<number> }): Promise<unknown>;
  addOffsetsToTxn(request: ProducerIdentity & { groupId: string }): Promise<unknown>;
  txnOffsetCommit(
    request: ProducerIdentity & { groupId: string; topics: ByTopic<{ partition: number; offset: string }> },
  ): Promise<unknown>;
  endTxn(request: ProducerIdentity & { transactionResult: boolean }): Promise<unknown>;
}

export interface Cluster extends Omit<TypedCluster, 'findBroker'> {
  findBroker(node: { nodeId: number }): Promise<Broker>;
}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** The numbers of the topic's partitions. */
export function partitionsOf(cluster: Cluster, topic: string): number[] {
  return cluster
    .findTopicPartitionMetadata(topic)
    .map(({ partitionId }) => partitionId)
    .sort((a, b) => a - b);
}

export async function leaderOf(cluster: Cluster, { topic, partition }: TopicPartition): Promise<Broker> {
  const find = (): number | undefined =>
    cluster.findTopicPartitionMetadata(topic).find(({ partitionId }) => partitionId === partition)?.leader;
  if (find() === undefined) await cluster.refreshMetadata();
  return cluster.findBroker({ nodeId: find() ?? -1 });
}

/** The broker that keeps a consumer group's offsets, or a transactional id's state. */
export async function coordinatorOf(cluster: Cluster, kind: 'group' | 'transaction', id: string): Promise<Broker> {
  // kafkajs's own lookup hides why it failed, a missing permission included.
  const nodeIds = cluster.getNodeIds();
  const any = await cluster.findBroker({ nodeId: nodeIds[Math.floor(Math.random() * nodeIds.length)] ?? -1 });
  const { coordinator } = await any.findGroupCoordinator({ groupId: id, coordinatorType: kind === 'group' ? 0 : 1 });
  return cluster.findBroker(coordinator);
}

/** The offsets that a group has committed in a topic, by partition. */
export async function committedOffsets(cluster: Cluster, groupId: string, topic: string): Promise<Map<number, number>> {
  const partitions = partitionsOf(cluster, topic).map((partition) => ({ partition }));
  const coordinator = await coordinatorOf(cluster, 'group', groupId);
  const { responses } = await coordinator.offsetFetch({ groupId, topics: [{ topic, partitions }] });
  return offsetsByPartition(responses);
}

/** The first offset of each partition at a place in the log. A partition with no record that late is left out. */
export async function offsetsAt(
  cluster: Cluster,
  topic: string,
  place: 'earliest' | 'latest' | number,
): Promise<Map<number, number>> {
  const partitions = partitionsOf(cluster, topic).map((partition) => ({ partition }));
  const from = typeof place === 'number' ? { fromTimestamp: place } : { fromBeginning: place === 'earliest' };
  return offsetsByPartition(await cluster.fetchTopicsOffset([{ topic, partitions, ...from }]));
}

function offsetsByPartition(topics: ByTopic<{ partition: number; offset: string }>): Map<number, number> {
  return new Map(
    topics
      .flatMap(({ partitions }) => partitions)
      .filter(({ offset }) => Number(offset) >= 0)
      .map(({ partition, offset }) => [partition, Number(offset)]),
  );
}
