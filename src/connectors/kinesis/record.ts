import type { SourceRecord } from '../../plan/source.js';

/** A record of a shard, or one of those that an aggregate holds. */
export interface ShardRecord extends SourceRecord {
  /** The sequence number, which is too long for a double. */
  readonly position: string;
  readonly data: Uint8Array;
  readonly arrivalMs: number;
  readonly shardId: string;
  readonly partitionKey: string;
  /** Its index in the aggregate that held it. */
  readonly subSequenceNumber?: number;
  /** The aggregate's records, where Lambda has already unpacked them. */
  readonly parts?: readonly ShardRecord[];
  /** Why it could not be unpacked. Decoding it fails with this, so that it is dead-lettered whole. */
  readonly damage?: string;
}
