import { textOfKey } from '../codec/tags.js';
import { ValueReader } from '../codec/value-reader.js';
import { ValueWriter } from '../codec/value-writer.js';
import type { Columns } from './block.js';
import { DELETED, type Journal, KeyState } from './key-state.js';
import { KEY_ROW_PREFIX } from './rows.js';
import type { StateTree } from './tree.js';

/** Rough heap costs, which only decide when the cache is emptied. */
const HEAP_COST = { perKey: 300, perEntry: 300, perEncodedByte: 3 };

/** The decoded state of the keys in use, over a tree. A key's row has a column per (state name, entry). */
export class KeyCache {
  private readonly keys = new Map<string, KeyState>();
  private readonly journal: Journal = [];
  private heapBytes = 0;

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
    for (const keyText of keyTexts) if (!this.keys.has(keyText)) missing.add(KEY_ROW_PREFIX + keyText);
    if (missing.size === 0) return;
    for (const [row, columns] of await this.tree.read(missing)) this.admit(row.slice(KEY_ROW_PREFIX.length), columns);
  }

  /** A point that `undoTo` can return to. */
  get mark(): number {
    return this.journal.length;
  }

  undoTo(mark: number): void {
    for (const { cell, previous } of this.journal.splice(mark).reverse()) cell.owner.assign(cell, previous);
  }

  /** Writes the step's changes to the tree. Keys must be loaded again afterwards. */
  flush(): void {
    const writer = new ValueWriter();
    for (const { cell, previous } of this.journal) {
      if (!cell.dirty) continue;
      cell.dirty = false;
      const { owner, name, entry, value } = cell;
      if (value === DELETED && previous === DELETED) continue;
      const start = writer.length;
      writer.knownText = textOfKey(owner.keyText);
      if (value !== DELETED) writer.value(value);
      owner.storedBytes += writer.length - start - cell.storedBytes;
      cell.storedBytes = writer.length - start;
      const column = `${name.length}:${name}${entry}`;
      this.tree.write(KEY_ROW_PREFIX + owner.keyText, column, value === DELETED ? null : writer.view(start));
      if (previous === DELETED) this.heapBytes += HEAP_COST.perEntry;
    }
    this.journal.length = 0;
    // An overwrite may have grown its value, so it counts in full; at worst the cache is emptied early.
    this.heapBytes += writer.length;
    if (this.heapBytes > this.maxHeapBytes) {
      this.keys.clear();
      this.heapBytes = 0;
    }
  }

  private admit(keyText: string, columns: Columns): void {
    const owner = new KeyState(keyText, this.journal);
    for (const [column, bytes] of columns) {
      if (bytes === null) continue;
      const nameStart = column.indexOf(':') + 1;
      const nameEnd = nameStart + Number.parseInt(column, 10);
      const [name, entry] = [column.slice(nameStart, nameEnd), column.slice(nameEnd)];
      const reader = new ValueReader(bytes);
      reader.knownText = textOfKey(keyText);
      owner.assign({ owner, name, entry, value: DELETED, dirty: false, storedBytes: bytes.length }, reader.value());
      owner.storedBytes += bytes.length;
      this.heapBytes += HEAP_COST.perEntry + HEAP_COST.perEncodedByte * bytes.length;
    }
    this.keys.set(keyText, owner);
    this.heapBytes += HEAP_COST.perKey;
  }
}
