import { BadRecordError } from '../errors.js';
import { adviceOnField, describeValue, type Field, fieldReader, fieldReplacer } from './fields.js';
import type { KeyedState, Ranking } from './operator.js';

/**
 * Folds records of type `T` into an accumulator `A`, which gives a result `R`.
 *
 * @example
 * const count: AggregateFunction<unknown, number, number> = {
 *   createAccumulator: () => 0,
 *   add: (_record, total) => total + 1,
 *   getResult: (total) => total,
 *   merge: (a, b) => a + b,
 *   commutative: true,
 * };
 */
export interface AggregateFunction<T, A, R> {
  createAccumulator(): A;
  /** Returns the new accumulator, which may be the old one changed. */
  add(value: T, accumulator: A): A;
  getResult(accumulator: A): R;
  /** Session windows need it. */
  merge?(a: A, b: A): A;
  /** A promise that order and grouping do not change the result. With `merge`, sliding windows then share slices. */
  readonly commutative?: boolean;
  /** Raise it when the accumulator's shape changes. By default, 1. */
  readonly version?: number;
  /** Turns an accumulator that was stored at an earlier version into today's shape, when it is read. */
  migrate?(stored: unknown, fromVersion: number): NoInfer<A>;
}

/**
 * Combines two records into one. `commutative` promises that order and grouping do not change the result, and lets
 * sliding windows share slices. `version` and `migrate` change the stored value's shape, as an aggregate's do.
 *
 * @example
 * const longest: ReduceFunction<string> = (a, b) => (b.length > a.length ? b : a);
 */
export type ReduceFunction<T> =
  | ((a: T, b: T) => T)
  | ({ reduce(a: T, b: T): T } & Pick<AggregateFunction<T, T, T>, 'commutative' | 'version' | 'migrate'>);

/** What every kind of aggregate looks like to an operator. */
export interface Aggregator {
  /** Part of the operator's signature. */
  readonly description: string;
  /** Set when no user code runs: nothing is changed in place, and an accumulator that comes back is unchanged. */
  readonly builtIn: boolean;
  /** The accumulator of one record. */
  first(value: unknown): unknown;
  add(accumulator: unknown, value: unknown): unknown;
  merge: ((earlier: unknown, later: unknown) => unknown) | undefined;
  result(accumulator: unknown): unknown;
  /** Whether merging partial accumulators that hold this record gives exactly what adding one by one would. */
  mergesExactly: ((value: unknown) => boolean) | undefined;
  /** Set when the accumulator is one chosen record, so that ties go by that record's arrival. */
  readonly choosesRecord?: boolean;
  /** Set when a record that another beats cannot change the result. */
  readonly ranking?: Ranking;
}

const always = (): boolean => true;
const itself = (value: unknown): unknown => value;

/** Adds a record to a stored accumulator, writing only if it changes. Returns whether the accumulator is new. */
export function accumulate(
  aggregator: Aggregator,
  state: KeyedState,
  name: string,
  entry: string,
  value: unknown,
): boolean {
  const current = aggregator.builtIn ? state.peek(name, entry) : state.get(name, entry);
  if (current === undefined && (aggregator.builtIn || !state.has(name, entry))) {
    state.set(name, entry, aggregator.first(value));
    return true;
  }
  const next = aggregator.add(current, value);
  if (next !== current || (!aggregator.builtIn && typeof next === 'object')) state.set(name, entry, next);
  return false;
}

export function reducing<T>(fn: ReduceFunction<T>): Aggregator {
  const reduce = (typeof fn === 'function' ? fn : fn.reduce.bind(fn)) as (a: unknown, b: unknown) => unknown;
  const combine = (a: unknown, b: unknown): unknown => returned('reduce', reduce(a, b));
  return {
    description: 'reduce',
    builtIn: false,
    first: itself,
    add: combine,
    merge: combine,
    result: itself,
    mergesExactly: typeof fn !== 'function' && fn.commutative ? always : undefined,
  };
}

export function aggregating<T, A, R>(fn: AggregateFunction<T, A, R>): Aggregator {
  const add = (accumulator: unknown, value: unknown): unknown => returned('add', fn.add(value as T, accumulator as A));
  return {
    description: 'aggregate',
    builtIn: false,
    first: (value) => add(fn.createAccumulator(), value),
    add,
    merge: fn.merge && ((a, b) => returned('merge', fn.merge?.(a as A, b as A))),
    result: (accumulator) => fn.getResult(accumulator as A),
    mergesExactly: fn.merge && fn.commutative ? always : undefined,
  };
}

/** A forgotten `return` would otherwise wipe the accumulator without a word. */
function returned(method: string, accumulator: unknown): unknown {
  if (accumulator !== undefined) return accumulator;
  throw new BadRecordError(`${method} returned undefined. Return the new value, or null for none.`);
}

/** Sums of whole numbers up to this size are exact in any order, for millions of records. */
const MAX_EXACT_ADDEND = 2 ** 32;

