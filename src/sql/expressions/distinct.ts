// DISTINCT: wrappers that show an aggregator each input once. Each input that they have met is an entry of a map.
import { decodeKey, encodeKey } from '../../codec/key.js';
import type { Aggregator, EntryStore } from '../functions/aggregates/aggregator.js';
import type { Value } from '../types/value.js';

/** How many aggregators can share one map. */
export const MARKS_PER_MAP = 30;

/** Counts how often each input is present, so that rows can be taken back. */
export function countingInputs(inner: Aggregator, map: string): Aggregator {
  const count = (state: unknown, entry: string, value: Value, change: number, store: EntryStore): unknown => {
    const before = numberAt(store, map, entry);
    const after = before + change;
    if (after === 0) store.delete(map, entry);
    else store.set(map, entry, after);
    if (before > 0 === after > 0) return state;
    return after > 0 ? inner.add(state, value, store) : inner.remove(state, value, store);
  };
  return {
    ...inner,
    add: (state, value, store) => count(state, encodeKey(value), value, 1, store),
    remove: (state, value, store) => count(state, encodeKey(value), value, -1, store),
    merge: (state, _, store, otherStore) =>
      otherStore
        .entries(map)
        .reduce(
          (merged, entry) => count(merged, entry, decodeKey(entry) as Value, numberAt(otherStore, map, entry), store),
          state,
        ),
  };
}

/** Where no row is taken back, one bit of an entry is enough, and aggregates of the same column share the entry. */
export function markingInputs(inner: Aggregator, map: string, place: number): Aggregator {
  const bit = 1 << place;
  const mark = (state: unknown, entry: string, value: Value, store: EntryStore): unknown => {
    const marks = numberAt(store, map, entry);
    if (marks & bit) return state;
    store.set(map, entry, marks | bit);
    return inner.add(state, value, store);
  };
  return {
    ...inner,
    add: (state, value, store) => mark(state, encodeKey(value), value, store),
    remove: (state) => state,
    merge: (state, _, store, otherStore) =>
      otherStore
        .entries(map)
        .filter((entry) => numberAt(otherStore, map, entry) & bit)
        .reduce((merged, entry) => mark(merged, entry, decodeKey(entry) as Value, store), state),
  };
}

function numberAt(store: EntryStore, map: string, entry: string): number {
  return (store.get(map, entry) as number | undefined) ?? 0;
}
