import type { Item, ItemKey, Store } from '../state/store.js';
import { type Counts, zeroCounts } from './bill.js';

const WRITE_UNIT_BYTES = 1024;
const READ_UNIT_BYTES = 4096;
const PAYLOAD_UNIT_BYTES = 25 * 1024;

/** Counts what a run asks of DynamoDB and Kinesis, by the rules that they bill by, whatever really serves it. */
export class Meter {
  counts: Counts = zeroCounts();
  storedBytes = 0;
  peakStoredBytes = 0;
  /** Calls that are under way together count as one. */
  roundTrips = 0;
  private wave: Promise<void> | undefined;

  /** Stands for a call to a service. It waits a turn of the event loop, so that calls which overlap can join it. */
  roundTrip(): Promise<void> {
    this.wave ??= new Promise((resolve) => {
      setImmediate(() => {
        this.roundTrips++;
        this.wave = undefined;
        resolve();
      });
    });
    return this.wave;
  }

  countKinesisRecord(bytes: number): void {
    this.counts.payloadUnits += unitsOf(bytes, PAYLOAD_UNIT_BYTES);
  }

  /** `store` must start empty, and be written through this wrapper only. */
  store(store: Store): Store {
    const sizes = new Map<string, number>();
    const sizeAt = (key: ItemKey): number => sizes.get(idOf(key)) ?? 0;
    /** A write is billed by the larger of the old item and the new, even if its condition fails. */
    const countWrite = (key: ItemKey, item: Item | undefined, landed: boolean): void => {
      const [before, after] = [sizeAt(key), item ? sizeOf(key, item) : 0];
      this.counts.writeUnits += unitsOf(Math.max(before, after), WRITE_UNIT_BYTES);
      if (!landed) return;
      if (item) sizes.set(idOf(key), after);
      else sizes.delete(idOf(key));
      this.storedBytes += after - before;
      this.peakStoredBytes = Math.max(this.peakStoredBytes, this.storedBytes);
    };
    const conditional = (method: 'compareAndSet' | 'raise') => async (key: ItemKey, item: Item) => {
      await this.roundTrip();
      const landed = await store[method](key, item);
      countWrite(key, item, landed);
      return landed;
    };
    return {
      compareAndSet: conditional('compareAndSet'),
      raise: conditional('raise'),
      get: async (keys) => {
        if (keys.length > 0) await this.roundTrip();
        for (const id of new Set(keys.map(idOf))) this.counts.readUnits += unitsOf(sizes.get(id) ?? 0, READ_UNIT_BYTES);
        return store.get(keys);
      },
      put: async (items) => {
        if (items.length > 0) await this.roundTrip();
        await store.put(items);
        for (const { key, bytes } of items) countWrite(key, { version: 0, bytes }, true);
      },
      list: async (partition, after, limit) => {
        await this.roundTrip();
        const names = await store.list(partition, after, limit);
        // A query is billed for whole items, though it returns only their names.
        const bytes = names.reduce((sum, name) => sum + sizeAt({ partition, name }), 0);
        this.counts.readUnits += unitsOf(bytes, READ_UNIT_BYTES);
        return names;
      },
      delete: async (keys) => {
        if (keys.length > 0) await this.roundTrip();
        await store.delete(keys);
        for (const key of keys) countWrite(key, undefined, true);
      },
    };
  }
}

function unitsOf(bytes: number, unitBytes: number): number {
  return Math.max(1, Math.ceil(bytes / unitBytes));
}

function idOf({ partition, name }: ItemKey): string {
  return `${partition}\n${name}`;
}

/** Attribute names count too, and a number takes a byte for every two digits, and one more. */
function sizeOf({ partition, name }: ItemKey, { version, bytes }: Item): number {
  const versionBytes = version > 0 ? 'v'.length + Math.ceil(String(version).length / 2) + 1 : 0;
  return 'pk'.length + partition.length + 'sk'.length + name.length + 'b'.length + bytes.length + versionBytes;
}
