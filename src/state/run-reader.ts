import { Block, type Columns, lastAtOrBefore, underlay } from './block.js';
import { mayContain } from './bloom.js';
import type { TaskFiles } from './files.js';
import type { RunSlice } from './levels.js';
import { type BlockEntry, blockExtent, decodeIndex, indexExtent, type Segment, type SegmentIndex } from './segment.js';

/** Bounds the memory that a lookup of many keys takes. */
const BLOCKS_PER_READ = 256;

/** The rows of a range. It stops short at `next`, if that is set. */
export interface Page {
  readonly rows: Map<string, Columns>;
  readonly next: string | undefined;
}

interface PlacedBlock {
  readonly segment: Segment;
  readonly entry: BlockEntry;
}

/** Reads rows from runs, which are always given newest first. It keeps the segments' indexes in memory. */
export class RunReader {
  private indexes = new Map<string, SegmentIndex>();

  constructor(private readonly files: TaskFiles) {}

  /** Adds to each of `rows` what the runs hold for it, underneath the columns that it has. */
  async fill(runs: readonly RunSlice[], rows: ReadonlyMap<string, Columns>): Promise<void> {
    const wanted: [Segment, string][] = [];
    for (const run of runs) {
      for (const name of rows.keys()) {
        const segment = segmentFor(run, name);
        if (segment) wanted.push([segment, name]);
      }
    }
    await this.loadIndexes(wanted.map(([segment]) => segment));

    const lookups = new Map<BlockEntry, PlacedBlock & { names: string[] }>();
    for (const [segment, name] of wanted) {
      const { blocks, bloom } = this.indexOf(segment);
      if (!mayContain(bloom, name)) continue;
      const entry = blocks[lastAtOrBefore(blocks, name, firstRowOf)] as BlockEntry;
      const lookup = lookups.get(entry) ?? { segment, entry, names: [] };
      lookups.set(entry, lookup);
      lookup.names.push(name);
    }
    for await (const [{ names }, block] of this.readBlocks([...lookups.values()])) {
      for (const name of names) underlay(rows.get(name) as Columns, block.find(name) ?? new Map());
    }
  }

  /** The first rows in [from, to), tombstones included, from about `maxBlocks` blocks. */
  async scan(runs: readonly RunSlice[], from: string, to: string, maxBlocks: number): Promise<Page> {
    const cursors = runs.flatMap((run) => {
      const start = run.from > from ? run.from : from;
      const [segment, following] = run.segments.filter(({ firstRow, lastRow }) => lastRow >= start && firstRow < to);
      return segment ? [{ start, segment, following }] : [];
    });
    await this.loadIndexes(cursors.map(({ segment }) => segment));

    const candidates = cursors.flatMap(({ start, segment }) => {
      const { blocks } = this.indexOf(segment);
      const first = Math.max(0, lastAtOrBefore(blocks, start, firstRowOf));
      return blocks.slice(first, first + maxBlocks + 2).map((entry) => ({ start, segment, entry }));
    });
    // The page ends where the first unread block or segment begins.
    const laterBlocks = candidates.filter(({ start, entry }) => entry[0] > start).map(({ entry }) => entry[0]);
    const stops = [laterBlocks.sort()[maxBlocks], ...cursors.map(({ following }) => following?.firstRow)];
    const end = stops.reduce<string>((low, stop) => (stop !== undefined && stop < low ? stop : low), to);

    const rows = new Map<string, Columns>();
    for await (const [{ start }, block] of this.readBlocks(candidates.filter(({ entry }) => entry[0] < end))) {
      for (const [index, name] of block.names.entries()) {
        if (name < start || name >= end) continue;
        const newer = rows.get(name);
        if (newer) underlay(newer, block.columnsAt(index));
        else rows.set(name, block.columnsAt(index));
      }
    }
    return { rows, next: end < to ? end : undefined };
  }

  /** `false` only if what is in memory proves that no run has the row. */
  mayHold(runs: readonly RunSlice[], name: string): boolean {
    return runs.some((run) => {
      const segment = segmentFor(run, name);
      const index = segment && this.indexes.get(segment.file.name);
      return index ? mayContain(index.bloom, name) : segment !== undefined;
    });
  }

  remember(segment: Segment, index: SegmentIndex): void {
    this.indexes.set(segment.file.name, index);
  }

  forgetAllBut(segments: readonly Segment[]): void {
    const kept = new Set(segments.map(({ file }) => file.name));
    this.indexes = new Map([...this.indexes].filter(([file]) => kept.has(file)));
  }

  private indexOf(segment: Segment): SegmentIndex {
    return this.indexes.get(segment.file.name) as SegmentIndex;
  }

  private async loadIndexes(segments: readonly Segment[]): Promise<void> {
    const missing = [...new Set(segments)].filter(({ file }) => !this.indexes.has(file.name));
    const sealed = await this.files.read(missing.map(indexExtent));
    for (const [at, segment] of missing.entries()) this.remember(segment, decodeIndex(sealed[at] as Uint8Array));
  }

  private async *readBlocks<T extends PlacedBlock>(wanted: readonly T[]): AsyncGenerator<[T, Block]> {
    for (let start = 0; start < wanted.length; start += BLOCKS_PER_READ) {
      const batch = wanted.slice(start, start + BLOCKS_PER_READ);
      const sealed = await this.files.read(batch.map(({ segment, entry }) => blockExtent(segment, entry)));
      for (const [at, placed] of batch.entries()) yield [placed, new Block(sealed[at] as Uint8Array)];
    }
  }
}

function firstRowOf(entry: BlockEntry): string {
  return entry[0];
}

function segmentFor({ segments, from }: RunSlice, name: string): Segment | undefined {
  if (name < from) return undefined;
  const segment = segments[lastAtOrBefore(segments, name, ({ firstRow }) => firstRow)];
  return segment && name <= segment.lastRow ? segment : undefined;
}
