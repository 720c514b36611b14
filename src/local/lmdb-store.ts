import { type Database, TransactionFlags } from 'lmdb';
import { MAX_ITEM_BYTES } from '../limits.js';
import { checkItemSize, type Item, type ItemKey, type Store } from '../state/store.js';

const VERSION_BYTES = 6;
/** Sorts below every character of a name, and appears in none. */
const SEPARATOR = '\0';

const FLUSHED = TransactionFlags.ABORTABLE | TransactionFlags.SYNCHRONOUS_COMMIT;
const UNFLUSHED = FLUSHED | TransactionFlags.NO_SYNC_FLUSH;

/**
 * A table on the local disk. Each write is one transaction, so a process may be killed at any moment.
 *
 * A power cut can lose only the writes since the last flushed one. So what counts only once a head names it, and what
 * is safe to do twice, does not wait for the disk.
 */
export class LmdbStore implements Store {
  /** A write has copied it by the time that it returns. */
  private readonly scratch = Buffer.allocUnsafe(VERSION_BYTES + MAX_ITEM_BYTES);

  /** The database must have binary keys and values. */
  constructor(
    private readonly database: Database<Buffer, Buffer>,
    private readonly flushesRaises = true,
  ) {}

  async get(keys: readonly ItemKey[]): Promise<(Item | undefined)[]> {
    // Another process, such as `headwater pause`, may have written since the last read.
    this.database.resetReadTxn();
    return keys.map((key) => {
      const stored = this.database.getBinary(keyBytes(key));
      return stored && { version: versionOf(stored), bytes: stored.subarray(VERSION_BYTES) };
    });
  }

  async put(items: readonly { readonly key: ItemKey; readonly bytes: Uint8Array }[]): Promise<void> {
    this.database.transactionSync(() => {
      for (const { key, bytes } of items) this.write(key, { version: 0, bytes });
    }, UNFLUSHED);
  }

  async compareAndSet(key: ItemKey, item: Item): Promise<boolean> {
    return this.writeIf(key, item, (stored) => stored === item.version - 1, FLUSHED);
  }

  async raise(key: ItemKey, item: Item): Promise<boolean> {
    return this.writeIf(key, item, (stored) => stored < item.version, this.flushesRaises ? FLUSHED : UNFLUSHED);
  }

  async list(partition: string, after: string, limit: number): Promise<string[]> {
    const start = keyBytes({ partition, name: after + SEPARATOR });
    const end = keyBytes({ partition, name: '\x7f' });
    return Array.from(this.database.getKeys({ start, end, limit }), (key) =>
      key.toString('latin1', partition.length + 1),
    );
  }

  async delete(keys: readonly ItemKey[]): Promise<void> {
    this.database.transactionSync(() => {
      for (const key of keys) this.database.removeSync(keyBytes(key));
    }, UNFLUSHED);
  }

  /** The partitions that have an item of this name. It reads every key. */
  partitionsWith(name: string): string[] {
    const keys = Array.from(this.database.getKeys(), (key) => key.toString('latin1').split(SEPARATOR));
    return keys.flatMap(([partition, own]) => (own === name && partition ? [partition] : []));
  }

  private writeIf(key: ItemKey, item: Item, allows: (storedVersion: number) => boolean, flags: number): boolean {
    return this.database.transactionSync(() => {
      const allowed = allows(versionOf(this.database.getBinaryFast(keyBytes(key))));
      if (allowed) this.write(key, item);
      return allowed;
    }, flags);
  }

  private write(key: ItemKey, { version, bytes }: Item): void {
    checkItemSize(key, bytes);
    this.scratch.writeUIntLE(version, 0, VERSION_BYTES);
    this.scratch.set(bytes, VERSION_BYTES);
    this.database.putSync(keyBytes(key), this.scratch.subarray(0, VERSION_BYTES + bytes.length));
  }
}

function keyBytes({ partition, name }: ItemKey): Buffer {
  return Buffer.from(partition + SEPARATOR + name, 'latin1');
}

function versionOf(stored: Buffer | undefined): number {
  return stored ? stored.readUIntLE(0, VERSION_BYTES) : 0;
}
