import { sortableNumber } from '../../../codec/sortable.js';
import { BadRecordError, JobDefinitionError } from '../../../errors.js';
import { castTo } from '../../expressions/coerce.js';
import type { Expr } from '../../expressions/expression.js';
import { canCast } from '../../types/cast.js';
import { comparatorOf, isOrderable, valuesEqual } from '../../types/compare.js';
import type { SqlType } from '../../types/sql-type.js';
import type { Row, Value } from '../../types/value.js';
import { constantOf, type Typed, takes } from '../signature.js';
import { type Aggregate, type Aggregates, type Aggregator, aggregator, type EntryStore } from './aggregator.js';
import { Multiset } from './multiset.js';

const sameType = ({ type }: Expr): SqlType => type;

function unplanned(): never {
  throw new JobDefinitionError('This aggregate was planned for rows that are only ever added.');
}

/** Keeps one value, which `choose` picks from the one kept and a later one. */
function keepingOne(choose: (kept: Value, later: Value) => Value): Aggregator {
  const add = (kept: Value, later: Value): Value =>
    kept === null || later === null ? (kept ?? later) : choose(kept, later);
  return aggregator<Value>({
    input: 'first',
    initial: () => null,
    add,
    remove: unplanned,
    merge: add,
    result: (kept) => kept,
  });
}

function extreme(name: string, summary: string, sign: 1 | -1): Aggregate {
  return {
    usage: `${name}(value)`,
    summary,
    check: takes('any', ({ type }) => (isOrderable(type) ? type : undefined)),
    compile({ type }, options) {
      const compare = comparatorOf(type);
      const choose = (kept: Value, later: Value): Value =>
        kept === null || sign * compare(later, kept) > 0 ? later : kept;
      if (!options.retracts) return keepingOne(choose);
      const values = new Multiset(options.name);
      const search = (store: EntryStore): Value =>
        values.present(store).reduce<Value>((kept, entry) => choose(kept, entry[0]), null);
      return aggregator<Value>({
        input: 'first',
        usesEntries: true,
        initial: () => null,
        add: (kept, value, store) => (values.change(store, value, 1) > 0 ? choose(kept, value) : kept),
        remove: (kept, value, store) =>
          values.change(store, value, -1) === 0 && valuesEqual(kept, value) ? search(store) : kept,
        merge(_, __, store, otherStore) {
          values.merge(store, otherStore);
          return search(store);
        },
        result: (kept) => kept,
      });
    },
  };
}

type Ends = readonly [arrivals: number, kept: Value];

/** Keeps every value in order of arrival, since any may come to be the first or the last. */
function keepingOrder(end: 0 | -1, name: string): Aggregator {
  const add = ([arrivals, kept]: Ends, value: Value, store: EntryStore): Ends => {
    store.set(name, sortableNumber(arrivals), value);
    return [arrivals + 1, end === 0 ? (kept ?? value) : value];
  };
  return aggregator<Ends>({
    input: 'first',
    usesEntries: true,
    initial: () => [0, null],
    add,
    remove(ends, value, store) {
      const earliest = store.entries(name).find((entry) => valuesEqual(store.get(name, entry) as Value, value));
      if (earliest === undefined) return ends;
      store.delete(name, earliest);
      const entry = store.entries(name).at(end);
      return [ends[0], entry === undefined ? null : (store.get(name, entry) as Value)];
    },
    merge: (ends, _, store, otherStore) =>
      otherStore
        .entries(name)
        .reduce((merged, entry) => add(merged, otherStore.get(name, entry) as Value, store), ends),
    result: (ends) => ends[1],
  });
}

function atEnd(name: string, summary: string, end: 0 | -1): Aggregate {
  return {
    usage: `${name}(value)`,
    summary,
    check: takes('any', sameType),
    nullClauses: ['IGNORE'],
    compile: (_, options) =>
      options.retracts ? keepingOrder(end, options.name) : keepingOne((kept, later) => (end === 0 ? kept : later)),
  };
}

function checkLag(given: readonly Expr[]): Typed | undefined {
  const typed = takes('any int? any?', sameType)(given);
  if (!typed || (given[2] && !canCast(given[2].type, typed.type))) return undefined;
  if (Number(constantOf(given[1])) < 0) throw new JobDefinitionError('The offset of LAG cannot be negative.');
  return { args: typed.args.map((arg, index) => (index === 2 ? castTo(arg, typed.type) : arg)), type: typed.type };
}

type Lagged = [recent: Value[], result: Value];

const lagging = aggregator<Lagged, readonly [value: Value, offset?: number | null, otherwise?: Value]>({
  input: 'arguments',
  initial: () => [[], null],
  add([recent], [value, offset = 1, otherwise = null]) {
    if (offset === null || offset < 0)
      throw new BadRecordError(`The offset of LAG must be 0 or more, and is ${offset}.`);
    const kept = [...recent, value].slice(-offset - 1);
    return [kept, kept.length > offset ? (kept[0] as Value) : otherwise];
  },
  remove: unplanned,
  merge: unplanned,
  result: (lagged) => lagged[1],
});

/** It keeps all the rows, because an update's new row may arrive before the old one is retracted. */
const single = aggregator<Row, Row>({
  input: 'arguments',
  initial: () => [],
  add: (values, input) => [...values, ...input],
  remove(values, [value]) {
    const index = values.findIndex((other) => valuesEqual(other, value as Value));
    return index < 0 ? values : values.toSpliced(index, 1);
  },
  merge: (values, others) => [...values, ...others],
  result(values) {
    if (values.length > 1) throw new BadRecordError('A subquery that stands for one value returned several rows.');
    return values[0] ?? null;
  },
});

export const SELECTING_AGGREGATES: Aggregates = {
  MIN: extreme('MIN', 'The lowest value.', -1),
  MAX: extreme('MAX', 'The highest value.', 1),
  FIRST_VALUE: atEnd('FIRST_VALUE', 'The first value to arrive that is not NULL.', 0),
  LAST_VALUE: atEnd('LAST_VALUE', 'The last value to arrive that is not NULL.', -1),
  LAG: {
    usage: 'LAG(value[, offset[, otherwise]]) OVER …',
    summary: 'The value of the row before, or of the one `offset` rows back.',
    check: checkLag,
    nullClauses: ['RESPECT'],
    appendOnly: true,
    compile: () => lagging,
  },
  SINGLE_VALUE: {
    usage: 'SINGLE_VALUE(value)',
    summary: 'The value of the only row. An error if there are more.',
    check: takes('any', sameType),
    compile: () => single,
  },
};
