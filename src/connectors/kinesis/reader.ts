import { setTimeout as sleep } from 'node:timers/promises';
import {
  GetRecordsCommand,
  type GetRecordsOutput,
  GetShardIteratorCommand,
  type GetShardIteratorInput,
} from '@aws-sdk/client-kinesis';
import { ConfigurationError, messageOf } from '../../errors.js';
import type { Partition, Position, ProbeResult, SourceReader } from '../../plan/source.js';
import { isServiceError } from '../aws/service-errors.js';
import type { ShardRecord } from './record.js';
import type { KinesisStream } from './stream.js';

const MAX_RECORDS_PER_CALL = 10_000;

/** A shard serves five reads a second, to all its readers together. */
const READ_INTERVAL_MS = 250;

/** How many empty replies one read follows. The next read goes on from there. */
const MAX_EMPTY_REPLIES = 20;

/** An iterator lasts five minutes. */
const RENEW_ITERATOR_MS = 30_000;

/** Kinesis refuses a timestamp that is ahead of its own clock. */
const CLOCK_SLACK_MS = 60_000;

export interface ReaderOptions {
  /** Before a shard has a cursor, records that arrived before this are passed over. */
  readonly startMs?: number;
  /** An emulator has no read quota, and may never answer a seek to a time after its last record. */
  readonly emulated: boolean;
}

/** An iterator with nothing to consume between `cursor` and itself. */
interface Bookmark {
  readonly cursor: Position | undefined;
  readonly iterator: string;
  readonly issuedMs: number;
}

/** Lists, probes and polls the shards of one stream. */
export class KinesisReader implements SourceReader<ShardRecord> {
  private readonly bookmarks = new Map<string, Bookmark>();
  private readonly nextReadMs = new Map<string, number>();
  private closedShards = new Set<string>();

  constructor(
    readonly stream: KinesisStream,
    private readonly options: ReaderOptions,
  ) {}

  async partitions(): Promise<Partition[]> {
    const partitions = (await this.stream.shards()).map((shard) => ({
      id: shard.ShardId as string,
      parents: [shard.ParentShardId, shard.AdjacentParentShardId].filter((id): id is string => Boolean(id)),
      closed: Boolean(shard.SequenceNumberRange?.EndingSequenceNumber),
    }));
    this.closedShards = new Set(partitions.filter(({ closed }) => closed).map(({ id }) => id));
    return partitions;
  }

  async probe(shardId: string, cursor: Position | undefined): Promise<ProbeResult> {
    const found = await this.seek(shardId, cursor, 1);
    return typeof found === 'string' ? found : 'backlog';
  }

  async read(shardId: string, cursor: Position | undefined, limit: number): Promise<ShardRecord[]> {
    const found = await this.seek(shardId, cursor, Math.min(limit, MAX_RECORDS_PER_CALL));
    if (typeof found === 'string') return [];
    const { records, next } = found;
    if (next) this.bookmark(shardId, records.at(-1)?.position, next);
    return records;
  }

  /**
   * The time before which the shard has nothing past the cursor, given that it has nothing before `knownMs`. It is not
   * `final` if the search stopped in a long empty stretch.
   */
  async readThrough(
    shardId: string,
    cursor: Position | undefined,
    knownMs = Number.NEGATIVE_INFINITY,
  ): Promise<{ readonly timeMs: number; readonly final: boolean }> {
    let reachedMs = Number.NEGATIVE_INFINITY;
    const skipToMs = knownMs - CLOCK_SLACK_MS;
    const found = await this.seek(shardId, cursor, 1, async (behindMs) => {
      const isFirst = reachedMs === Number.NEGATIVE_INFINITY;
      reachedMs = Date.now() - behindMs;
      // An empty reply has passed the cursor, so whatever lies later is unread.
      if (!isFirst || reachedMs >= skipToMs || this.options.emulated) return;
      const start = { ShardId: shardId, ShardIteratorType: 'AT_TIMESTAMP', Timestamp: new Date(skipToMs) } as const;
      const { client, address, fail } = this.stream;
      const { ShardIterator } = await client.send(new GetShardIteratorCommand({ ...address, ...start })).catch(fail);
      if (ShardIterator) this.bookmark(shardId, cursor, ShardIterator);
    }).finally(() => this.bookmarks.delete(shardId));
    if (found === 'backlog') return { timeMs: reachedMs, final: false };
    return { timeMs: (typeof found === 'string' ? undefined : found.records[0]?.arrivalMs) ?? Date.now(), final: true };
  }

  async close(): Promise<void> {
    this.stream.client.destroy();
  }

