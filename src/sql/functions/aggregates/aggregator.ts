import type { AggregateCall, Expr } from '../../expressions/expression.js';
import type { Value } from '../../types/value.js';
import type { Signature, Typed } from '../signature.js';

/** Named maps from entry to value, so that a large collection is stored entry by entry. Keyed state is one. */
export interface EntryStore {
  get(name: string, entry: string): unknown;
  set(name: string, entry: string, value: unknown): void;
  delete(name: string, entry: string): void;
  /** In string order. */
  entries(name: string): readonly string[];
  clear(name: string): void;
}

/** One aggregate at work. Its state is stored, so a change to that state's shape breaks running jobs. */
export interface Aggregator<State = unknown, Input = Value> {
  /** It is given the first argument, for the rows where that is not NULL, or an array of all, for every row. */
  readonly input: 'first' | 'arguments';
  readonly usesEntries?: boolean;
  initial(): State;
  /** Each step returns the next state, which may be the same one, changed. */
  add(state: State, input: Input, store: EntryStore): State;
  remove(state: State, input: Input, store: EntryStore): State;
  merge(state: State, other: State, store: EntryStore, otherStore: EntryStore): State;
  result(state: State, store: EntryStore): Value;
}

export interface AggregatorOptions {
  /** The map of the store that is this aggregator's. */
  readonly name: string;
  /** Whether `remove` will be called. */
  readonly retracts: boolean;
}

export interface Aggregate extends Signature {
  readonly check: (args: readonly Expr[], nulls?: 'IGNORE' | 'RESPECT') => Typed | undefined;
  readonly compile: (call: AggregateCall, options: AggregatorOptions) => Aggregator;
  /** Which of IGNORE NULLS and RESPECT NULLS it may be written with. */
  readonly nullClauses?: readonly string[];
  readonly neverNull?: true;
  /** Set if it can neither take a row back nor merge. */
  readonly appendOnly?: true;
}

export type Aggregates = Readonly<Record<string, Aggregate>>;

/** Forgets an aggregator's own types, which only its methods need. */
export function aggregator<State, Input = Value>(definition: Aggregator<State, Input>): Aggregator {
  return definition as unknown as Aggregator;
}
