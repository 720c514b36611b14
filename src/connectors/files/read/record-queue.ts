import { ConfigurationError } from '../../../errors.js';
import type { ProbeResult, SourceRecord } from '../../../plan/source.js';
import { within } from './peek.js';

/** How long a read waits on a quiet pipe before it answers with what it has. */
const QUIET_MS = 20;
/** A read of large records stops short of its limit here, to bound memory. */
const MAX_READ_LENGTH = 8 * 1024 * 1024;

/** Records in batches. An empty batch says that none is to be had just now. */
export type Batches<R> = AsyncIterator<readonly R[]>;

/**
 * Serves reads by cursor from a stream that stays open. The stream is opened again only for a cursor behind it, or
 * after it fails.
 */
export class RecordQueue<R extends SourceRecord & { readonly position: number }> {
  private batches: Batches<R> | undefined;
  private pending: Promise<IteratorResult<readonly R[]>> | undefined;
  private held: R[] = [];
  /** Every record up to here has left `held`. */
  private droppedThrough = 0;
  /** The previous read's cursor. A pipe keeps what follows it, since a host that reads ahead may come back for it. */
  private previousCursor = 0;
  private failure: unknown;
  ended = false;

  /** `open` may start anywhere up to its cursor. `pipe` names an input that cannot be opened twice. */
  constructor(
    private readonly open: (cursor: number) => Batches<R>,
    private readonly pipe?: string,
  ) {}

  async read(cursor: number, limit: number): Promise<R[]> {
    if (cursor < this.droppedThrough) await this.rewind(cursor);
    this.drop(this.pipe ? Math.min(cursor, this.previousCursor) : cursor);
    this.previousCursor = cursor;
    await this.fill(cursor, limit);
    const start = this.indexPast(cursor);
    return this.held.slice(start, start + limit);
  }

  async probe(cursor: number): Promise<ProbeResult> {
    if (cursor < this.droppedThrough) return 'backlog';
    await this.fill(cursor, 1);
    if (this.indexPast(cursor) < this.held.length) return 'backlog';
    return this.ended ? 'ended' : 'caught-up';
  }

  async close(): Promise<void> {
    const closing = this.batches?.return?.();
    this.batches = undefined;
    // A generator that is waiting for input returns only once that arrives.
    if (this.pending) closing?.catch(() => {});
    else await closing;
  }

  private async fill(cursor: number, count: number): Promise<void> {
    let length = 0;
    while (!this.ended && this.held.length - this.indexPast(cursor) < count && length < MAX_READ_LENGTH) {
      const batch = await this.nextBatch(cursor, this.indexPast(cursor) < this.held.length);
      if (!batch?.length) return;
      const last = this.held.at(-1)?.position ?? this.droppedThrough;
      for (const record of batch) {
        if (record.position > last) this.held.push(record);
        if (record.position > cursor) length += record.data?.length ?? 0;
      }
      if ((this.held.at(-1)?.position ?? cursor) < cursor) this.drop(cursor);
    }
  }

  /** Records that are in hand are served before a failure behind them is reported. */
  private async nextBatch(cursor: number, hasRecords: boolean): Promise<readonly R[] | undefined> {
    if (this.failure === undefined) {
      if (!this.batches && this.held.length === 0) this.droppedThrough = cursor;
      this.batches ??= this.open(this.held.at(-1)?.position ?? cursor);
      this.pending ??= this.batches.next();
      try {
        const next = await (this.pipe ? within(this.pending, hasRecords ? 0 : QUIET_MS) : this.pending);
        if (!next) return undefined;
        this.pending = undefined;
        this.ended = next.done === true;
        return next.value;
      } catch (thrown) {
        this.failure = thrown;
        this.pending = this.batches = undefined;
      }
    }
    if (hasRecords) return undefined;
    const { failure } = this;
    if (!this.pipe) this.failure = undefined;
    throw failure;
  }

  private async rewind(cursor: number): Promise<void> {
    if (this.pipe) {
      throw new ConfigurationError(`${this.pipe} cannot be read again from position ${cursor}. Run the job again.`);
    }
    await this.close();
    this.held = [];
    this.droppedThrough = cursor;
    this.failure = undefined;
    this.ended = false;
  }

  private drop(through: number): void {
    const dropped = this.held.splice(0, this.indexPast(through));
    this.droppedThrough = dropped.at(-1)?.position ?? this.droppedThrough;
  }

  private indexPast(cursor: number): number {
    let [low, high] = [0, this.held.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.held[middle] as R).position > cursor) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
