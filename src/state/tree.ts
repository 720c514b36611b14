import { Block, type Columns, encodeBlock, type Row, sizeOfRow, sortRows, underlay } from './block.js';
import type { NewFiles, TaskFiles } from './files.js';
import { type Level, type RunSlice, segmentsOf, slicesOf, withDueMerge } from './levels.js';
import { END_OF_ROWS } from './rows.js';
import { type Page, RunReader } from './run-reader.js';
import { countEntries, type Segment, type SegmentSettings, writeSegment } from './segment.js';

export interface TreeSettings extends SegmentSettings {
  /** Recent changes become a run once they pass this size, before compression. */
  readonly maxRecentBytes: number;
  /** About how much one merge reads in one step, before compression. */
  readonly mergeBytesPerStep: number;
}

/** What a head keeps of the tree. */
export interface StoredTree {
  /** Newest first. */
  readonly levels: readonly Level[];
  /** A block of the changes that no run has yet. */
  readonly recent: Uint8Array;
  /** How many bytes of those changes have been written again, unchanged, since the last run was made. */
  readonly carriedBytes: number;
}

export const EMPTY_TREE: StoredTree = { levels: [], recent: new Uint8Array(), carriedBytes: 0 };

/** What it costs to write, merge and delete a run: so many times its size, and so much more for its items. */
const RUN_COST = { timesSize: 4, fixedBytes: 8 * 1024 };
/** A head this small costs the minimum, whatever it holds. */
const FREE_BYTES = 512;

/** One task's log-structured tree of rows. It is only valid until a commit of its changes fails. */
export class StateTree {
  private readonly reader: RunReader;
  private runs: RunSlice[];
  private recent = new Map<string, Columns>();
  private changedEntries = 0;

  constructor(
    files: TaskFiles,
    private stored: StoredTree,
    private readonly settings: TreeSettings,
  ) {
    this.reader = new RunReader(files);
    this.runs = slicesOf(stored.levels);
    if (stored.recent.length > 0) {
      const block = new Block(stored.recent);
      this.recent = new Map(block.names.map((name, index) => [name, block.columnsAt(index)]));
    }
  }

  /** Whether a commit would have merging to do. */
  get mergeDue(): boolean {
    return withDueMerge(this.stored.levels).some(({ merging }) => merging);
  }

  /** The columns of each row, tombstones included. */
  async read(names: Iterable<string>): Promise<Map<string, Columns>> {
    const rows = new Map<string, Columns>();
    for (const name of names) rows.set(name, new Map(this.recent.get(name)));
    await this.reader.fill(this.runs, rows);
    return rows;
  }

  /** The first rows in [from, to), tombstones included. */
  async scan(from: string, to: string, maxBlocks: number): Promise<Page> {
    const page = await this.reader.scan(this.runs, from, to, maxBlocks);
    for (const [name, columns] of this.recent) {
      if (name < from || name >= (page.next ?? to)) continue;
      const merged = new Map(columns);
      underlay(merged, page.rows.get(name) ?? new Map());
      page.rows.set(name, merged);
    }
    return page;
  }

  /** Every live row in [from, to), in order, a page at a time. */
  async *liveRows(from = '', to = END_OF_ROWS): AsyncGenerator<Row[]> {
    for (let next: string | undefined = from; next !== undefined; ) {
      const page: Page = await this.scan(
        next,
        to,
        Math.ceil(this.settings.mergeBytesPerStep / this.settings.blockBytes),
      );
      yield sortRows(page.rows).filter(([, columns]) => dropTombstones(columns) > 0);
      next = page.next;
    }
  }

  /** Sets a column, or with `null` deletes it. */
  write(name: string, column: string, value: Uint8Array | null): void {
    this.changedEntries++;
    const columns = this.recent.get(name);
    if (value === null && !this.reader.mayHold(this.runs, name)) {
      columns?.delete(column);
      if (columns?.size === 0) this.recent.delete(name);
    } else if (columns) {
      columns.set(column, value);
    } else {
      this.recent.set(name, new Map([[column, value]]));
    }
  }

  /** Does a bounded amount of merging, and moves the recent changes into the head or a new run. */
  async prepareCommit(files: NewFiles): Promise<StoredTree> {
    const levels = await this.advanceMerges(files);
    const kept = this.recentForHead();
    if (kept) {
      this.stored = { ...kept, levels };
    } else {
      this.stored = { ...EMPTY_TREE, levels: [{ done: [this.addSegment(sortRows(this.recent), files)] }, ...levels] };
      this.recent = new Map();
    }
    this.changedEntries = 0;
    this.runs = slicesOf(this.stored.levels);
    this.reader.forgetAllBut(segmentsOf(this.stored.levels));
    return this.stored;
  }

  /** The recent changes, unless they are too large, or carrying them along has by now cost as much as a run would. */
  private recentForHead(): Omit<StoredTree, 'levels'> | undefined {
    if (this.recent.size === 0) return EMPTY_TREE;
    let { recent, carriedBytes } = this.stored;
    if (this.changedEntries > 0) {
      let bytes = 0;
      for (const row of this.recent) bytes += sizeOfRow(row);
      if (bytes > this.settings.maxRecentBytes) return undefined;
      recent = encodeBlock(sortRows(this.recent), this.settings.compressionLevel);
    }
    const unchangedShare = Math.max(0, 1 - this.changedEntries / countEntries(this.recent).entries);
    if (recent.length > FREE_BYTES) carriedBytes += Math.round(recent.length * unchangedShare);
    const runCostBytes = RUN_COST.timesSize * recent.length + RUN_COST.fixedBytes;
    return carriedBytes > runCostBytes ? undefined : { recent, carriedBytes };
  }

  private async advanceMerges(files: NewFiles): Promise<Level[]> {
    const levels = withDueMerge(this.stored.levels);
    const advanced: Level[] = [];
    for (const level of levels) advanced.push(await this.advanceMerge(level, level === levels.at(-1), files));
    return advanced.filter(({ done, merging }) => merging || done.length > 0);
  }

  private async advanceMerge(level: Level, isOldest: boolean, files: NewFiles): Promise<Level> {
    if (!level.merging) return level;
    const { inputs } = level.merging;
    const runs = inputs.map((segments) => ({ segments, from: '' }));
    const { mergeBytesPerStep, blockBytes } = this.settings;
    const rows: Row[] = [];
    let next: string | undefined = level.merging.from;
    for (let budget = mergeBytesPerStep; next !== undefined && budget > 0; ) {
      const page: Page = await this.reader.scan(runs, next, END_OF_ROWS, Math.ceil(budget / blockBytes));
      for (const row of sortRows(page.rows)) {
        budget -= sizeOfRow(row);
        if (!isOldest || dropTombstones(row[1]) > 0) rows.push(row);
      }
      next = page.next;
    }
    const done = rows.length > 0 ? [...level.done, this.addSegment(rows, files)] : level.done;
    if (next === undefined) return { done };
    const from = next;
    return { done, merging: { from, inputs: inputs.map((run) => run.filter(({ lastRow }) => lastRow >= from)) } };
  }

  private addSegment(rows: readonly Row[], files: NewFiles): Segment {
    const { segment, index } = writeSegment(rows, files, this.settings);
    this.reader.remember(segment, index);
    return segment;
  }
}

/** Returns how many columns are left. */
function dropTombstones(columns: Columns): number {
  for (const [column, value] of columns) if (value === null) columns.delete(column);
  return columns.size;
}
