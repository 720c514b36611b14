import {
  type AggregateFunction,
  type Aggregator,
  aggregating,
  extreme,
  extremeRecord,
  type ReduceFunction,
  reducing,
  summing,
} from '../operators/aggregator.js';
import type { Field } from '../operators/fields.js';
import { type Versioning, versioned } from '../operators/state/versioning.js';
import { userFunction } from '../operators/user-function.js';
import { versioningOf } from './checks.js';
import type { DataStream } from './data-stream.js';
import { type FieldPath, fieldOf } from './keys.js';

type Comparable = number | bigint | string | Date;

/** A field that holds a `Value`. A stream of bare values needs none. */
type FieldArgument<T, Value> = 0 extends 1 & T
  ? [field?: Field]
  : [T] extends [Value]
    ? []
    : [field: FieldPath<T, Value>];

/** For a state, which keeps the versions of its values itself. */
export function bareReducerOf<T>(fn: ReduceFunction<T>): Aggregator {
  userFunction(fn, 'reduce', 'reduce');
  return reducing(fn);
}

export function bareAggregatorOf<T, A, R>(fn: AggregateFunction<T, A, R>): Aggregator {
  userFunction(fn, 'aggregate', 'createAccumulator', 'add', 'getResult');
  return aggregating(fn);
}

export function reducerOf<T>(fn: ReduceFunction<T>): Aggregator {
  return versioned(bareReducerOf(fn), versioningOf('reduce()', versionOptionsOf(fn)));
}

export function aggregatorOf<T, A, R>(fn: AggregateFunction<T, A, R>): Aggregator {
  return versioned(bareAggregatorOf(fn), versioningOf('aggregate()', versionOptionsOf(fn)));
}

/** A forgotten `return` would otherwise turn every later record of the key into a dead letter. */
export function versionOptionsOf(fn: object): Partial<Versioning> {
  const { version, migrate } = fn as Partial<Versioning>;
  if (typeof migrate !== 'function') return { version, migrate };
  return {
    version,
    migrate(stored, fromVersion) {
      const migrated = migrate.call(fn, stored, fromVersion);
      if (migrated === undefined) throw new TypeError('it returned undefined');
      return migrated;
    },
  };
}

function optionalField([field]: readonly unknown[], method: string): Field | undefined {
  return field === undefined ? undefined : fieldOf(field, method);
}

/** The aggregates that keyed streams and windows share. */
export abstract class Aggregations<T> {
  protected abstract aggregateWith<R>(name: string, aggregator: Aggregator): DataStream<R>;

  /**
   * The first record, with the field replaced by its total.
   *
   * @example
   * words.keyBy('word').sum('count');
   */
  sum(...field: FieldArgument<T, number | bigint>): DataStream<T> {
    return this.aggregateWith('sum', summing(optionalField(field, 'sum')));
  }

  /**
   * The first record, with the field replaced by its minimum.
   *
   * @example
   * readings.keyBy('id').min('temperature');
   */
  min(...field: FieldArgument<T, Comparable>): DataStream<T> {
    return this.aggregateWith('min', extreme('min', optionalField(field, 'min')));
  }

  /**
   * The first record, with the field replaced by its maximum.
   *
   * @example
   * readings.keyBy('id').max('temperature');
   */
  max(...field: FieldArgument<T, Comparable>): DataStream<T> {
    return this.aggregateWith('max', extreme('max', optionalField(field, 'max')));
  }

  /**
   * The whole record that holds the minimum: on a tie the first, unless `first` is false.
   *
   * @example
   * readings.keyBy('id').minBy('temperature');
   */
  minBy(field: FieldPath<T, Comparable>, first = true): DataStream<T> {
    return this.aggregateWith('minBy', extremeRecord('minBy', fieldOf(field, 'minBy'), first));
  }

  /**
   * The whole record that holds the maximum: on a tie the first, unless `first` is false.
   *
   * @example
   * readings.keyBy('id').maxBy('temperature');
   */
  maxBy(field: FieldPath<T, Comparable>, first = true): DataStream<T> {
    return this.aggregateWith('maxBy', extremeRecord('maxBy', fieldOf(field, 'maxBy'), first));
  }
}
