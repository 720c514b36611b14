import assert from 'node:assert/strict';
import type { Item, ItemKey, Store } from '../../../src/state/store.js';
import type { Caller, Network } from './network.js';

const LIMITS = { itemBytes: 400 * 1024, partitionKeyBytes: 2048, sortKeyBytes: 1024 };
/** Attribute names and the version. */
const ITEM_OVERHEAD_BYTES = 64;

/** A DynamoDB table: consistent reads of single items, conditional writes, and batches that are not atomic. */
export class FakeTable {
  readonly partitions = new Map<string, Map<string, Item>>();
  onStored: (key: ItemKey, item: Item) => void = () => {};

  constructor(private readonly network: Network) {}

  storeFor(caller: Caller): Store {
    const { network } = this;
    const batch = <T>(kind: 'put' | 'delete', entries: readonly T[], target: string, apply: (entry: T) => void) =>
      network.call(caller, {
        kind,
        target,
        apply: () => entries.forEach(apply),
        applyPart: () => network.random.subset(entries).forEach(apply),
      });
    const writeIf = (kind: 'compareAndSet' | 'raise', key: ItemKey, item: Item, holds: (stored: number) => boolean) =>
      network.call(caller, {
        kind,
        target: describe([key]),
        apply: () => holds(this.read(key)?.version ?? 0) && this.write(key, item),
      });
    return {
      get: (keys) => this.get(caller, keys),
      put: (items) =>
        batch('put', items, describe(items.map(({ key }) => key)), ({ key, bytes }) =>
          this.write(key, { version: 0, bytes }),
        ),
      delete: (keys) =>
        batch('delete', keys, describe(keys), (key) => this.partitions.get(key.partition)?.delete(key.name)),
      compareAndSet: (key, item) => writeIf('compareAndSet', key, item, (stored) => stored === item.version - 1),
      raise: (key, item) => writeIf('raise', key, item, (stored) => stored < item.version),
      list: (partition, after, limit) =>
        network.call(caller, {
          kind: 'list',
          target: partition,
          apply: () =>
            [...(this.partitions.get(partition)?.keys() ?? [])]
              .filter((name) => name > after)
              .sort()
              .slice(0, limit),
        }),
    };
  }

  private async get(caller: Caller, keys: readonly ItemKey[]): Promise<(Item | undefined)[]> {
    const { network } = this;
    const readAll = (some: readonly ItemKey[]): Promise<(Item | undefined)[]> =>
      network.call(caller, { kind: 'get', target: describe(some), apply: () => some.map((key) => this.read(key)) });
    if (keys.length < 2 || !network.strikes('tornRead')) return readAll(keys);
    const cut = network.random.between(1, keys.length - 1);
    return (await Promise.all([readAll(keys.slice(0, cut)), readAll(keys.slice(cut))])).flat();
  }

  read({ partition, name }: ItemKey): Item | undefined {
    return this.partitions.get(partition)?.get(name);
  }

  private write(key: ItemKey, { version, bytes }: Item): true {
    const { partition, name } = key;
    const size = bytes.length + partition.length + name.length + ITEM_OVERHEAD_BYTES;
    if (size > LIMITS.itemBytes) assert.fail(`DynamoDB would refuse an item of ${size} bytes.`);
    assert(partition.length <= LIMITS.partitionKeyBytes, 'DynamoDB would refuse so long a partition key.');
    assert(name.length > 0 && name.length <= LIMITS.sortKeyBytes, 'DynamoDB would refuse this sort key.');
    const item = { version, bytes: Buffer.from(bytes) };
    this.partitions.set(partition, (this.partitions.get(partition) ?? new Map()).set(name, item));
    this.onStored(key, item);
    return true;
  }
}

function describe(keys: readonly ItemKey[]): string {
  return `${keys[0]?.partition}/${keys[0]?.name}${keys.length > 1 ? ` and ${keys.length - 1} more` : ''}`;
}
