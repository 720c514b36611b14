import { sealValue, unsealValue } from '../codec/envelope.js';
import { encodeBlock, type Row, sizeOfRow } from './block.js';
import { buildBloomFilter } from './bloom.js';
import type { Extent, FileRef, NewFiles } from './files.js';

/** One file of a run: blocks of sorted rows, then their index. No row spans two blocks. */
export interface Segment {
  readonly file: FileRef;
  /** How many of the file's last items hold the index. */
  readonly indexItems: number;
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

/** Writes sorted rows, of which there is at least one. */
export function writeSegment(
  rows: readonly Row[],
  files: NewFiles,
  { blockBytes, compressionLevel }: SegmentSettings,
): { segment: Segment; index: SegmentIndex } {
  const file = files.create();
  let bytes = 0;
  const blocks = cutIntoBlocks(rows, blockBytes).map((blockRows): BlockEntry => {
    const block = encodeBlock(blockRows, compressionLevel);
    const { first, count } = files.append(file, block);
    bytes += block.length;
    return [(blockRows[0] as Row)[0], first, count];
  });
  const names = rows.map(([name]) => name);
  const index: SegmentIndex = { blocks, bloom: buildBloomFilter(names) };
  const sealedIndex = sealValue('block index', index, compressionLevel);
  const { first, count } = files.append(file, sealedIndex);
  const segment: Segment = {
    file: { name: file, items: first + count },
    indexItems: count,
    firstRow: names[0] as string,
    lastRow: names.at(-1) as string,
    ...countEntries(rows),
    bytes: bytes + sealedIndex.length,
  };
  return { segment, index };
}

export function countEntries(rows: Iterable<Row>): { entries: number; tombstones: number } {
  let [entries, tombstones] = [0, 0];
  for (const [, columns] of rows) {
    entries += columns.size;
    for (const value of columns.values()) if (value === null) tombstones++;
  }
  return { entries, tombstones };
}

function cutIntoBlocks(rows: readonly Row[], blockBytes: number): Row[][] {
  const blocks: Row[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const row of rows) {
    if (bytes >= blockBytes) {
      blocks.push([]);
      bytes = 0;
    }
    blocks.at(-1)?.push(row);
    bytes += sizeOfRow(row);
  }
  return blocks;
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