  /** The first records past the cursor, or why there are none. An empty reply alone says nothing. */
  private async seek(
    shardId: string,
    cursor: Position | undefined,
    limit: number,
    onEmpty?: (behindMs: number) => Promise<void>,
  ): Promise<{ records: ShardRecord[]; next: string | undefined } | ProbeResult> {
    let passingOver = false;
    for (let emptyReplies = 0; emptyReplies < MAX_EMPTY_REPLIES; ) {
      const reply = await this.getRecords(shardId, cursor, passingOver ? MAX_RECORDS_PER_CALL : limit);
      if (!reply) return 'ended';
      const all = recordsOf(reply, shardId);
      const startMs = (cursor === undefined && this.options.startMs) || Number.NEGATIVE_INFINITY;
      const first = all.findIndex((record) => record.arrivalMs >= startMs);
      const next = reply.NextShardIterator || undefined;
      if (first >= 0) {
        return { records: all.slice(first, first + limit), next: first + limit >= all.length ? next : undefined };
      }
      if (!next || reply.ChildShards?.length) return 'ended';

      passingOver = all.length > 0;
      // Only the missing iterator proves that a closed shard has ended.
      const caughtUp = !passingOver && !reply.MillisBehindLatest && !this.closedShards.has(shardId);
      // At the tip the old iterator is as good, and kinesalite's new one can step over a put that is under way.
      const oldIsFresh = Date.now() - (this.bookmarks.get(shardId)?.issuedMs ?? 0) < RENEW_ITERATOR_MS;
      if (!(caughtUp && oldIsFresh)) this.bookmark(shardId, cursor, next);
      if (caughtUp) return 'caught-up';
      if (passingOver) continue;
      emptyReplies++;
      await onEmpty?.(reply.MillisBehindLatest ?? 0);
    }
    return 'backlog';
  }

  /** Nothing, if the shard has passed out of the stream's retention period. */
  private async getRecords(
    shardId: string,
    cursor: Position | undefined,
    limit: number,
    mayRenew = true,
  ): Promise<GetRecordsOutput | undefined> {
    try {
      const iterator = await this.iteratorAfter(shardId, cursor);
      if (!iterator) return undefined;
      await this.awaitTurn(shardId);
      const { client, address } = this.stream;
      return await client.send(
        new GetRecordsCommand({ ShardIterator: iterator, Limit: limit, StreamARN: address.StreamARN }),
      );
    } catch (error) {
      if (isServiceError(error, 'ExpiredIteratorException') && mayRenew) {
        this.bookmarks.delete(shardId);
        return this.getRecords(shardId, cursor, limit, false);
      }
      if (isServiceError(error, 'ResourceNotFoundException')) {
        if (!(await this.partitions()).some(({ id }) => id === shardId)) return undefined;
      }
      return this.stream.fail(error);
    }
  }

  private async iteratorAfter(shardId: string, cursor: Position | undefined): Promise<string | undefined> {
    const known = this.bookmarks.get(shardId);
    if (known && known.cursor === cursor) return known.iterator;
    const command = new GetShardIteratorCommand({ ...this.stream.address, ShardId: shardId, ...this.startOf(cursor) });
    const { ShardIterator: iterator } = await this.stream.client.send(command).catch((error: unknown) => {
      if (cursor === undefined || !isServiceError(error, 'InvalidArgumentException')) throw error;
      throw new ConfigurationError(
        `The job's position in ${shardId} does not belong to ${this.stream.title}: ${messageOf(error)} ` +
          'If the stream was replaced, reset the job, or start it afresh.',
        { cause: error },
      );
    });
    if (iterator) this.bookmark(shardId, cursor, iterator);
    return iterator;
  }

  private startOf(cursor: Position | undefined): Omit<GetShardIteratorInput, 'ShardId'> {
    const { startMs, emulated } = this.options;
    if (cursor !== undefined) {
      return { ShardIteratorType: 'AFTER_SEQUENCE_NUMBER', StartingSequenceNumber: String(cursor) };
    }
    if (startMs === undefined || emulated) return { ShardIteratorType: 'TRIM_HORIZON' };
    return { ShardIteratorType: 'AT_TIMESTAMP', Timestamp: new Date(Math.min(startMs, Date.now() - CLOCK_SLACK_MS)) };
  }

  private bookmark(shardId: string, cursor: Position | undefined, iterator: string): void {
    this.bookmarks.set(shardId, { cursor, iterator, issuedMs: Date.now() });
  }

  private async awaitTurn(shardId: string): Promise<void> {
    if (this.options.emulated) return;
    const waitMs = Math.max(0, (this.nextReadMs.get(shardId) ?? 0) - Date.now());
    this.nextReadMs.set(shardId, Date.now() + waitMs + READ_INTERVAL_MS);
    if (waitMs > 0) await sleep(waitMs);
  }
}

function recordsOf(reply: GetRecordsOutput, shardId: string): ShardRecord[] {
  return (reply.Records ?? []).map((record) => ({
    position: record.SequenceNumber as string,
    data: record.Data ?? new Uint8Array(),
    arrivalMs: record.ApproximateArrivalTimestamp?.getTime() ?? Date.now(),
    shardId,
    partitionKey: record.PartitionKey ?? '',
  }));
}
