import { textOfKey } from '../codec/tags.js';
import { ValueReader } from '../codec/value-reader.js';
import { ValueWriter } from '../codec/value-writer.js';
import type { BlockWriter } from './block.js';
import type { Columns } from './columns.js';
import { type Cell, DELETED, type Journal, KeyState } from './key-state.js';
import { RowName } from './row-name.js';
import { KEY_ROW_PREFIX } from './rows.js';
import type { StateTree } from './tree.js';

/** Rough heap costs, which only decide when keys are dropped. */
const HEAP_COST = { perKey: 200, perEntry: 250, perEncodedByte: 3 };
/** By how many times one step's own keys may pass the limit and stay. Large ones would be read again for every step. */
const BUSY_KEYS_ALLOWANCE = 4;
const NO_COLUMNS: Columns = new Map();

/** The decoded state of the keys in use, over a tree. A key's row has a column per (state name, entry). */
export class KeyCache {
  private readonly keys = new Map<string, KeyState>();
  private readonly journal: Journal = [];
  private heapBytes = 0;
  private step = 0;

  constructor(
    private readonly tree: StateTree,
    private readonly maxHeapBytes: number,
  ) {}

  /** A key's state, if it has been loaded. */
  get(keyText: string): KeyState | undefined {
    return this.keys.get(keyText);
  }

  async load(keyTexts: Iterable<string>): Promise<void> {
    const missing = new Set<string>();
    for (const keyText of keyTexts) {
      const cached = this.keys.get(keyText);
      if (cached) cached.lastStep = this.step;
      else missing.add(keyText);
    }
    if (missing.size === 0) return;
    const sorted = [...missing].sort();
    const rows = await this.tree.read(KEY_ROW_PREFIX, sorted);
    for (let index = 0; index < sorted.length; index++) this.admit(sorted[index] as string, rows[index]);
  }

  /** A point that `undoTo` can return to. */
  get mark(): number {
    return this.journal.length;
  }

  undoTo(mark: number): void {
    for (const { cell, previous } of this.journal.splice(mark).reverse()) cell.owner.assign(cell, previous);
  }

  /** Writes the step's changes. Keys must be loaded again afterwards. */
  flush(changes: BlockWriter): void {
    const cells = this.takeChangedCells().sort(byKey);
    const [name, writer] = [new RowName(), new ValueWriter()];
    for (let start = 0, end = 0; start < cells.length; start = end) {
      const { owner } = cells[start] as Cell;
      while (cells[end]?.owner === owner) end++;
      changes.startRow(name.set(KEY_ROW_PREFIX, owner.keyText), end - start);
      writer.knownText = textOfKey(owner.keyText);
      for (let at = start; at < end; at++) this.write(cells[at] as Cell, writer, changes);
    }
    if (this.heapBytes > this.maxHeapBytes) this.keepOnlyBusyKeys();
    this.step++;
  }

  private keepOnlyBusyKeys(): void {
    const busy = [...this.keys.values()].filter(({ lastStep }) => lastStep === this.step);
    this.keys.clear();
    this.heapBytes = 0;
    for (const state of busy) {
      if (this.heapBytes + heapBytesOf(state) > BUSY_KEYS_ALLOWANCE * this.maxHeapBytes) continue;
      this.keys.set(state.keyText, state);
      this.heapBytes += heapBytesOf(state);
    }
  }

  /** Empties the journal, and gives one cell for each entry that the tree must hear of. */
  private takeChangedCells(): Cell[] {
    const cells: Cell[] = [];
    for (const { cell, previous } of this.journal) {
      if (!cell.dirty) continue;
      cell.dirty = false;
      if (previous !== DELETED) this.account(cell.owner, -1, -cell.storedBytes);
      // An entry that is deleted and then set again has a new cell.
      const isMoot = cell.value === DELETED && (previous === DELETED || cell.owner.has(cell.name, cell.entry));
      if (!isMoot) cells.push(cell);
    }
    this.journal.length = 0;
    return cells;
  }

  private write(cell: Cell, writer: ValueWriter, changes: BlockWriter): void {
    const { owner, name, entry, value } = cell;
    writer.length = 0;
    if (value !== DELETED) writer.value(value);
    changes.addColumn(`${name.length}:${name}${entry}`, value === DELETED ? null : writer.buffer, 0, writer.length);
    cell.storedBytes = writer.length;
    if (value !== DELETED) this.account(owner, 1, writer.length);
  }

  private account(owner: KeyState, entries: number, bytes: number): void {
    owner.storedEntries += entries;
    owner.storedBytes += bytes;
    this.heapBytes += HEAP_COST.perEntry * entries + HEAP_COST.perEncodedByte * bytes;
  }

  private admit(keyText: string, columns: Columns | undefined): void {
    const owner = new KeyState(keyText, this.journal);
    for (const [column, bytes] of columns ?? NO_COLUMNS) {
      if (bytes === null) continue;
      const nameStart = column.indexOf(':') + 1;
      const nameEnd = nameStart + Number.parseInt(column, 10);
      const [name, entry] = [column.slice(nameStart, nameEnd), column.slice(nameEnd)];
      const reader = new ValueReader(bytes);
      reader.knownText = textOfKey(keyText);
      owner.assign({ owner, name, entry, value: DELETED, dirty: false, storedBytes: bytes.length }, reader.value());
      this.account(owner, 1, bytes.length);
    }
    owner.lastStep = this.step;
    this.keys.set(keyText, owner);
    this.heapBytes += HEAP_COST.perKey;
  }
}

function heapBytesOf({ storedEntries, storedBytes }: KeyState): number {
  return HEAP_COST.perKey + HEAP_COST.perEntry * storedEntries + HEAP_COST.perEncodedByte * storedBytes;
}

function byKey({ owner: a }: Cell, { owner: b }: Cell): number {
  return a === b ? 0 : a.keyText < b.keyText ? -1 : 1;
}
