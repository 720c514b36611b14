import { BadRecordError } from '../../errors.js';
import type { CallExpr, Expr } from '../expressions/expression.js';
import { decimalToDouble, fitDecimal, type Rounding, rescale, roundToPlaces } from '../types/decimals.js';
import { doubleToDecimal } from '../types/floats.js';
import { wrapperOf } from '../types/integers.js';
import {
  type DecimalType,
  DOUBLE,
  decimal,
  INT,
  isApproximate,
  isInteger,
  MAX_PRECISION,
  type SqlType,
} from '../types/sql-type.js';
import type { Whole } from '../types/value.js';
import { checkSigned, compileNegation } from './arithmetic.js';
import { exp, log, log10, power } from './java/exponentials.js';
import { JavaRandom } from './java/random.js';
import { type BuiltIn, type BuiltIns, constantOf, either, type Implementation, takes, typeAt } from './signature.js';
import { checkTimeRounding, compileTimeRounding } from './time-fields.js';

function real(name: string, summary: string, run: (x: number) => number): BuiltIns {
  return { [name]: { usage: `${name}(number)`, summary, check: takes('double', DOUBLE), run } };
}

function toWhole(name: string, direction: 'floor' | 'ceiling'): BuiltIn {
  const resultType = ({ type }: Expr): SqlType => (type.kind === 'DECIMAL' ? decimal(type.precision, 0) : type);
  return {
    usage: `${name}(number) or ${name}(time TO unit)`,
    check: either(takes('number', resultType), checkTimeRounding),
    compile(call, environment) {
      if (call.args.length === 2) return compileTimeRounding(call, direction, environment);
      const type = typeAt(call, 0);
      if (isApproximate(type)) return direction === 'floor' ? Math.floor : Math.ceil;
      return (value: Whole) => (type.kind === 'DECIMAL' ? rescale(value, type.scale, 0, direction) : value);
    },
  };
}

function roundedType({ type }: Expr, places?: Expr): SqlType {
  const kept = places ? constantOf(places.kind === 'call' && places.name === 'CAST' ? places.args[0] : places) : 0;
  if (type.kind !== 'DECIMAL' || typeof kept !== 'number' || !Number.isInteger(kept) || kept >= type.scale) return type;
  const scale = Math.max(kept, 0);
  return decimal(Math.min(MAX_PRECISION, 1 + type.precision - type.scale + scale), scale);
}

function compileRounding(call: CallExpr, rounding: Rounding): Implementation {
  const type = typeAt(call, 0);
  if (type.kind === 'DECIMAL') {
    // When the places are not a literal, the type has no digit to spare for a carry, and Flink keeps it all the same.
    const roomy = decimal(MAX_PRECISION, (call.type as DecimalType).scale);
    return (value: Whole, places = 0) =>
      fitDecimal(roundToPlaces(value, type.scale, places, rounding), type.scale, roomy);
  }
  if (isInteger(type)) {
    const wrap = wrapperOf(type.kind);
    return (value: Whole, places = 0) => wrap(roundToPlaces(value, 0, places, rounding));
  }
  const narrow = type.kind === 'FLOAT' ? Math.fround : Number;
  // It rounds the digits that the number prints as, so 1.005 goes up although the nearest double is below it.
  return (value: number, places = 0) => {
    const exact = doubleToDecimal(value);
    if (!exact) return value;
    const scale = Math.min(places, exact.scale);
    const digits = rescale(exact.digits, exact.scale, scale, rounding);
    return digits === 0 ? 0 : narrow(decimalToDouble(digits, scale));
  };
}

function toPlaces(name: string, summary: string, rounding: Rounding): BuiltIn {
  return {
    usage: `${name}(number[, places])`,
    summary,
    check: takes('number int?', roundedType),
    compile: (call) => compileRounding(call, rounding),
  };
}

/** A literal seed starts one sequence. Any other starts a new sequence for each row. */
function generatorFor(seed: Expr | undefined): (seed: Whole) => JavaRandom {
  const fixed = seed ? constantOf(seed) : Math.floor(Math.random() * 2 ** 48);
  if (fixed === undefined || fixed === null) return (value) => new JavaRandom(value);
  const generator = new JavaRandom(fixed as Whole);
  return () => generator;
}

