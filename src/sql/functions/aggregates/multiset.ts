import { decodeKey, encodeKey } from '../../../codec/key.js';
import type { Value } from '../../types/value.js';
import type { EntryStore } from './aggregator.js';

/** Counts of values, as one map of a store. A count goes below zero if a retraction overtakes its row. */
export class Multiset {
  constructor(private readonly name: string) {}

  /** Returns the new count. */
  change(store: EntryStore, value: Value, by: number): number {
    const entry = encodeKey(value);
    const count = ((store.get(this.name, entry) as number | undefined) ?? 0) + by;
    if (count === 0) store.delete(this.name, entry);
    else store.set(this.name, entry, count);
    return count;
  }

  /** The values that are present, with their counts. */
  present(store: EntryStore): [value: Value, count: number][] {
    return this.all(store).filter((entry) => entry[1] > 0);
  }

  merge(store: EntryStore, otherStore: EntryStore): void {
    for (const [value, count] of this.all(otherStore)) this.change(store, value, count);
  }

  private all(store: EntryStore): [value: Value, count: number][] {
    return store.entries(this.name).map((entry) => [decodeKey(entry) as Value, store.get(this.name, entry) as number]);
  }
}
