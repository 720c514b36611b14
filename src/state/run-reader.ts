import { unseal } from '../codec/envelope.js';
import { RowCursor } from './block.js';
import { mayContain } from './bloom.js';
import { type Columns, columnsOf } from './columns.js';
import type { TaskFiles } from './files.js';
import type { RunSlice } from './levels.js';
import { RowName } from './row-name.js';
import { countLeading } from './search.js';
import { type BlockEntry, blockExtent, decodeIndex, indexExtent, type Segment, type SegmentIndex } from './segment.js';

/** Bounds the memory that a lookup of many keys takes. */
const BLOCKS_PER_READ = 256;

/** The start of a range: cursors, newest first, that together hold all of its rows below `end`. */
export interface Page {
  readonly cursors: readonly RowCursor[];
  readonly end: string;
}

interface PlacedBlock {
  readonly segment: Segment;
  readonly entry: BlockEntry;
}

/** A block, and the places among the wanted names of those that it may hold. */
interface Lookup extends PlacedBlock {
  readonly places: number[];
}

/** Reads rows from runs, which are always given newest first. It keeps the segments' indexes in memory. */
export class RunReader {
  private indexes = new Map<string, SegmentIndex>();

  constructor(private readonly files: TaskFiles) {}

  /** Adds to each of `rows` what the runs hold for `prefix` + its name, underneath the columns that it has. */
  async fill(
    runs: readonly RunSlice[],
    prefix: string,
    names: readonly string[],
    rows: (Columns | undefined)[],
  ): Promise<void> {
    const name = new RowName();
    const nameAt = (place: number): RowName => name.set(prefix, names[place]);
    const lookups = await this.lookupsFor(runs, names, (rest) => name.set(prefix, rest));
    for (let start = 0; start < lookups.length; start += BLOCKS_PER_READ) {
      const batch = lookups.slice(start, start + BLOCKS_PER_READ);
      const sealed = await this.readBlocks(batch);
      for (const [at, { places }] of batch.entries()) {
        const cursor = new RowCursor([unseal('block', sealed[at] as Uint8Array)]);
        for (const place of places) if (cursor.seek(nameAt(place))) rows[place] = columnsOf(cursor, rows[place]);
      }
    }
  }

  /** The first rows in [from, to), tombstones included, from about `maxBlocks` blocks. */
  async page(runs: readonly RunSlice[], from: string, to: string, maxBlocks: number): Promise<Page> {
    const starts = runs.flatMap((run) => {
      const start = laterOf(run.from, from);
      const [segment, following] = run.segments.filter(({ firstRow, lastRow }) => lastRow >= start && firstRow < to);
      return segment ? [{ start, segment, following }] : [];
    });
    await this.loadIndexes(starts.map(({ segment }) => segment));

    const candidates = starts.map(({ start, segment }) => {
      const { blocks } = this.indexOf(segment);
      const first = Math.max(0, countLeading(blocks, ([firstRow]) => firstRow <= start) - 1);
      return blocks.slice(first, first + maxBlocks + 2).map((entry) => ({ start, segment, entry }));
    });
    // The page ends where the first unread block or segment begins.
    const laterBlocks = candidates.flat().flatMap(({ start, entry }) => (entry[0] > start ? entry[0] : []));
    const stops = [laterBlocks.sort()[maxBlocks], ...starts.map(({ following }) => following?.firstRow)];
    const end = stops.reduce<string>((low, stop) => (stop !== undefined && stop < low ? stop : low), to);

    const wanted = candidates.map((blocks) => blocks.filter(({ entry }) => entry[0] < end));
    const payloads = (await this.readBlocks(wanted.flat())).map((sealed) => unseal('block', sealed));
    const cursors = starts.map(({ start }, run) => {
      const cursor = new RowCursor(payloads.splice(0, wanted[run]?.length));
      cursor.seek(new RowName().set(start));
      return cursor;
    });
    return { cursors, end };
  }

  /** `false` only if what is in memory proves that no run has the row. */
  mayHold(runs: readonly RunSlice[], name: RowName): boolean {
    const hash = name.hash();
    return runs.some(({ segments }) => {
      const segment = segments[countLeading(segments, ({ lastRow }) => name.compareToText(lastRow) > 0)];
      if (!segment) return false;
      const index = this.indexes.get(segment.file.name);
      return (!index || mayContain(index.bloom, hash)) && name.compareToText(segment.firstRow) >= 0;
    });
  }

  remember(segment: Segment, index: SegmentIndex): void {
    this.indexes.set(segment.file.name, index);
  }

  forgetAllBut(segments: readonly Segment[]): void {
    const kept = new Set(segments.map(({ file }) => file.name));
    this.indexes = new Map([...this.indexes].filter(([file]) => kept.has(file)));
  }

  /** The blocks that may hold the sorted names, newest first. */
  private async lookupsFor(
    runs: readonly RunSlice[],
    names: readonly string[],
    rowOf: (name: string) => RowName,
  ): Promise<Lookup[]> {
    const spans = runs.flatMap(({ segments, from }) =>
      segments.flatMap((segment) => {
        const firstRow = laterOf(from, segment.firstRow);
        const first = countLeading(names, (name) => rowOf(name).compareToText(firstRow) < 0);
        const end = countLeading(names, (name) => rowOf(name).compareToText(segment.lastRow) <= 0);
        return first < end ? [{ segment, first, end }] : [];
      }),
    );
    if (spans.length === 0) return [];
    await this.loadIndexes(spans.map(({ segment }) => segment));

    const hashes = names.map((name) => rowOf(name).hash() | 0);
    const lookups: Lookup[] = [];
    for (const { segment, first, end } of spans) {
      const { blocks, bloom } = this.indexOf(segment);
      for (let place = first; place < end; place++) {
        if (!mayContain(bloom, hashes[place] as number)) continue;
        const row = rowOf(names[place] as string);
        const entry = blocks[countLeading(blocks, (block) => row.compareToText(block[0]) >= 0) - 1];
        if (!entry) continue;
        const last = lookups.at(-1);
        if (last?.entry === entry) last.places.push(place);
        else lookups.push({ segment, entry, places: [place] });
      }
    }
    return lookups;
  }

  private indexOf(segment: Segment): SegmentIndex {
    return this.indexes.get(segment.file.name) as SegmentIndex;
  }

  private async loadIndexes(segments: readonly Segment[]): Promise<void> {
    const missing = segments.filter(({ file }) => !this.indexes.has(file.name));
    const sealed = await this.files.read(missing.map(indexExtent));
    for (const [at, segment] of missing.entries()) this.remember(segment, decodeIndex(sealed[at] as Uint8Array));
  }

  private readBlocks(blocks: readonly PlacedBlock[]): Promise<Uint8Array[]> {
    return this.files.read(blocks.map(({ segment, entry }) => blockExtent(segment, entry)));
  }
}

function laterOf(row: string, other: string): string {
  return row > other ? row : other;
}