/** Keeps the first record, with the field replaced by the total. */
export function summing(field: Field | undefined): Aggregator {
  const read = fieldReader(field);
  const replace = fieldReplacer(field);
  const addend = (record: unknown): number => {
    const value = read(record);
    if (Number.isFinite(value) || typeof value === 'bigint') return value as number;
    throw new BadRecordError(
      `Cannot sum ${nameOf(field)}: it is ${describeValue(value)}. ${adviceOnField(field, record) ?? 'Give a number or a bigint.'}`,
    );
  };
  const add = (accumulator: unknown, record: unknown): unknown => {
    const [total, value] = [read(accumulator) as number, addend(record)];
    if (value === 0) return accumulator;
    return replace(accumulator, typeof total === typeof value ? total + value : addMixed(total, value, field));
  };
  return {
    ...builtIn('sum', field, addend, add),
    mergesExactly(record) {
      const value = addend(record);
      return typeof value === 'bigint' || (Number.isInteger(value) && Math.abs(value) <= MAX_EXACT_ADDEND);
    },
  };
}

/** JSON gives a bigint only where a number would round, so one field can hold both. */
function addMixed(a: number | bigint, b: number | bigint, field: Field | undefined): bigint {
  if (Number.isInteger(typeof a === 'number' ? a : b)) return BigInt(a) + BigInt(b);
  throw new BadRecordError(
    `Cannot sum ${nameOf(field)}: ${a} and ${b} mix a bigint with a fraction. Map them to one type.`,
  );
}

/** `min` and `max` keep the first record, with the field replaced by the extreme. */
export function extreme(kind: 'min' | 'max', field: Field | undefined): Aggregator {
  const { read, compare, scoreOf } = ordering(kind, field);
  const replace = fieldReplacer(field);
  const add = (accumulator: unknown, record: unknown): unknown =>
    compare(record, accumulator) > 0 ? replace(accumulator, read(record)) : accumulator;
  return { ...builtIn(kind, field, read, add), ranking: { scoreOf, lastWinsTies: false, needsFirst: true } };
}

/** `minBy` and `maxBy` keep the whole record that holds the extreme: on a tie, the first or the last. */
export function extremeRecord(kind: 'minBy' | 'maxBy', field: Field, first: boolean): Aggregator {
  const { read, compare, scoreOf } = ordering(kind, field);
  const needed = first ? 1 : 0;
  const choose = (best: unknown, record: unknown): unknown => (compare(record, best) >= needed ? record : best);
  const ranking = { scoreOf, lastWinsTies: !first, needsFirst: false };
  return { ...builtIn(first ? kind : `last ${kind}`, field, read, choose), choosesRecord: true, ranking };
}

interface Ordering extends Pick<Ranking, 'scoreOf'> {
  read(record: unknown): unknown;
  /** 1 if `record` beats `best`, 0 on a tie, and otherwise -1. */
  compare(record: unknown, best: unknown): number;
}

function ordering(kind: string, field: Field | undefined): Ordering {
  const readField = fieldReader(field);
  const sign = kind.startsWith('max') ? 1 : -1;
  const refuse = (problem: string): BadRecordError =>
    new BadRecordError(`Cannot take ${kind} of ${nameOf(field)}: ${problem}`);
  const read = (record: unknown): unknown => {
    const value = readField(record);
    if (orderOf(value)) return value;
    throw refuse(
      `it is ${describeValue(value)}. ${adviceOnField(field, record) ?? 'Give a number, a bigint, a string or a Date.'}`,
    );
  };
  return {
    read,
    scoreOf(record) {
      const value = readField(record);
      return typeof value === 'number' ? sign * value : Number.NaN;
    },
    compare(record, best) {
      const value = read(record) as number;
      const other = readField(best) as number;
      if (typeof value !== typeof other && orderOf(value) !== orderOf(other)) {
        throw refuse(`${describeValue(value)} cannot be compared with ${describeValue(other)}. Map them to one type.`);
      }
      return value > other ? sign : value < other ? -sign : 0;
    },
  };
}

/** Which values this one can be compared with, if any. */
function orderOf(value: unknown): 'numbers' | 'strings' | 'dates' | undefined {
  if (typeof value === 'number') return Number.isNaN(value) ? undefined : 'numbers';
  if (typeof value === 'bigint') return 'numbers';
  if (typeof value === 'string') return 'strings';
  return value instanceof Date && !Number.isNaN(value.getTime()) ? 'dates' : undefined;
}

function builtIn(
  kind: string,
  field: Field | undefined,
  check: (record: unknown) => unknown,
  add: Aggregator['add'],
): Aggregator {
  return {
    description: field === undefined ? kind : `${kind} ${field}`,
    builtIn: true,
    first(record) {
      check(record);
      return record;
    },
    add,
    merge: add,
    result: itself,
    mergesExactly: always,
  };
}

function nameOf(field: Field | undefined): string {
  return field === undefined ? 'the record' : `field '${field}'`;
}
