import { ByteReader, ByteWriter } from '../codec/bytes.js';
import { seal, unseal } from '../codec/envelope.js';

/** A row's values by column. `null` is a tombstone, which hides the column in older runs. */
export type Columns = Map<string, Uint8Array | null>;

/** One key's state, or one key's timers at one time. */
export type Row = readonly [name: string, columns: Columns];

export function sortRows(rows: Map<string, Columns>): Row[] {
  return [...rows.keys()].sort().map((name) => [name, rows.get(name) as Columns]);
}

/** About how many bytes the row takes before compression. */
export function sizeOfRow([name, columns]: Row): number {
  let bytes = name.length;
  for (const [column, value] of columns) bytes += column.length + (value?.length ?? 0) + 2;
  return bytes;
}

/** Adds the columns of `older` that `newer` does not speak of. */
export function underlay(newer: Columns, older: Columns): void {
  for (const [column, value] of older) if (!newer.has(column)) newer.set(column, value);
}

/** The index of the last of the sorted `items` whose name is not above `name`, or -1. */
export function lastAtOrBefore<T>(items: readonly T[], name: string, nameOf: (item: T) => string): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (nameOf(items[middle] as T) <= name) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Sorted rows: first the names, each without what it shares with the last, and then the columns. */
export function encodeBlock(rows: readonly Row[], compressionLevel: number): Uint8Array {
  const writer = new ByteWriter(64 * rows.length + 16);
  writer.uint(rows.length);
  let previous = '';
  for (const [name] of rows) {
    let shared = 0;
    while (shared < previous.length && previous.charCodeAt(shared) === name.charCodeAt(shared)) shared++;
    writer.uint(shared);
    writer.text(name.slice(shared));
    previous = name;
  }
  for (const [, columns] of rows) {
    writer.uint(columns.size);
    for (const [column, value] of columns) {
      writer.text(column);
      writer.uint(value ? value.length + 1 : 0);
      if (value) writer.raw(value, 0, value.length);
    }
  }
  return seal('block', writer.view(), compressionLevel);
}

/** An opened block. A row's columns are decoded only when asked for, since a lookup wants few of them. */
export class Block {
  readonly names: string[] = [];
  private readonly offsets: number[] = [];
  private readonly reader: ByteReader;

  constructor(sealed: Uint8Array) {
    const reader = new ByteReader(unseal('block', sealed));
    let name = '';
    for (let left = reader.count(); left > 0; left--) {
      name = name.slice(0, reader.uint()) + reader.text();
      this.names.push(name);
    }
    while (this.offsets.length < this.names.length) {
      this.offsets.push(reader.position);
      for (let left = reader.count(); left > 0; left--) {
        reader.skip(Math.floor(reader.uint() / 2));
        reader.skip(Math.max(0, reader.uint() - 1));
      }
    }
    this.reader = reader;
  }

  find(name: string): Columns | undefined {
    const index = lastAtOrBefore(this.names, name, (candidate) => candidate);
    return this.names[index] === name ? this.columnsAt(index) : undefined;
  }

  columnsAt(index: number): Columns {
    const { reader } = this;
    reader.position = this.offsets[index] as number;
    const columns: Columns = new Map();
    for (let left = reader.count(); left > 0; left--) {
      const column = reader.text();
      const size = reader.uint();
      columns.set(column, size === 0 ? null : reader.raw(size - 1));
    }
    return columns;
  }
}
