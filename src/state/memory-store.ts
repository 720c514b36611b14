import { checkItemSize, type Item, type ItemKey, type Store } from './store.js';

/** A table in memory, with DynamoDB's limit on an item's size. */
export class MemoryStore implements Store {
  private readonly partitions = new Map<string, Map<string, Item>>();

  async get(keys: readonly ItemKey[]): Promise<(Item | undefined)[]> {
    return keys.map((key) => this.read(key));
  }

  async put(items: readonly { readonly key: ItemKey; readonly bytes: Uint8Array }[]): Promise<void> {
    for (const { key, bytes } of items) this.writeIf(true, key, { version: 0, bytes });
  }

  async compareAndSet(key: ItemKey, item: Item): Promise<boolean> {
    return this.writeIf((this.read(key)?.version ?? 0) === item.version - 1, key, item);
  }

  async raise(key: ItemKey, item: Item): Promise<boolean> {
    return this.writeIf((this.read(key)?.version ?? 0) < item.version, key, item);
  }

  async list(partition: string, after: string, limit: number): Promise<string[]> {
    const names = [...(this.partitions.get(partition)?.keys() ?? [])];
    return names
      .filter((name) => name > after)
      .sort()
      .slice(0, limit);
  }

  async delete(keys: readonly ItemKey[]): Promise<void> {
    for (const key of keys) this.partitions.get(key.partition)?.delete(key.name);
  }

  /** Every item, for measuring what a job keeps. */
  *items(): Generator<[ItemKey, Item]> {
    for (const [partition, items] of this.partitions) {
      for (const [name, item] of items) yield [{ partition, name }, item];
    }
  }

  private read(key: ItemKey): Item | undefined {
    return this.partitions.get(key.partition)?.get(key.name);
  }

  private writeIf(allowed: boolean, key: ItemKey, { version, bytes }: Item): boolean {
    checkItemSize(key, bytes);
    if (!allowed) return false;
    const items = this.partitions.get(key.partition) ?? new Map<string, Item>();
    this.partitions.set(key.partition, items.set(key.name, { version, bytes: new Uint8Array(bytes) }));
    return true;
  }
}
