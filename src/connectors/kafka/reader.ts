import type { ConnectorContext } from '../../plan/connector.js';
import type { Partition, Position, ProbeResult, SourceReader } from '../../plan/source.js';
import { type Bounds, pinBounds } from './bounds.js';
import type { KafkaClient } from './client.js';
import { ExpiryWatch } from './expiry.js';
import { fetchSlice, type LogSlice } from './fetch.js';
import { partitionsOf } from './protocol.js';
import { type LogRecord, parsePartitionId, partitionId } from './record.js';
import type { KafkaSettings } from './settings.js';

export const READ_BYTES = 1024 * 1024;
const PROBE_BYTES = 16 * 1024;
/** How many fetches one call spends on markers and aborted records. The next call carries on from there. */
const MAX_FETCHES = 100;

/** Every record of a partition from the offset `from` up to `next`. */
interface Lookahead extends Pick<LogSlice, 'records' | 'next' | 'end'> {
  readonly from: number;
}

/** Reads partitions from given offsets. It joins no consumer group: the cursors are the job's state. */
export class KafkaReader implements SourceReader<LogRecord> {
  private readonly lookaheads = new Map<string, Lookahead>();
  private readonly expiry: ExpiryWatch;
  private pinned: Bounds | undefined;

  constructor(
    private readonly client: KafkaClient,
    private readonly settings: KafkaSettings,
    private readonly ledger: ConnectorContext['ledger'],
  ) {
    this.expiry = new ExpiryWatch(ledger);
  }

  async partitions(): Promise<Partition[]> {
    const { stops } = await this.bounds();
    if (stops) return Object.keys(stops).map((id) => ({ id, parents: [], closed: true }));
    return this.client.use(async (cluster) => {
      await cluster.refreshMetadata();
      return this.settings.topics
        .flatMap((topic) => partitionsOf(cluster, topic).map((partition) => partitionId({ topic, partition })))
        .map((id) => ({ id, parents: [], closed: false }));
    });
  }

  async probe(id: string, cursor: Position | undefined): Promise<ProbeResult> {
    const stop = await this.stopOf(id);
    const { records, next, end } = await this.lookPast(id, cursor, PROBE_BYTES);
    if (records.length > 0) return 'backlog';
    if (next >= stop) return 'ended';
    // What lies between is an open transaction, whose records may yet count.
    return next < end ? 'backlog' : 'caught-up';
  }

  async read(id: string, cursor: Position | undefined, limit: number): Promise<LogRecord[]> {
    return (await this.lookPast(id, cursor, READ_BYTES)).records.slice(0, limit);
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private async bounds(): Promise<Bounds> {
    this.pinned ??= await pinBounds(this.client, this.settings, this.ledger);
    return this.pinned;
  }

  private async stopOf(id: string): Promise<number> {
    return (await this.bounds()).stops?.[id] ?? Number.POSITIVE_INFINITY;
  }

  /** Fetches until it has a record past the cursor, or there is no more to fetch. */
  private async lookPast(id: string, cursor: Position | undefined, maxBytes: number): Promise<Lookahead> {
    const from = cursor === undefined ? ((await this.bounds()).starts[id] ?? 0) : Number(cursor) + 1;
    const stop = await this.stopOf(id);
    const known = this.lookaheads.get(id);
    let ahead: Lookahead =
      known && known.from <= from && from <= known.next
        ? { ...known, from, records: known.records.filter(({ position }) => position >= from) }
        : { from, next: from, end: from, records: [] };

    const request = {
      ...parsePartitionId(id),
      maxBytes,
      committedOnly: this.settings.isolation !== 'read_uncommitted',
    };
    for (let fetches = 0; ahead.records.length === 0 && ahead.next < stop && fetches < MAX_FETCHES; fetches++) {
      const offset = ahead.next;
      const { records, next, end, expired } = await this.client.use((cluster) =>
        fetchSlice(cluster, { ...request, offset }),
      );
      // A partition that is read from its beginning begins wherever the log does.
      if (expired && from > 0) await this.expiry.reportExpiry(id, offset, next);
      ahead = { from, next, end, records: records.filter(({ position }) => position < stop) };
      if (next === offset || next >= end) break;
    }
    this.lookaheads.set(id, ahead);
    if (from > 0 && ahead.records.length === 0) await this.expiry.noteGap(id, from, Math.min(ahead.next, stop));
    return ahead;
  }
}
