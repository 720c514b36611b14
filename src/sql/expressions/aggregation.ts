import { JobDefinitionError } from '../../errors.js';
import type { Aggregator, EntryStore } from '../functions/aggregates/aggregator.js';
import { AGGREGATES } from '../functions/registry.js';
import { userAggregator } from '../functions/user-calls.js';
import type { Row, Value } from '../types/value.js';
import { compileExpression, compilePredicate, compileProjection, type Evaluator } from './compile.js';
import { countingInputs, MARKS_PER_MAP, markingInputs } from './distinct.js';
import type { Clock, Environment } from './environment.js';
import type { AggregateCall, Expr } from './expression.js';

export type { EntryStore };

/** One accumulator for each aggregate. It can be stored as it is. */
export type Accumulators = unknown[];

/** All the aggregates of a query. Small state is in the accumulators, and collections are entries of the store. */
export interface Aggregation {
  readonly usesEntries: boolean;
  create(): Accumulators;
  /** Changes the accumulators in place, as `retract` and `merge` do. */
  accumulate(accumulators: Accumulators, row: Row, store: EntryStore, clock: Clock): void;
  retract(accumulators: Accumulators, row: Row, store: EntryStore, clock: Clock): void;
  /** Takes in another group, whose rows count as later, and leaves that group as it is. */
  merge(accumulators: Accumulators, store: EntryStore, others: Accumulators, otherStore: EntryStore): void;
  results(accumulators: Accumulators, store: EntryStore): Value[];
  clear(store: EntryStore): void;
}

interface Part {
  readonly aggregator: Aggregator;
  /** The aggregator's input, or `undefined` for a row that it does not see. */
  readonly input: Evaluator<Value | undefined>;
  readonly names: readonly string[];
}

/** `retracts` makes aggregates such as MIN keep all that they would need to take a row back. */
export function compileAggregation(
  calls: readonly AggregateCall[],
  environment: Environment,
  { retracts }: { readonly retracts: boolean },
): Aggregation {
  const parts = calls.map((call, index) => {
    const part = compilePart(call, `#${index}`, retracts, environment);
    if (!call.distinct) return part;
    const { owner, place } = retracts ? { owner: index, place: 0 } : sharedMapOf(calls, index);
    const map = `#${owner}d`;
    const aggregator = retracts ? countingInputs(part.aggregator, map) : markingInputs(part.aggregator, map, place);
    return { aggregator, input: part.input, names: [...part.names, map] };
  });
  const names = [...new Set(parts.flatMap((part) => part.names))];
  const apply =
    (step: 'add' | 'remove'): Aggregation['accumulate'] =>
    (accumulators, row, store, clock) => {
      for (let index = 0; index < parts.length; index++) {
        const { aggregator, input } = parts[index] as Part;
        const value = input(row, clock);
        if (value !== undefined) accumulators[index] = aggregator[step](accumulators[index], value, store);
      }
    };
  return {
    usesEntries: names.length > 0,
    create: () => parts.map(({ aggregator }) => aggregator.initial()),
    accumulate: apply('add'),
    retract: apply('remove'),
    merge(accumulators, store, others, otherStore) {
      for (const [index, { aggregator }] of parts.entries()) {
        accumulators[index] = aggregator.merge(accumulators[index], others[index], store, otherStore);
      }
    },
    results: (accumulators, store) =>
      parts.map(({ aggregator }, index) => aggregator.result(accumulators[index], store)),
    clear(store) {
      for (const name of names) store.clear(name);
    },
  };
}

function compilePart(call: AggregateCall, name: string, retracts: boolean, environment: Environment): Part {
  const aggregator = call.user
    ? userAggregator(call, environment)
    : AGGREGATES.get(call.name)?.compile(call, { name, retracts });
  if (!aggregator) throw new JobDefinitionError(`The plan calls an unknown aggregate, ${call.name}.`);
  const read = inputReader(call.args, aggregator.input, environment);
  const passes = call.filter && compilePredicate(call.filter, environment);
  return {
    aggregator,
    input: passes ? (row, clock) => (passes(row, clock) ? read(row, clock) : undefined) : read,
    names: aggregator.usesEntries ? [name] : [],
  };
}

/** The first DISTINCT call that has room for this one in its map of the same arguments, and this one's place there. */
function sharedMapOf(calls: readonly AggregateCall[], index: number): { owner: number; place: number } {
  // As JSON, so that a deployed plan lays its state out as the one that it was made from.
  const args = JSON.stringify(calls[index]?.args);
  const alike = calls.flatMap((call, other) => (call.distinct && JSON.stringify(call.args) === args ? [other] : []));
  const place = alike.indexOf(index) % MARKS_PER_MAP;
  return { owner: alike[alike.indexOf(index) - place] as number, place };
}

function inputReader(args: readonly Expr[], input: Aggregator['input'], environment: Environment): Part['input'] {
  if (input === 'arguments') return compileProjection(args, environment);
  if (!args[0]) return () => true;
  const read = compileExpression(args[0], environment);
  return (row, clock) => read(row, clock) ?? undefined;
}

/** A part of a store, such as one window's. */
export function prefixed(store: EntryStore, prefix: string): EntryStore {
  return {
    get: (name, entry) => store.get(prefix + name, entry),
    set: (name, entry, value) => store.set(prefix + name, entry, value),
    delete: (name, entry) => store.delete(prefix + name, entry),
    entries: (name) => store.entries(prefix + name),
    clear: (name) => store.clear(prefix + name),
  };
}

/** A store that lasts only as long as its caller keeps it. */
export function memoryEntries(): EntryStore {
  const maps = new Map<string, Map<string, unknown>>();
  return {
    get: (name, entry) => maps.get(name)?.get(entry),
    set: (name, entry, value) => void maps.set(name, (maps.get(name) ?? new Map()).set(entry, value)),
    delete: (name, entry) => void maps.get(name)?.delete(entry),
    entries: (name) => [...(maps.get(name)?.keys() ?? [])].sort(),
    clear: (name) => void maps.delete(name),
  };
}