export const MATH: BuiltIns = {
  ABS: {
    usage: 'ABS(number)',
    summary: 'The number or interval without its sign.',
    check: checkSigned,
    compile(call) {
      const negate = compileNegation(call);
      return isApproximate(call.type) ? Math.abs : (value: Whole) => (value < 0 ? negate(value as never) : value);
    },
  },
  SIGN: {
    usage: 'SIGN(number)',
    summary: '-1, 0 or 1.',
    check: takes('number', ({ type }) => type),
    compile:
      ({ type }) =>
      (value: Whole) => {
        const sign = Math.sign(Number(value));
        return type.kind === 'DECIMAL' ? fitDecimal(sign, 0, type) : sign;
      },
  },
  FLOOR: { ...toWhole('FLOOR', 'floor'), summary: 'Rounds down. A week starts on Sunday.' },
  CEIL: { ...toWhole('CEIL', 'ceiling'), summary: 'Rounds up. Also `CEILING`.' },
  CEILING: toWhole('CEILING', 'ceiling'),
  ROUND: toPlaces('ROUND', 'Rounds, with halves away from zero. `places` may be negative.', 'half-up'),
  TRUNCATE: toPlaces('TRUNCATE', 'Rounds towards zero.', 'down'),
  POWER: {
    usage: 'POWER(base, exponent)',
    summary: 'The base raised to the exponent, as a DOUBLE.',
    check: takes('double double', DOUBLE),
    run: power,
  },
  ...real('SQRT', 'The square root.', Math.sqrt),
  ...real('EXP', 'e raised to the number.', exp),
  ...real('LN', 'The natural logarithm.', log),
  ...real('LOG10', 'The logarithm to base 10.', log10),
  ...real('LOG2', 'The logarithm to base 2.', (x) => log(x) / Math.LN2),
  LOG: {
    usage: 'LOG([base, ]number)',
    summary: 'The logarithm, which is natural without a base.',
    check: takes('double double?', DOUBLE),
    run: (first: number, x?: number) => (x === undefined ? log(first) : log(x) / log(first)),
  },
  ...real('SIN', 'The sine of an angle in radians.', Math.sin),
  ...real('COS', 'The cosine.', Math.cos),
  ...real('TAN', 'The tangent.', Math.tan),
  ...real('COT', 'The cotangent.', (x) => 1 / Math.tan(x)),
  ...real('ASIN', 'The arc sine.', Math.asin),
  ...real('ACOS', 'The arc cosine.', Math.acos),
  ...real('ATAN', 'The arc tangent.', Math.atan),
  ATAN2: {
    usage: 'ATAN2(y, x)',
    summary: 'The angle of the point (x, y).',
    check: takes('double double', DOUBLE),
    run: Math.atan2,
  },
  ...real('SINH', 'The hyperbolic sine.', Math.sinh),
  ...real('COSH', 'The hyperbolic cosine.', Math.cosh),
  ...real('TANH', 'The hyperbolic tangent.', Math.tanh),
  ...real('DEGREES', 'Radians as degrees.', (x) => x * (180 / Math.PI)),
  ...real('RADIANS', 'Degrees as radians.', (x) => x * (Math.PI / 180)),
  PI: { usage: 'PI()', summary: 'π. The parentheses may be left out.', check: takes('', DOUBLE), run: () => Math.PI },
  E: { usage: 'E()', summary: "Euler's number.", check: takes('', DOUBLE), run: () => Math.E },
  RAND: {
    usage: 'RAND([seed])',
    summary: 'A random DOUBLE from 0 up to but not including 1.',
    check: takes('whole?', DOUBLE),
    reads: 'chance',
    compile({ args }) {
      const generator = generatorFor(args[0]);
      return args.length === 0 ? Math.random : (seed: Whole) => generator(seed).nextDouble();
    },
  },
  RAND_INTEGER: {
    usage: 'RAND_INTEGER([seed, ]bound)',
    summary: 'A random INT from 0 up to but not including the bound.',
    check: either(takes('int', INT), takes('whole int', INT)),
    reads: 'chance',
    compile({ args }) {
      const generator = generatorFor(args.at(-2));
      return (first: Whole, bound = first as number) => {
        if (bound > 0 && bound < 2 ** 31) return generator(first).nextInt(bound);
        throw new BadRecordError(`The bound of RAND_INTEGER must be a positive INT, and is ${bound}.`);
      };
    },
  },
};
