import type { ConnectorContext } from '../../plan/connector.js';
import type { KafkaClient } from './client.js';
import { type Cluster, committedOffsets, offsetsAt, partitionsOf } from './protocol.js';
import { partitionId } from './record.js';
import type { Boundary, KafkaSettings } from './settings.js';

type OffsetsById = Readonly<Record<string, number>>;

/** Where each partition is first read, and the offset before which it stops. */
export interface Bounds {
  /** A partition that is missing here was added later, and is read from its beginning. */
  readonly starts: OffsetsById;
  readonly stops?: OffsetsById;
}

/**
 * The source's bounds, as they were when the job first ran. They are kept in the ledger, or else a restart would move
 * `latest` past records that have not been read.
 */
export async function pinBounds(
  client: KafkaClient,
  { topics, startAt = 'earliest', stopAt }: KafkaSettings,
  { store, partition }: ConnectorContext['ledger'],
): Promise<Bounds> {
  const pin = async (name: string, boundary: Boundary, fallback: 'earliest' | 'latest'): Promise<OffsetsById> => {
    const key = { partition, name };
    for (;;) {
      const [item] = await store.get([key]);
      if (item) return JSON.parse(Buffer.from(item.bytes).toString());
      const offsets = await client.use((cluster) => resolve(cluster, topics, boundary, fallback));
      await store.compareAndSet(key, { version: 1, bytes: Buffer.from(JSON.stringify(offsets)) });
    }
  };
  return {
    starts: startAt === 'earliest' ? {} : await pin('kafka-starts', startAt, 'earliest'),
    stops: stopAt === undefined ? undefined : await pin('kafka-stops', stopAt, 'latest'),
  };
}

async function resolve(
  cluster: Cluster,
  topics: readonly string[],
  boundary: Boundary,
  fallback: 'earliest' | 'latest',
): Promise<OffsetsById> {
  const offsets: Record<string, number> = {};
  for (const topic of topics) {
    // The fallback is read first, so that a record that arrives meanwhile lies past it.
    const otherwise = await offsetsAt(cluster, topic, fallbackOf(boundary) ?? fallback);
    const chosen = await offsetsOf(cluster, topic, boundary);
    for (const partition of partitionsOf(cluster, topic)) {
      offsets[partitionId({ topic, partition })] = chosen.get(partition) ?? otherwise.get(partition) ?? 0;
    }
  }
  return offsets;
}

/** Where a partition stands if the boundary names no offset in it. */
function fallbackOf(boundary: Boundary): 'earliest' | 'latest' | undefined {
  if (typeof boundary === 'number') return 'latest';
  return typeof boundary === 'object' && 'group' in boundary ? boundary.otherwise : undefined;
}

async function offsetsOf(cluster: Cluster, topic: string, boundary: Boundary): Promise<Map<number, number>> {
  if (typeof boundary !== 'object') return offsetsAt(cluster, topic, boundary);
  if ('group' in boundary) return committedOffsets(cluster, boundary.group, topic);
  return new Map(Object.entries(boundary.offsets).map(([partition, offset]) => [Number(partition), offset]));
}
