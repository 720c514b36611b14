import { seal, sealValue, unsealValue } from '../codec/envelope.js';
import { BlockWriter, type Row } from './block.js';
import { buildBloomFilter } from './bloom.js';
import { type PackedRow, packRow } from './columns.js';
import type { Extent, FileRef, NewFiles } from './files.js';
import { RowName } from './row-name.js';
import { KEY_ROW_PREFIX } from './rows.js';

/** One file of a run: blocks of sorted rows, then their index. No row spans two blocks. */
export interface Segment {
  readonly file: FileRef;
  /** How many of the file's last items hold the index. */
  readonly indexItems: number;
  /** No row lies outside these. They need not be rows themselves. */
  readonly firstRow: string;
  readonly lastRow: string;
  /** Columns, tombstones included. */
  readonly entries: number;
  readonly tombstones: number;
  readonly bytes: number;
}

export type BlockEntry = readonly [firstRow: string, firstItem: number, items: number];

export interface SegmentIndex {
  readonly blocks: readonly BlockEntry[];
  readonly bloom: Uint8Array;
}

export interface SegmentSettings {
  readonly blockBytes: number;
  readonly compressionLevel: number;
}

export interface WrittenSegment {
  readonly segment: Segment;
  readonly index: SegmentIndex;
}

/** Takes rows in order, and writes each block as it fills. */
export class SegmentWriter {
  private readonly block = new BlockWriter();
  private readonly blocks: BlockEntry[] = [];
  private readonly hashes: number[] = [];
  private readonly totals = { entries: 0, tombstones: 0, bytes: 0 };
  private file: string | undefined;
  private blockFirstRow = '';
  private lastRow = '';

  constructor(
    private readonly files: NewFiles,
    private readonly settings: SegmentSettings,
  ) {}

  add(row: PackedRow): void {
    if (this.block.rows === 0) this.blockFirstRow = row.name.text();
    this.block.add(row);
    // Timers are never looked up by name, except to learn whether a live one needs a tombstone.
    if (row.tombstones < row.entries || row.name.startsWith(KEY_ROW_PREFIX)) this.hashes.push(row.name.hash() | 0);
    this.totals.entries += row.entries;
    this.totals.tombstones += row.tombstones;
    if (this.block.size >= this.settings.blockBytes) this.endBlock();
  }

  /** Answers `undefined`, and has written nothing, if there were no rows. */
  finish(): WrittenSegment | undefined {
    if (this.block.rows > 0) this.endBlock();
    const { blocks, lastRow } = this;
    if (!blocks[0]) return undefined;
    const index: SegmentIndex = { blocks, bloom: buildBloomFilter(this.hashes) };
    const { file, first, count } = this.append(sealValue('block index', index, this.settings.compressionLevel));
    const written = { name: file, items: first + count };
    return { segment: { file: written, indexItems: count, firstRow: blocks[0][0], lastRow, ...this.totals }, index };
  }

  private endBlock(): void {
    this.lastRow = this.block.lastName.text();
    const { first, count } = this.append(seal('block', this.block.takePayload(), this.settings.compressionLevel));
    this.blocks.push([this.blockFirstRow, first, count]);
  }

  private append(bytes: Uint8Array): Extent {
    this.file ??= this.files.create();
    this.totals.bytes += bytes.length;
    return this.files.append(this.file, bytes);
  }
}

/** Writes sorted rows, of which there is at least one. */
export function writeSegment(rows: readonly Row[], files: NewFiles, settings: SegmentSettings): WrittenSegment {
  const [writer, name] = [new SegmentWriter(files, settings), new RowName()];
  for (const [text, columns] of rows) writer.add(packRow(name.set(text), columns));
  return writer.finish() as WrittenSegment;
}

export function indexExtent({ file, indexItems }: Segment): Extent {
  return { file: file.name, first: file.items - indexItems, count: indexItems };
}

export function blockExtent({ file }: Segment, [, first, count]: BlockEntry): Extent {
  return { file: file.name, first, count };
}

export function decodeIndex(sealed: Uint8Array): SegmentIndex {
  return unsealValue('block index', sealed);
}
