// Twins of the Java functions in oracle/sql.
import { aggregateFunction, tableFunction } from 'headwater/sql';
import { countChar } from '../../../bench/nexmark/functions.js';

const add = (sign) => (totals, value, weight) =>
  value === null || weight === null
    ? totals
    : { sum: totals.sum + sign * value * weight, weight: totals.weight + sign * weight };

export const functions = {
  count_char: countChar,
  split_words: tableFunction({
    parameters: ['STRING'],
    returns: 'ROW<word STRING, size INT>',
    evaluate: (text) => (text?.match(/[^ ]+/g) ?? []).map((word) => ({ word, size: word.length })),
  }),
  weighted_avg: aggregateFunction({
    parameters: ['DOUBLE', 'DOUBLE'],
    returns: 'DOUBLE',
    createAccumulator: () => ({ sum: 0, weight: 0 }),
    accumulate: add(1),
    retract: add(-1),
    merge: (a, b) => ({ sum: a.sum + b.sum, weight: a.weight + b.weight }),
    getValue: ({ sum, weight }) => (weight === 0 ? null : sum / weight),
  }),
};
