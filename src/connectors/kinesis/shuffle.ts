import type { KinesisClient } from '@aws-sdk/client-kinesis';
import { ConfigurationError } from '../../errors.js';
import type { LaneStage } from '../../plan/plan.js';
import type { Shuffle, ShuffleRecord } from '../../runtime/ports.js';
import { KinesisStream } from './stream.js';

/** Carries frames and ticks to each lane stage on a Kinesis stream of its own. */
export class KinesisShuffle implements Shuffle {
  readonly streams: ReadonlyMap<string, KinesisStream>;

  /** `streams` gives each stream's name or ARN by stage id. */
  constructor(client: KinesisClient, streams: Readonly<Record<string, string>>) {
    this.streams = new Map(Object.entries(streams).map(([id, stream]) => [id, new KinesisStream(client, stream)]));
  }

  async send(stage: LaneStage, records: readonly ShuffleRecord[]): Promise<void> {
    const stream = this.streams.get(stage.id);
    if (!stream) {
      throw new ConfigurationError(
        `The stage "${stage.id}" has no shuffle stream. The job differs from the one that was deployed: deploy it again.`,
      );
    }
    await stream.put(
      records.map(({ lane, bytes }) => ({
        Data: bytes,
        PartitionKey: String(lane),
        ExplicitHashKey: hashKeyOf(lane, stage.parallelism),
      })),
    );
  }
}

/** The middle of the lane's share of the hash range. Hashing so few keys would leave some shards hot and some empty. */
function hashKeyOf(lane: number, parallelism: number): string {
  return ((BigInt(2 * lane + 1) << 127n) / BigInt(parallelism)).toString();
}
