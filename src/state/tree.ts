import { seal, unseal } from '../codec/envelope.js';
import { BlockWriter, type Row, RowCursor } from './block.js';
import { withShortBounds } from './bounds.js';
import { type Columns, columnsOf, type PackedRow, withoutTombstones } from './columns.js';
import type { NewFiles, TaskFiles } from './files.js';
import { type Level, type MergePolicy, type RunSlice, segmentsOf, slicesOf, withDueMerge } from './levels.js';
import { mergeRows } from './merge.js';
import { RowName } from './row-name.js';
import { END_OF_ROWS } from './rows.js';
import { RunReader } from './run-reader.js';
import { type Segment, type SegmentSettings, SegmentWriter } from './segment.js';

export interface TreeSettings extends SegmentSettings, Pick<MergePolicy, 'mergeWidth'> {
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
  /** The payload of the block of recent changes, if there are any. */
  private recent: Uint8Array[];

  constructor(
    files: TaskFiles,
    private stored: StoredTree,
    private readonly settings: TreeSettings,
  ) {
    this.reader = new RunReader(files);
    this.runs = slicesOf(stored.levels);
    this.recent = stored.recent.length > 0 ? [unseal('block', stored.recent)] : [];
  }

  /** Whether a commit would have merging to do. */
  get mergeDue(): boolean {
    return withDueMerge(this.stored.levels, { ...this.settings, firing: false }).some(({ merging }) => merging);
  }

  /** The columns, tombstones included, of the rows `prefix` + each of the sorted `names`. */
  async read(prefix: string, names: readonly string[]): Promise<(Columns | undefined)[]> {
    const [cursor, name] = [new RowCursor(this.recent), new RowName()];
    const rows = names.map((rest) =>
      !cursor.done && cursor.seek(name.set(prefix, rest)) ? columnsOf(cursor) : undefined,
    );
    await this.reader.fill(this.runs, prefix, names, rows);
    return rows;
  }

  /** Visits the first live rows in [from, to) in order, from about `maxBlocks` blocks, and returns where the rest start. */
  async scan(
    from: string,
    to: string,
    maxBlocks: number,
    visit: (row: PackedRow) => void,
  ): Promise<string | undefined> {
    const { cursors, end } = await this.reader.page(this.runs, from, to, maxBlocks);
    const recent = new RowCursor(this.recent);
    recent.seek(new RowName().set(from));
    mergeRows([recent, ...cursors], end, (row) => {
      const live = withoutTombstones(row);
      if (live) visit(live);
    });
    return end < to ? end : undefined;
  }

  /** Every live row in [from, to), in order, a page at a time. */
  async *liveRows(from = '', to = END_OF_ROWS): AsyncGenerator<Row[]> {
    const maxBlocks = Math.ceil(this.settings.mergeBytesPerStep / this.settings.blockBytes);
    for (let next: string | undefined = from; next !== undefined; ) {
      const rows: Row[] = [];
      next = await this.scan(next, to, maxBlocks, (row) => rows.push([row.name.text(), columnsOf(row)]));
      yield rows;
    }
  }

  /** Does a bounded amount of merging. The levels that it gives count only once `prepareCommit` has them. */
  async advanceMerges(files: NewFiles, firing = false): Promise<Level[]> {
    const levels = withDueMerge(this.stored.levels, { ...this.settings, firing });
    const advanced: Level[] = [];
    for (const level of levels) advanced.push(await this.advanceMerge(level, level === levels.at(-1), files));
    return advanced.filter(({ done, merging }) => merging || done.length > 0);
  }

  /** Takes a step's changes into the head, or into a new run on top of the levels. */
  prepareCommit(changes: BlockWriter, levels: readonly Level[], files: NewFiles): StoredTree {
    const kept = this.takeChanges(changes);
    if (kept) {
      this.stored = { ...kept, levels };
    } else {
      const run = new SegmentWriter(files, this.settings);
      for (const cursor = new RowCursor(this.recent); !cursor.done; cursor.next()) run.add(cursor);
      const done = withShortBounds(this.finishSegment(run), END_OF_ROWS);
      this.stored = { ...EMPTY_TREE, levels: [{ done }, ...levels] };
      this.recent = [];
    }
    this.runs = slicesOf(this.stored.levels);
    this.reader.forgetAllBut(segmentsOf(this.stored.levels));
    return this.stored;
  }

  /**
   * Adds the changes to the recent ones, and returns those for the head: unless they are too large, or carrying them
   * along has by now cost as much as a run would.
   */
  private takeChanges(changes: BlockWriter): Omit<StoredTree, 'levels'> | undefined {
    let { recent, carriedBytes } = this.stored;
    let unchangedShare = 1;
    if (changes.rows > 0) {
      const changedEntries = changes.entries;
      const merged = this.overRecent(changes);
      const { size, entries } = merged;
      this.recent = entries > 0 ? [merged.takePayload()] : [];
      if (!this.recent[0]) return EMPTY_TREE;
      if (size > this.settings.maxRecentBytes) return undefined;
      recent = seal('block', this.recent[0], this.settings.compressionLevel);
      // The size counts a name's characters, of which each may take three bytes.
      if (recent.length > this.settings.maxRecentBytes) return undefined;
      unchangedShare = Math.max(0, 1 - changedEntries / entries);
    }
    if (recent.length > FREE_BYTES) carriedBytes += Math.round(recent.length * unchangedShare);
    const runCostBytes = RUN_COST.timesSize * recent.length + RUN_COST.fixedBytes;
    return carriedBytes > runCostBytes ? undefined : { recent, carriedBytes };
  }

  /** What is deleted before any run has got it leaves no tombstone. */
  private overRecent(changes: BlockWriter): BlockWriter {
    const merged = new BlockWriter();
    mergeRows([new RowCursor([changes.takePayload()]), new RowCursor(this.recent)], END_OF_ROWS, (row, versions) => {
      const isMoot = versions > 1 && row.tombstones > 0 && !this.reader.mayHold(this.runs, row.name);
      const kept = isMoot ? withoutTombstones(row) : row;
      if (kept) merged.add(kept);
    });
    return merged;
  }

  private async advanceMerge(level: Level, isOldest: boolean, files: NewFiles): Promise<Level> {
    if (!level.merging) return level;
    const { inputs } = level.merging;
    const runs = inputs.map((segments) => ({ segments, from: '' }));
    const { mergeBytesPerStep, blockBytes } = this.settings;
    const output = new SegmentWriter(files, this.settings);
    let { from } = level.merging;
    for (let budget = mergeBytesPerStep; from < END_OF_ROWS && budget > 0; ) {
      const { cursors, end } = await this.reader.page(runs, from, END_OF_ROWS, Math.ceil(budget / blockBytes));
      mergeRows(cursors, end, (row) => {
        budget -= row.name.length + row.end - row.start;
        const kept = isOldest ? withoutTombstones(row) : row;
        if (kept) output.add(kept);
      });
      from = end;
    }
    const done = withShortBounds([...level.done, ...this.finishSegment(output)], from);
    if (from === END_OF_ROWS) return { done };
    return { done, merging: { from, inputs: inputs.map((run) => run.filter(({ lastRow }) => lastRow >= from)) } };
  }

  private finishSegment(writer: SegmentWriter): Segment[] {
    const written = writer.finish();
    if (!written) return [];
    this.reader.remember(written.segment, written.index);
    return [written.segment];
  }
}
