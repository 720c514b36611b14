import { ByteReader, ByteWriter } from '../codec/bytes.js';
import type { RowName } from './row-name.js';

/** A row's values by column. `null` is a tombstone, which hides the column in older runs. */
export type Columns = Map<string, Uint8Array | null>;

/** A row as a block has it: its columns are still encoded, at [start, end) of `bytes`. */
export interface PackedRow {
  readonly name: RowName;
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  /** Columns, tombstones included. */
  readonly entries: number;
  readonly tombstones: number;
}

/** Writes a column whose value is [start, end) of `value`. A row is a count, and then that many of these. */
export function writeColumn(
  writer: ByteWriter,
  column: string,
  value: Uint8Array | null,
  start = 0,
  end?: number,
): void {
  writer.text(column);
  const stop = end ?? value?.length ?? 0;
  writer.uint(value ? stop - start + 1 : 0);
  if (value) writer.raw(value, start, stop);
}

/** Moves past a column, and answers whether it was a tombstone. */
export function skipColumn(reader: ByteReader): boolean {
  reader.skipText();
  const size = reader.uint();
  if (size > 0) reader.skip(size - 1);
  return size === 0;
}

/** Adds those of the row's columns that `newer` does not speak of. */
export function columnsOf({ bytes, start }: PackedRow, newer: Columns = new Map()): Columns {
  const reader = new ByteReader(bytes, start);
  for (let left = reader.count(); left > 0; left--) {
    const column = reader.text();
    const size = reader.uint();
    const value = size === 0 ? null : reader.raw(size - 1);
    if (!newer.has(column)) newer.set(column, value);
  }
  return newer;
}

export function packRow(name: RowName, columns: Columns): PackedRow {
  const writer = new ByteWriter(128);
  let tombstones = 0;
  writer.uint(columns.size);
  for (const [column, value] of columns) {
    writeColumn(writer, column, value);
    if (value === null) tombstones++;
  }
  return { name, bytes: writer.buffer, start: 0, end: writer.length, entries: columns.size, tombstones };
}

/** The row's live columns, or `undefined` if it has none. */
export function withoutTombstones(row: PackedRow): PackedRow | undefined {
  if (row.tombstones === row.entries) return undefined;
  if (row.tombstones === 0) return row;
  return packRow(row.name, new Map([...columnsOf(row)].filter(([, value]) => value !== null)));
}

/** Whether both rows have just one column, and the same one. Most rows that meet in a merge do. */
export function haveSameSoleColumn(a: PackedRow, b: PackedRow): boolean {
  if (a.entries !== 1 || b.entries !== 1) return false;
  const reader = new ByteReader(a.bytes, a.start + 1);
  reader.skipText();
  for (let at = 1; at < reader.position - a.start; at++) {
    if (a.bytes[a.start + at] !== b.bytes[b.start + at]) return false;
  }
  return true;
}
