import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, beforeOf, type Clock, type Row, type RowChange } from './change.js';

/** Where aggregates keep collections that may grow large, such as the values that `DISTINCT` has seen. */
export type EntryStore = Pick<KeyedState, 'get' | 'set' | 'delete' | 'entries' | 'clear'>;

/** A list of aggregate functions, computed together. Accumulators are changed in place. */
export interface Aggregator {
  /** Whether user code makes any of the accumulators, and so may hold on to one, or make one that cannot be stored. */
  readonly runsUserCode: boolean;
  create(): unknown[];
  accumulate(accumulators: unknown[], row: Row, store: EntryStore, clock: Clock): void;
  retract(accumulators: unknown[], row: Row, store: EntryStore, clock: Clock): void;
  merge(accumulators: unknown[], store: EntryStore, others: unknown[], otherStore: EntryStore): void;
  results(accumulators: unknown[], store: EntryStore): Row;
  clear(store: EntryStore): void;
  /** The part of a store that belongs to one group. */
  scope(store: EntryStore, group: string): EntryStore;
  /** A store that is not kept. */
  scratch(): EntryStore;
}

type Group = [rows: number, accumulators: unknown[]];

const GROUPS = 'groups';

/** A key's groups of rows, such as one for each window, each under a name. A group with no rows is forgotten. */
export class Groups {
  constructor(private readonly aggregator: Aggregator) {}

  names(state: KeyedState): readonly string[] {
    return state.entries(GROUPS);
  }

  has(state: KeyedState, name: string): boolean {
    return state.has(GROUPS, name);
  }

  /** A retraction from a group that has no rows is ignored. */
  apply(context: OperatorContext, name: string, change: RowChange): void {
    const group = this.changed(context, name, context.state.get(GROUPS, name) as Group | undefined, change);
    if (group) this.save(context.state, name, group);
  }

  /** As `apply` for each change, with the group read and written once. */
  applyAll(context: OperatorContext, name: string, events: readonly StreamEvent[]): void {
    let group = context.state.get(GROUPS, name) as Group | undefined;
    for (const { value } of events) group = this.changed(context, name, group, value as RowChange);
    if (group) this.save(context.state, name, group);
  }

  results(state: KeyedState, name: string): Row | null {
    const group = state.peek(GROUPS, name) as Group | undefined;
    return group ? this.aggregator.results(group[1], this.aggregator.scope(state, name)) : null;
  }

  /** The results over several groups, which stay as they are. */
  combinedResults(state: KeyedState, names: readonly string[]): Row | null {
    if (names.length <= 1) return names[0] === undefined ? null : this.results(state, names[0]);
    const { aggregator } = this;
    const accumulators = aggregator.create();
    const store = aggregator.scratch();
    for (const name of names) {
      aggregator.merge(accumulators, store, (state.get(GROUPS, name) as Group)[1], aggregator.scope(state, name));
    }
    return aggregator.results(accumulators, store);
  }

  /** Moves the rows of one group into another. */
  absorb(state: KeyedState, name: string, absorbed: string): void {
    const { aggregator } = this;
    const other = state.get(GROUPS, absorbed) as Group | undefined;
    if (!other) return;
    const [rows, accumulators] = (state.get(GROUPS, name) as Group | undefined) ?? [0, aggregator.create()];
    aggregator.merge(accumulators, aggregator.scope(state, name), other[1], aggregator.scope(state, absorbed));
    this.save(state, name, [rows + other[0], accumulators]);
    this.remove(state, absorbed);
  }

  remove(state: KeyedState, name: string): void {
    state.delete(GROUPS, name);
    this.aggregator.clear(this.aggregator.scope(state, name));
  }

  private changed(
    context: OperatorContext,
    name: string,
    was: Group | undefined,
    change: RowChange,
  ): Group | undefined {
    const { aggregator } = this;
    const store = aggregator.scope(context.state, name);
    const before = beforeOf(change);
    const after = afterOf(change);
    let group = was;
    if (before && group) {
      if (--group[0] > 0) {
        aggregator.retract(group[1], before, store, context);
      } else {
        this.remove(context.state, name);
        group = undefined;
      }
    }
    if (after) {
      group ??= [0, aggregator.create()];
      group[0]++;
      aggregator.accumulate(group[1], after, store, context);
    }
    return group;
  }

  private save(state: KeyedState, name: string, group: Group): void {
    if (this.aggregator.runsUserCode) state.set(GROUPS, name, group);
    else state.keep(GROUPS, name, group);
  }
}
