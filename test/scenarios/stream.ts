import type { Source, SourceRecord } from '../../src/plan/source.js';

interface Shard {
  readonly parents: readonly string[];
  closed: boolean;
  readonly records: SourceRecord[];
}

/** A stream of JSON that can be split and merged. A record's position is its place in its shard, from 1. */
export class Stream {
  /** Runs after a listing has been made, and before it is returned. */
  afterListing: () => void = () => {};
  /** A probe waits for this. */
  beforeProbe: () => Promise<void> | void = () => {};
  private readonly shards = new Map<string, Shard>();

  readonly source: Source<unknown> = {
    description: { kind: 'test' },
    bounded: false,
    decode: ({ data }, emit) => emit(JSON.parse(data as string)),
    openReader: () => ({
      partitions: async () => {
        const listing = Array.from(this.shards, ([id, { parents, closed }]) => ({ id, parents, closed }));
        this.afterListing();
        return listing;
      },
      probe: async (id, cursor = 0) => {
        await this.beforeProbe();
        const { records, closed } = this.shard(id);
        if (records.length > Number(cursor)) return 'backlog';
        return closed ? 'ended' : 'caught-up';
      },
      read: async (id, cursor = 0, limit) => this.records(id).slice(Number(cursor), Number(cursor) + limit),
    }),
  };

  constructor(
    ids: readonly string[],
    private readonly now: () => number,
  ) {
    this.reshard([], ids);
  }

  /** Text goes in as it is, and anything else as JSON. */
  put(id: string, ...values: unknown[]): void {
    const { records } = this.shard(id);
    for (const value of values) {
      const data = typeof value === 'string' ? value : JSON.stringify(value);
      records.push({ position: records.length + 1, data, arrivalMs: this.now() });
    }
  }

  records(id: string): readonly SourceRecord[] {
    return this.shard(id).records;
  }

  reshard(parents: readonly string[], children: readonly string[]): void {
    for (const id of parents) this.shard(id).closed = true;
    for (const id of children) this.shards.set(id, { parents, closed: false, records: [] });
  }

  private shard(id: string): Shard {
    return this.shards.get(id) as Shard;
  }
}
