import { HeadwaterError } from '../errors.js';
import { MAX_ITEM_BYTES } from '../limits.js';

/** Where an item lives. Items of one partition can be listed in name order. Both parts are ASCII. */
export interface ItemKey {
  readonly partition: string;
  readonly name: string;
}

export interface Item {
  /** What conditional writes compare. It is 0 for an immutable item, and an absent item counts as 0. */
  readonly version: number;
  /** At most `MAX_ITEM_BYTES`. */
  readonly bytes: Uint8Array;
}

/**
 * A table of items. DynamoDB, the local disk, memory and the simulator each provide one, and share every line above it.
 *
 * Reads are strongly consistent. A write that throws may have landed, or may still land later. A conditional write that
 * answers `false` may have been beaten by its own lost first try.
 */
export interface Store {
  /** The items in the order of `keys`, of which there may be any number. Not one snapshot. */
  get(keys: readonly ItemKey[]): Promise<(Item | undefined)[]>;
  /** Writes immutable items, in any order and not atomically. Writing one again is harmless. */
  put(items: readonly { readonly key: ItemKey; readonly bytes: Uint8Array }[]): Promise<void>;
  /** Writes `item` if the stored version is exactly one less. */
  compareAndSet(key: ItemKey, item: Item): Promise<boolean>;
  /** Writes `item` if the stored version is lower. */
  raise(key: ItemKey, item: Item): Promise<boolean>;
  /** The names above `after`, in order. Fewer than `limit` means that there are no more. */
  list(partition: string, after: string, limit: number): Promise<string[]>;
  delete(keys: readonly ItemKey[]): Promise<void>;
}

/** Refuses what DynamoDB would refuse. */
export function checkItemSize(key: ItemKey, bytes: Uint8Array): void {
  if (bytes.length <= MAX_ITEM_BYTES) return;
  throw new HeadwaterError(
    `The item ${key.partition}/${key.name} has ${bytes.length} bytes, and the limit is ${MAX_ITEM_BYTES}.`,
  );
}
