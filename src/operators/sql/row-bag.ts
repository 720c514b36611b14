import { hashOfParts } from '../../codec/key.js';
import type { KeyedState } from '../operator.js';
import { afterOf, beforeOf, type Row, type RowChange, type RowOrder, sameRow } from './change.js';

/** A row, how many copies of it there are, a number that the operator keeps with it, and when it expires (0: never). */
export type BagItem = readonly [row: Row, copies: number, tag: number, expiresMs: number];

/** A multiset of rows in state. Rows are filed by hash, so that adding or removing one touches one small entry. */
export class RowBag {
  private readonly arrivals: string;

  constructor(private readonly name: string) {
    this.arrivals = `${name}-arrivals`;
  }

  isEmpty(state: KeyedState): boolean {
    return state.size(this.name) === 0;
  }

  /** Adds a copy. All copies of a row take the tag and expiry of the latest. */
  add(state: KeyedState, row: Row, tag: number, expiresMs = 0): void {
    const entry = entryOf(row);
    const bucket = this.bucket(state, entry);
    const found = bucket.find((item) => sameRow(item[0], row));
    const added: BagItem = [row, (found?.[1] ?? 0) + 1, tag, expiresMs];
    this.save(state, entry, bucket.length === 0 ? [added] : [...bucket.filter((item) => item !== found), added]);
  }

  /** Applies a change to a bag whose tags give the order in which its rows came. */
  apply(state: KeyedState, change: RowChange): void {
    const before = beforeOf(change);
    const after = afterOf(change);
    if (before) this.remove(state, before);
    if (after) {
      const arrival = (state.peek(this.arrivals, '') as number | undefined) ?? 0;
      state.keep(this.arrivals, '', arrival + 1);
      this.add(state, after, arrival);
    } else if (this.isEmpty(state)) {
      this.clear(state);
    }
  }

  /** The rows of a bag that `apply` has filled, with their copies. Equal ones are in the order they came. */
  sorted(state: KeyedState, order: RowOrder): Row[] {
    return this.items(state)
      .sort((a, b) => order(a[0], b[0]) || a[2] - b[2])
      .flatMap(([row, copies]) => new Array<Row>(copies).fill(row));
  }

  /** Removes a copy, and returns the item as it was. */
  remove(state: KeyedState, row: Row): BagItem | undefined {
    const entry = entryOf(row);
    const bucket = this.bucket(state, entry);
    const found = bucket.find((item) => sameRow(item[0], row));
    if (!found) return undefined;
    const others = bucket.filter((item) => item !== found);
    this.save(state, entry, found[1] === 1 ? others : [...others, [found[0], found[1] - 1, found[2], found[3]]]);
    return found;
  }

  items(state: KeyedState): BagItem[] {
    return state.entries(this.name).flatMap((entry) => this.bucket(state, entry));
  }

  /** Drops the rows that have expired, and gives each of the others the tag that `visit` returns. */
  retag(state: KeyedState, nowMs: number, visit: (item: BagItem) => number): void {
    for (const entry of state.entries(this.name)) {
      const bucket = this.bucket(state, entry);
      let changed: (BagItem | undefined)[] | undefined;
      for (let index = 0; index < bucket.length; index++) {
        const item = bucket[index] as BagItem;
        const tag = item[3] !== 0 && item[3] <= nowMs ? undefined : visit(item);
        if (tag === item[2]) continue;
        changed ??= [...bucket];
        changed[index] = tag === undefined ? undefined : [item[0], item[1], tag, item[3]];
      }
      const kept = changed?.filter((item) => item !== undefined);
      if (kept) this.save(state, entry, kept);
    }
  }

  clear(state: KeyedState): void {
    state.clear(this.name);
    state.clear(this.arrivals);
  }

  private bucket(state: KeyedState, entry: string): readonly BagItem[] {
    return (state.peek(this.name, entry) as BagItem[] | undefined) ?? [];
  }

  private save(state: KeyedState, entry: string, bucket: readonly BagItem[]): void {
    if (bucket.length > 0) state.keep(this.name, entry, bucket);
    else state.delete(this.name, entry);
  }
}

function entryOf(row: Row): string {
  return hashOfParts(row).toString(36);
}
