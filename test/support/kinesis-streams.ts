import { randomUUID } from 'node:crypto';
import { KinesisClient, MergeShardsCommand, SplitShardCommand } from '@aws-sdk/client-kinesis';
import { awsClientConfig } from '../../src/connectors/aws/client-config.js';
import { ensureStream } from '../../src/connectors/kinesis/ensure-stream.js';
import { KinesisReader } from '../../src/connectors/kinesis/reader.js';
import type { ShardRecord } from '../../src/connectors/kinesis/record.js';
import { KinesisStream } from '../../src/connectors/kinesis/stream.js';
import type { ConnectorContext } from '../../src/plan/connector.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { eventually } from './servers/index.js';

export const shardId = (index: number): string => `shardId-${String(index).padStart(12, '0')}`;

export function contextAt(awsEndpoint: string): ConnectorContext {
  return { job: 'job', instance: 'i', name: 'in', awsEndpoint, ledger: { store: new MemoryStore(), partition: 'l' } };
}

/** A stream on an emulator, as its producers, consumers and operators see it. */
export class TestStream extends KinesisStream {
  static async create(endpoint: string, shardCount = 1, name: string = randomUUID()): Promise<TestStream> {
    const stream = new TestStream(new KinesisClient(awsClientConfig(endpoint)), name);
    await ensureStream(stream, shardCount);
    return stream;
  }

  /** Puts values as JSON. Emulators keep the order of one call. */
  putJson<T>(values: readonly T[], keyOf: (value: T) => string = () => 'key'): Promise<void> {
    return this.put(values.map((value) => ({ Data: Buffer.from(JSON.stringify(value)), PartitionKey: keyOf(value) })));
  }

  /** Every record, a shard at a time. */
  async records(): Promise<ShardRecord[]> {
    const reader = new KinesisReader(this, { emulated: true });
    const records: ShardRecord[] = [];
    for (const { id } of await reader.partitions()) {
      let page = await reader.read(id, undefined, 10_000);
      for (; page.length > 0; page = await reader.read(id, page.at(-1)?.position, 10_000)) records.push(...page);
    }
    return records;
  }

  async values(): Promise<unknown[]> {
    return (await this.records()).map(({ data }) => JSON.parse(Buffer.from(data).toString()));
  }

  /** Splits a shard that covers the middle of the hash range there. */
  async split(index: number): Promise<void> {
    const input = { ...this.address, ShardToSplit: shardId(index), NewStartingHashKey: String(2n ** 127n) };
    await this.client.send(new SplitShardCommand(input));
    await this.closed(index);
  }

  async merge(index: number, adjacent: number): Promise<void> {
    const input = { ...this.address, ShardToMerge: shardId(index), AdjacentShardToMerge: shardId(adjacent) };
    await this.client.send(new MergeShardsCommand(input));
    await this.closed(index);
  }

  private async closed(index: number): Promise<void> {
    await eventually(async () => (await this.shards())[index]?.SequenceNumberRange?.EndingSequenceNumber !== undefined);
  }
}
