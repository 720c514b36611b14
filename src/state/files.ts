import { MAX_ITEM_BYTES } from '../limits.js';
import type { ItemKey, Store } from './store.js';

/** Immutable bytes, kept as the items `name.0`, `name.1` and so on. */
export interface FileRef {
  /** `f.EPOCH.WRITE_ID.N`: the epoch being committed, the attempt that wrote it, and a serial number. */
  readonly name: string;
  readonly items: number;
}

/** Consecutive items of one file that hold one piece of data. */
export interface Extent {
  readonly file: string;
  readonly first: number;
  readonly count: number;
}

/** A named item is gone: either a later commit has collected it, or the state is damaged. */
export class MissingItemError extends Error {}

export const FILE_PREFIX = 'f.';
const EPOCH_DIGITS = 12;

export function splitIntoItems(bytes: Uint8Array): Uint8Array[] {
  const count = Math.max(1, Math.ceil(bytes.length / MAX_ITEM_BYTES));
  return Array.from({ length: count }, (_, part) => bytes.subarray(part * MAX_ITEM_BYTES, (part + 1) * MAX_ITEM_BYTES));
}

export function wholeOf(file: FileRef): Extent {
  return { file: file.name, first: 0, count: file.items };
}

export function itemNamesOf({ file, first, count }: Extent): string[] {
  return Array.from({ length: count }, (_, part) => `${file}.${first + part}`);
}

/** The file and epoch that an item belongs to. */
export function parseItemName(name: string): { file: string; epoch: number } {
  const epoch = Number(name.slice(FILE_PREFIX.length, FILE_PREFIX.length + EPOCH_DIGITS));
  return { file: name.slice(0, name.lastIndexOf('.')), epoch };
}

/** The files that one attempt at a commit writes before its head. */
export class NewFiles {
  readonly items: { readonly name: string; readonly bytes: Uint8Array }[] = [];
  private readonly prefix: string;
  private readonly itemCounts = new Map<string, number>();

  constructor(epoch: number, writeId: string) {
    this.prefix = `${FILE_PREFIX}${String(epoch).padStart(EPOCH_DIGITS, '0')}.${writeId}.`;
  }

  /** Starts a file, and returns its name. */
  create(): string {
    const file = this.prefix + this.itemCounts.size;
    this.itemCounts.set(file, 0);
    return file;
  }

  append(file: string, bytes: Uint8Array): Extent {
    const parts = splitIntoItems(bytes);
    const first = this.itemCounts.get(file) ?? 0;
    for (const [part, itemBytes] of parts.entries())
      this.items.push({ name: `${file}.${first + part}`, bytes: itemBytes });
    this.itemCounts.set(file, first + parts.length);
    return { file, first, count: parts.length };
  }

  write(bytes: Uint8Array): FileRef {
    const { file, count } = this.append(this.create(), bytes);
    return { name: file, items: count };
  }
}

/** One task's files in the state table. */
export class TaskFiles {
  constructor(
    private readonly store: Store,
    private readonly partition: string,
  ) {}

  async read(extents: readonly Extent[]): Promise<Uint8Array[]> {
    if (extents.length === 0) return [];
    const names = extents.flatMap(itemNamesOf);
    const items = await this.store.get(names.map((name) => this.keyOf(name)));
    const parts = items.map((item, index) => {
      if (!item) throw new MissingItemError(`${this.partition}/${names[index]}`);
      return item.bytes;
    });
    let end = 0;
    return extents.map(({ count }) => {
      end += count;
      return count === 1 ? (parts[end - 1] as Uint8Array) : Buffer.concat(parts.slice(end - count, end));
    });
  }

  async readFile(file: FileRef): Promise<Uint8Array> {
    return (await this.read([wholeOf(file)]))[0] as Uint8Array;
  }

  async save({ items }: NewFiles): Promise<void> {
    if (items.length > 0) await this.store.put(items.map(({ name, bytes }) => ({ key: this.keyOf(name), bytes })));
  }

  /** The names of up to `limit` items past `after`. */
  async list(after: string, limit: number): Promise<string[]> {
    const names = await this.store.list(this.partition, after || FILE_PREFIX, limit);
    return names.filter((name) => name.startsWith(FILE_PREFIX));
  }

  async delete(names: readonly string[]): Promise<void> {
    if (names.length > 0) await this.store.delete(names.map((name) => this.keyOf(name)));
  }

  private keyOf(name: string): ItemKey {
    return { partition: this.partition, name };
  }
}
