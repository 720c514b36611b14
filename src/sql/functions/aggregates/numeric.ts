import { BadRecordError } from '../../../errors.js';
import { castTo } from '../../expressions/coerce.js';
import type { AggregateCall, Expr } from '../../expressions/expression.js';
import { asDecimal, decimalOperation, decimalToDouble, fitDecimal } from '../../types/decimals.js';
import { doubleToDecimal } from '../../types/floats.js';
import { add, divide, multiply, negate, subtract, truncateToBigint, wrapperOf } from '../../types/integers.js';
import {
  arrayOf,
  BIGINT,
  DOUBLE,
  decimal,
  isApproximate,
  isInteger,
  isNumeric,
  MAX_PRECISION,
  type SqlType,
} from '../../types/sql-type.js';
import type { Row, Value, Whole } from '../../types/value.js';
import { constantOf, type Typed, takes, typeAt } from '../signature.js';
import { type Aggregate, type Aggregates, type Aggregator, aggregator } from './aggregator.js';
import { Multiset } from './multiset.js';

function counter({ args }: AggregateCall): Aggregator {
  const several = args.length > 1;
  const weight = (input: Value): number => (several && (input as Row).includes(null) ? 0 : 1);
  return aggregator<number>({
    input: several ? 'arguments' : 'first',
    initial: () => 0,
    add: (count, input) => count + weight(input),
    remove: (count, input) => count - weight(input),
    merge: (count, other) => count + other,
    result: (count) => count,
  });
}

type Plus = (a: Whole, b: Whole) => Whole;
type Total = [count: number, sum: Whole];

/** An exact sum is kept whole, so that it is right again once an overflow has been retracted. */
function totalling(type: SqlType, result: (count: number, sum: Whole) => Value): Aggregator {
  const round = type.kind === 'FLOAT' ? Math.fround : Number;
  const plus = (isApproximate(type) ? (a: number, b: number) => round(a + b) : add) as Plus;
  const change = (total: Total, count: number, sum: Whole): Total => {
    total[0] += count;
    total[1] = plus(total[1], sum);
    return total;
  };
  return aggregator<Total, Whole>({
    input: 'first',
    initial: () => [0, 0],
    add: (total, value) => change(total, 1, value),
    remove: (total, value) => change(total, -1, negate(value)),
    merge: (total, other) => change(total, other[0], other[1]),
    result: (total) => result(total[0], total[1]),
  });
}

/** Brings a sum or a mean into the range of its type. */
function narrowerOf(type: SqlType): (value: Whole) => Value {
  if (type.kind === 'DECIMAL') return (value) => fitDecimal(value, type.scale, type);
  return isInteger(type)
    ? wrapperOf(type.kind)
    : type.kind === 'FLOAT'
      ? (value) => Math.fround(value as number)
      : Number;
}

function summing(usage: string, ofNothing: 0 | null): Aggregate {
  return {
    usage,
    check: takes('number', ({ type }) => (type.kind === 'DECIMAL' ? decimal(MAX_PRECISION, type.scale) : type)),
    compile({ type }) {
      const narrow = narrowerOf(type);
      return totalling(type, (count, sum) => (count === 0 ? ofNothing : narrow(sum)));
    },
  };
}

function meanType({ type }: Expr): SqlType {
  return type.kind === 'DECIMAL' ? decimal(MAX_PRECISION, Math.max(type.scale, 6)) : type;
}

function averaging(call: AggregateCall): Aggregator {
  const { type } = call;
  if (type.kind === 'DECIMAL') {
    const quotient = decimalOperation('/', asDecimal(typeAt(call, 0)).scale, 0, type);
    return totalling(type, (count, sum) => (count === 0 ? null : quotient(sum, count)));
  }
  const [narrow, wrap] = [narrowerOf(type), wrapperOf('BIGINT')];
  if (isInteger(type)) return totalling(type, (count, sum) => (count === 0 ? null : narrow(divide(wrap(sum), count))));
  return totalling(DOUBLE, (count, sum) => (count === 0 ? null : narrow((sum as number) / count)));
}

type Moments = [count: number, sum: Whole, squares: Whole];

/** Flink's formula, in the arithmetic of the argument's type: for integers, each division drops its remainder. */
function varianceOf(type: SqlType, resultType: SqlType): (moments: Moments, divisor: number) => Whole | null {
  if (isApproximate(type))
    return ([count, sum, squares], divisor) => (Number(squares) - Number(sum) ** 2 / count) / divisor;
  if (resultType.kind !== 'DECIMAL')
    return ([count, sum, squares], divisor) => divide(subtract(squares, divide(multiply(sum, sum), count)), divisor);
  const quotient = decimalOperation('/', 2 * asDecimal(type).scale, 0, resultType);
  return ([count, sum, squares], divisor) =>
    quotient(subtract(multiply(squares, count), multiply(sum, sum)), multiply(count, divisor));
}

function squareRootOf(type: SqlType): (variance: Whole) => Whole | null {
  if (isInteger(type)) return (variance) => truncateToBigint(Math.sqrt(Number(variance)));
  if (type.kind !== 'DECIMAL') return (variance) => Math.sqrt(variance as number);
  return (variance) => {
    const root = doubleToDecimal(Math.sqrt(decimalToDouble(variance, type.scale)));
    return root ? fitDecimal(root.digits, root.scale, type) : null;
  };
}

