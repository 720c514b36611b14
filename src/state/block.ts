// A block is sorted rows: a count, then the names, each without what it shares with the last, and then the columns.
import { ByteReader, ByteWriter, NO_BYTES } from '../codec/bytes.js';
import { seal, unseal } from '../codec/envelope.js';
import { type Columns, columnsOf, type PackedRow, packRow, skipColumn, writeColumn } from './columns.js';
import { RowName } from './row-name.js';

/** One key's state, or one key's timers at one time. */
export type Row = readonly [name: string, columns: Columns];

/** About how many bytes the row takes before compression. */
export function sizeOfRow([name, columns]: Row): number {
  let bytes = name.length;
  for (const [column, value] of columns) bytes += column.length + (value?.length ?? 0) + 2;
  return bytes;
}

/** Takes rows in order, and gives a block's payload. */
export class BlockWriter {
  rows = 0;
  /** Columns, tombstones included. */
  entries = 0;
  readonly lastName = new RowName();
  private readonly names = new ByteWriter();
  private readonly columns = new ByteWriter();
  private nameUnits = 0;

  /** About how many bytes the rows take before compression. */
  get size(): number {
    return this.nameUnits + this.columns.length;
  }

  add({ name, bytes, start, end, entries }: PackedRow): void {
    this.addName(name, entries);
    this.columns.raw(bytes, start, end);
  }

  /** `addColumn` must follow, `entries` times. */
  startRow(name: RowName, entries: number): void {
    this.addName(name, entries);
    this.columns.uint(entries);
  }

  /** The value is [start, end) of `value`, or with `null` a tombstone. */
  addColumn(column: string, value: Uint8Array | null, start?: number, end?: number): void {
    writeColumn(this.columns, column, value, start, end);
  }

  /** Leaves the writer empty, for the next block. */
  takePayload(): Buffer {
    const count = new ByteWriter(8);
    count.uint(this.rows);
    const payload = Buffer.concat([count.view(), this.names.view(), this.columns.view()]);
    this.rows = this.entries = this.nameUnits = this.names.length = this.columns.length = this.lastName.length = 0;
    return payload;
  }

  private addName(name: RowName, entries: number): void {
    this.lastName.writeNext(name, this.names);
    this.rows++;
    this.entries += entries;
    this.nameUnits += name.length;
  }
}

/** Stands on one row after another of consecutive blocks, starting on the first. A row is valid until `next`. */
export class RowCursor implements PackedRow {
  readonly name = new RowName();
  bytes: Buffer = NO_BYTES;
  start = 0;
  end = 0;
  entries = 0;
  tombstones = 0;
  done = false;
  private names = new ByteReader(NO_BYTES);
  private columns = this.names;
  private rowsLeft = 0;
  private blocksOpened = 0;

  constructor(private readonly payloads: readonly Uint8Array[]) {
    this.next();
  }

  next(): void {
    while (this.rowsLeft === 0) {
      const payload = this.payloads[this.blocksOpened++];
      if (!payload) {
        this.done = true;
        return;
      }
      this.open(payload);
    }
    const { columns } = this;
    this.rowsLeft--;
    this.name.readNext(this.names);
    this.start = columns.position;
    this.entries = columns.count();
    this.tombstones = 0;
    for (let left = this.entries; left > 0; left--) if (skipColumn(columns)) this.tombstones++;
    this.end = columns.position;
  }

  /** Moves on to the first row that is not below `name`, and answers whether that is the one. */
  seek(name: RowName): boolean {
    for (; !this.done; this.next()) {
      const order = this.name.compare(name);
      if (order >= 0) return order === 0;
    }
    return false;
  }

  private open(payload: Uint8Array): void {
    this.names = new ByteReader(payload);
    this.bytes = this.names.source;
    this.rowsLeft = this.names.count();
    this.name.length = 0;
    this.columns = new ByteReader(this.bytes, this.names.position);
    for (let left = this.rowsLeft; left > 0; left--) {
      this.columns.uint();
      this.columns.skipText();
    }
  }
}

export function encodeBlock(rows: readonly Row[], compressionLevel: number): Uint8Array {
  const [block, name] = [new BlockWriter(), new RowName()];
  for (const [text, columns] of rows) block.add(packRow(name.set(text), columns));
  return seal('block', block.takePayload(), compressionLevel);
}

export function decodeBlock(sealed: Uint8Array): Row[] {
  const rows: Row[] = [];
  for (const cursor = new RowCursor([unseal('block', sealed)]); !cursor.done; cursor.next()) {
    rows.push([cursor.name.text(), columnsOf(cursor)]);
  }
  return rows;
}
