import type { KeyedState } from '../operator.js';
import { type Row, type RowOrder, sameRow } from './change.js';
import { RowBag } from './row-bag.js';

export interface RankingOptions {
  readonly order: RowOrder;
  /** How many rows lead. */
  readonly size: number;
  /** Whether a row goes before the equal ones that came earlier. */
  readonly laterWinsTies: boolean;
  /** Whether rows can be taken away, so that those outside the lead must be kept too. */
  readonly retracts: boolean;
}

/** A row in the lead. It is the same object before and after a change that leaves it there. */
export interface Ranked {
  readonly row: Row;
  readonly arrival: number;
  entry?: number;
}

type Index = readonly [nextNumber: number, entries: readonly number[]];

const INDEX = 'index';
const LEAD = 'lead';

/** A key's first rows in some order. Each is an entry, so a change rewrites only the small index that orders them. */
export class Ranking {
  private readonly rest = new RowBag('rest');

  constructor(private readonly options: RankingOptions) {}

  leaders(state: KeyedState): Ranked[] {
    return this.index(state)[1].map((entry) => this.leader(state, entry));
  }

  /** Returns the lead before and after the change, or nothing if the change is plainly outside it. */
  apply(state: KeyedState, before: Row | null, after: Row | null): [was: Ranked[], is: Ranked[]] | undefined {
    const { size, retracts } = this.options;
    let [nextNumber, entries] = this.index(state);
    const added = after && { row: after, arrival: nextNumber++ };
    const last = entries.length >= size ? this.leader(state, entries.at(-1) as number) : undefined;
    const trails = added !== null && last !== undefined && this.compare(added, last) > 0;
    if (trails && !retracts) return undefined;

    const was = this.leaders(state);
    const lead = [...was];
    if (before) {
      const place = lead.findIndex(({ row }) => sameRow(row, before));
      if (place >= 0) lead.splice(place, 1);
      else this.rest.remove(state, before);
    }
    if (added && trails) this.rest.add(state, added.row, added.arrival);
    else if (added) this.insert(lead, added);

    const evicted = lead.length > size ? lead.pop() : undefined;
    if (evicted && retracts) this.rest.add(state, evicted.row, evicted.arrival);
    if (lead.length < size && !this.rest.isEmpty(state)) lead.push(this.takeBestOfRest(state));

    this.save(state, was, lead, nextNumber);
    return [was, lead];
  }

  /** As `apply` for many rows, none of which can be taken away. The lead is read and written once. */
  addAll(state: KeyedState, rows: readonly Row[]): [was: Ranked[], is: Ranked[]] {
    const { size } = this.options;
    let [nextNumber] = this.index(state);
    const was = this.leaders(state);
    const lead = [...was];
    for (const row of rows) {
      this.insert(lead, { row, arrival: nextNumber++ });
      if (lead.length > size) lead.pop();
    }
    if (lead.some(({ entry }) => entry === undefined)) this.save(state, was, lead, nextNumber);
    return [was, lead];
  }

  clear(state: KeyedState): void {
    state.clear(INDEX);
    state.clear(LEAD);
    this.rest.clear(state);
  }

  private insert(lead: Ranked[], added: Ranked): void {
    lead.splice(lead.findLastIndex((other) => this.compare(other, added) < 0) + 1, 0, added);
  }

  private save(state: KeyedState, was: readonly Ranked[], lead: readonly Ranked[], firstFreeNumber: number): void {
    let nextNumber = firstFreeNumber;
    const kept = new Set(lead);
    for (const ranked of was) if (!kept.has(ranked)) state.delete(LEAD, String(ranked.entry));
    for (const ranked of lead.filter(({ entry }) => entry === undefined)) {
      ranked.entry = nextNumber++;
      state.keep(LEAD, String(ranked.entry), [ranked.row, ranked.arrival]);
    }
    if (lead.length > 0) state.keep(INDEX, '', [nextNumber, lead.map(({ entry }) => entry)]);
    else state.clear(INDEX);
  }

  private takeBestOfRest(state: KeyedState): Ranked {
    const best = this.rest
      .items(state)
      .map(([row, , arrival]): Ranked => ({ row, arrival }))
      .reduce((a, b) => (this.compare(a, b) <= 0 ? a : b));
    this.rest.remove(state, best.row);
    return best;
  }

  private compare(a: Ranked, b: Ranked): number {
    return this.options.order(a.row, b.row) || (a.arrival - b.arrival) * (this.options.laterWinsTies ? -1 : 1);
  }

  private index(state: KeyedState): Index {
    return (state.peek(INDEX, '') as Index | undefined) ?? [0, []];
  }

  private leader(state: KeyedState, entry: number): Ranked {
    const [row, arrival] = state.peek(LEAD, String(entry)) as [Row, number];
    return { row, arrival, entry };
  }
}