function spread(name: string, of: 'population' | 'sample', measure: 'variance' | 'deviation'): Aggregate {
  return {
    usage: `${name}(number)`,
    check: takes('number', meanType),
    compile(call) {
      const type = typeAt(call, 0);
      const plus = (isApproximate(type) ? (a: number, b: number) => a + b : add) as Plus;
      const times = (isApproximate(type) ? (a: number, b: number) => a * b : multiply) as Plus;
      const [variance, root, narrow] = [varianceOf(type, call.type), squareRootOf(call.type), narrowerOf(call.type)];
      const change = (a: Moments, b: Moments): Moments => [a[0] + b[0], plus(a[1], b[1]), plus(a[2], b[2])];
      return aggregator<Moments, Whole>({
        input: 'first',
        initial: () => [0, 0, 0],
        add: (moments, value) => change(moments, [1, value, times(value, value)]),
        remove: (moments, value) => change(moments, [-1, negate(value), negate(times(value, value))]),
        merge: change,
        result(moments) {
          const divisor = of === 'sample' ? moments[0] - 1 : moments[0];
          const squared = divisor > 0 ? variance(moments, divisor) : null;
          const value = squared !== null && measure === 'deviation' ? root(squared) : squared;
          return value === null ? null : narrow(value);
        },
      });
    },
  };
}

function checkFractions(fractions: Value | undefined): void {
  const wrong = [fractions ?? []]
    .flat()
    .find((fraction) => !(typeof fraction === 'number' && fraction >= 0 && fraction <= 1));
  if (wrong !== undefined)
    throw new BadRecordError(`A fraction of PERCENTILE must be from 0 to 1, and one is ${wrong}.`);
}

function checkPercentile(given: readonly Expr[]): Typed | undefined {
  const [value, fractions, ...frequency] = takes('double number|array int?', DOUBLE)(given)?.args ?? [];
  if (!value || !fractions || (fractions.type.kind === 'ARRAY' && !isNumeric(fractions.type.element))) return undefined;
  const constant = constantOf(fractions);
  if (typeof constant === 'number') checkFractions(decimalToDouble(constant, asDecimal(fractions.type).scale));
  const type = fractions.type.kind === 'ARRAY' ? arrayOf(DOUBLE) : DOUBLE;
  return { args: [value, castTo(fractions, type), ...frequency], type };
}

function percentileOf(sorted: readonly (readonly [value: number, count: number])[], fraction: number): number {
  const at = (rank: number): number => {
    let seen = 0;
    for (const [value, count] of sorted) {
      seen += count;
      if (seen >= rank) return value;
    }
    return Number.NaN;
  };
  const rank = fraction * (sorted.reduce((total, entry) => total + entry[1], 0) - 1) + 1;
  const [lower, higher] = [at(Math.floor(rank)), at(Math.ceil(rank))];
  return lower === higher ? lower : (Math.ceil(rank) - rank) * lower + (rank - Math.floor(rank)) * higher;
}

function percentiles(name: string): Aggregator {
  const values = new Multiset(name);
  type Fractions = null | number | readonly number[];
  type Input = readonly [value: number | null, fractions: Fractions, frequency?: number | null];
  const step =
    (sign: number): Aggregator<Fractions, Input>['add'] =>
    (known, [value, fractions, frequency = 1], store) => {
      if (known === null) checkFractions(fractions);
      if (value !== null && frequency !== null && frequency > 0) values.change(store, value, sign * frequency);
      return known ?? fractions;
    };
  return aggregator<Fractions, Input>({
    input: 'arguments',
    usesEntries: true,
    initial: () => null,
    add: step(1),
    remove: step(-1),
    merge(known, other, store, otherStore) {
      values.merge(store, otherStore);
      return known ?? other;
    },
    result(fractions, store) {
      const sorted = (values.present(store) as [number, number][]).sort((a, b) => a[0] - b[0]);
      if (fractions === null || sorted.length === 0) return null;
      return typeof fractions === 'number'
        ? percentileOf(sorted, fractions)
        : fractions.map((one) => percentileOf(sorted, one));
    },
  });
}

export const NUMERIC_AGGREGATES: Aggregates = {
  COUNT: {
    usage: 'COUNT(*) or COUNT(value, …)',
    summary: 'The number of rows, or of those in which no value is NULL.',
    check: takes('any*', BIGINT),
    compile: counter,
    neverNull: true,
  },
  SUM: {
    ...summing('SUM(number)', null),
    summary: 'The total, in the type of the numbers. That of a DECIMAL has 38 digits.',
  },
  SUM0: { ...summing('SUM0(number)', 0), summary: 'As SUM, but 0 for no values.', neverNull: true },
  AVG: {
    usage: 'AVG(number)',
    summary: 'The mean, in the type of the numbers: that of integers drops its fraction.',
    check: takes('number', meanType),
    compile: averaging,
  },
  VAR_POP: { ...spread('VAR_POP', 'population', 'variance'), summary: 'The variance of a population.' },
  VAR_SAMP: { ...spread('VAR_SAMP', 'sample', 'variance'), summary: 'The variance of a sample. Also `VARIANCE`.' },
  VARIANCE: spread('VARIANCE', 'sample', 'variance'),
  STDDEV_POP: {
    ...spread('STDDEV_POP', 'population', 'deviation'),
    summary: 'The standard deviation of a population.',
  },
  STDDEV_SAMP: { ...spread('STDDEV_SAMP', 'sample', 'deviation'), summary: 'That of a sample. Also `STDDEV`.' },
  STDDEV: spread('STDDEV', 'sample', 'deviation'),
  PERCENTILE: {
    usage: 'PERCENTILE(number, fraction[, frequency])',
    summary: 'The exact percentile, interpolated. An array of fractions gives an array. It keeps each distinct number.',
    check: checkPercentile,
    compile: (_, { name }) => percentiles(name),
  },
};
