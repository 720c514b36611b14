import { JobDefinitionError } from '../../errors.js';
import { castTo, convertTo } from '../expressions/coerce.js';
import { type CallExpr, type Expr, literal } from '../expressions/expression.js';
import { canCast, casterOf, isWidening } from '../types/cast.js';
import { commonType, partsOf } from '../types/common-type.js';
import { comparatorOf, isOrderable, valuesEqual } from '../types/compare.js';
import { asDecimal, rescale } from '../types/decimals.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  DOUBLE,
  decimal,
  formatType,
  isApproximate,
  isBinary,
  isComposite,
  isExact,
  isInteger,
  isNumeric,
  isText,
  isTimestamp,
  MAX_PRECISION,
  type SqlType,
  withNotNull,
} from '../types/sql-type.js';
import { UTC } from '../types/time-zone.js';
import type { MapEntry, Row, Value, Whole } from '../types/value.js';
import {
  type BuiltIn,
  type BuiltIns,
  type Call,
  type Check,
  constantOf,
  type Implementation,
  never,
  takes,
  typeAt,
  unify,
} from './signature.js';

type Test = (a: Value, b: Value) => boolean;

/** The type in which two values are compared. */
function comparedAs(a: SqlType, b: SqlType): SqlType | undefined {
  if (isText(a) !== isText(b) && a.kind !== 'NULL' && b.kind !== 'NULL') {
    const other = isText(a) ? b : a;
    if (!canCast(isText(a) ? a : b, other) || isBinary(other)) return undefined;
    if (isInteger(other)) return BIGINT;
    return other.kind === 'DECIMAL' ? decimal(MAX_PRECISION, Math.max(other.scale, 18)) : other;
  }
  if (isTimestamp(a) && isTimestamp(b) && a.kind !== b.kind) return a.precision > b.precision ? a : b;
  if (isTimestamp(a) && b.kind === 'DATE') return a;
  return a.kind === 'DATE' && isTimestamp(b) ? b : commonType([a, b]);
}

function comparing(purpose: 'equality' | 'order'): Check {
  return (args) => {
    const [a, b] = args;
    const type = a && b && args.length === 2 ? comparedAs(a.type, b.type) : undefined;
    if (!type || (purpose === 'order' && !isOrderable(type))) return undefined;
    if (purpose === 'equality' && isNumeric(type) && args.some((arg) => isText(arg.type))) {
      throw new JobDefinitionError(`Cannot compare text with ${formatType(type)} for equality. CAST one to the other.`);
    }
    // No DECIMAL may hold both exactly. They are then left as they are, and compared across scales.
    const rounds = args.every((arg) => isExact(arg.type)) && args.some((arg) => scaleOf(arg.type) > scaleOf(type));
    const asWritten = rounds || (purpose === 'order' && mixesDecimalAndDouble(args));
    return { args: asWritten ? args : args.map((arg) => operand(arg, type, purpose)), type: BOOLEAN };
  };
}

function mixesDecimalAndDouble(args: readonly Expr[]): boolean {
  return args.some((arg) => arg.type.kind === 'DECIMAL') && args.some((arg) => isApproximate(arg.type));
}

function scaleOf(type: SqlType): number {
  return asDecimal(type).scale;
}

function operand(arg: Expr, type: SqlType, purpose: 'equality' | 'order'): Expr {
  if (!isText(arg.type) || isText(type)) return convertTo(arg, type);
  const text = constantOf(arg);
  if (typeof text === 'string') casterOf(arg.type, type, UTC)(text as never);
  else if (purpose === 'equality')
    return { kind: 'call', name: 'TRY_CAST', args: [arg], type: withNotNull(type, false) };
  return castTo(arg, type);
}

/** Whether `===` and `<` are right for a type's values. */
function isPrimitive(type: SqlType): boolean {
  return !isComposite(type) && !isBinary(type);
}

/** Equality as `=` and the array functions see it. NULL equals NULL, and the order of a map's entries is ignored. */
export function equalityOf(type: SqlType): Test {
  if (isPrimitive(type)) return (a, b) => a === b;
  if (isBinary(type)) return valuesEqual;
  const tests = partsOf(type).map(equalityOf);
  const sameParts = (a: Row, b: Row): boolean =>
    a.every((part, index) => (tests[type.kind === 'ARRAY' ? 0 : index] ?? Object.is)(part, b[index] as Value));
  const sameEntries = (a: Row, b: Row): boolean =>
    (a as MapEntry[]).every((entry) => (b as MapEntry[]).some((other) => sameParts(entry, other)));
  const same = type.kind === 'ARRAY' || type.kind === 'ROW' ? sameParts : sameEntries;
  return (a, b) =>
    a === null || b === null ? a === b : (a as Row).length === (b as Row).length && same(a as Row, b as Row);
}

function acrossScales(call: CallExpr, test: Test): Test {
  const [a, b] = [scaleOf(typeAt(call, 0)), scaleOf(typeAt(call, 1))];
  if (a === b) return test;
  const widen = (value: Value, scale: number): Value => value && rescale(value as Whole, scale, Math.max(a, b));
  return (x, y) => test(widen(x, a), widen(y, b));
}

function equal(call: CallExpr): Test {
  return acrossScales(call, equalityOf(typeAt(call, 0)));
}

function unequal(call: CallExpr): Test {
  const test = equal(call);
  return (a, b) => !test(a, b);
}

function ordering(operator: string, holds: (a: number, b: number) => boolean): BuiltIn {
  return {
    usage: `a ${operator} b`,
    check: comparing('order'),
    compile(call): Implementation {
      const type = typeAt(call, 0);
      if (mixesDecimalAndDouble(call.args)) {
        // Here, and only here, Flink has NaN above every number.
        const [left, right] = [casterOf(type, DOUBLE, UTC), casterOf(typeAt(call, 1), DOUBLE, UTC)];
        const compare = comparatorOf(DOUBLE);
        return (a: never, b: never) => holds(compare(left(a), right(b)), 0);
      }
      const mayHoldNanos = call.args.some((arg) => isTimestamp(arg.type) && arg.type.precision > 3);
      if (isPrimitive(type) && !isText(type) && !mayHoldNanos) return acrossScales(call, holds as Test);
      const compare = comparatorOf(type);
      return (a: Value, b: Value) => holds(compare(a, b), 0);
    },
  };
}

function between([value, low, high]: readonly Expr[], call: Call): Expr | undefined {
  return value && low && high && call('AND', call('>=', value, low), call('<=', value, high));
}

function isIn([value, ...choices]: readonly Expr[], call: Call): Expr | undefined {
  if (!value || choices.length === 0) return undefined;
  // Unlike `=`, IN converts between text and numbers, to the type of its left side.
  const items = choices.map((item) =>
    (isText(value.type) && isNumeric(item.type)) || (isNumeric(value.type) && isText(item.type))
      ? castTo(item, value.type)
      : item,
  );
  const type = commonType([value, ...items].map((item) => item.type));
  const constants = items.map((item) => (type && isWidening(item.type, type) ? constantOf(item) : undefined));
  if (type && isPrimitive(type) && !isApproximate(type) && items.length > 1 && !constants.includes(undefined)) {
    return call('IN SET', convertTo(value, type), literal(constants as Row, arrayOf(type)));
  }
  const tests = items.map((item) => equalOrUnknown(value, item, call));
  return tests.length === 1 ? tests[0] : call('OR', ...tests);
}

/** IN compares rows that are written out field by field, so a NULL field can make the answer unknown. */
function equalOrUnknown(a: Expr, b: Expr, call: Call): Expr {
  const [left, right] = [a, b].map((side) => (side.kind === 'call' && side.name === 'ROW' ? side.args : undefined));
  if (!left || left.length !== right?.length) return call('=', a, b);
  return call('AND', ...left.map((field, index) => call('=', field, right[index] as Expr)));
}

function extreme(name: string, summary: string, sign: 1 | -1): BuiltIn {
  return {
    usage: `${name}(value, …)`,
    summary,
    check: (args) => (args.every((arg) => isOrderable(arg.type)) ? unify(args) : undefined),
    compile({ type }) {
      const compare = comparatorOf(type);
      return (...values: Value[]) => values.reduce((best, value) => (sign * compare(value, best) > 0 ? value : best));
    },
  };
}

const nullTest = {
  usage: 'value IS [NOT] NULL',
  check: takes('any', BOOLEAN),
  takesNull: true,
  nullable: never,
} as const;
const distinctTest = { ...nullTest, usage: 'a IS [NOT] DISTINCT FROM b', check: comparing('equality') };

export const COMPARISON: BuiltIns = {
  '=': {
    usage: 'a = b',
    summary: 'Equal. Numbers of any types compare, and text compares with a date, a time or a boolean.',
    check: comparing('equality'),
    compile: equal,
  },
  '<>': { usage: 'a <> b', summary: 'Not equal. Also `!=`.', check: comparing('equality'), compile: unequal },
  '<': { ...ordering('<', (a, b) => a < b), summary: 'Less. Also `<=`, `>` and `>=`. Text is ordered by code point.' },
  '<=': ordering('<=', (a, b) => a <= b),
  '>': ordering('>', (a, b) => a > b),
  '>=': ordering('>=', (a, b) => a >= b),
  'IS NULL': { ...nullTest, summary: 'Never NULL. Also `IS [NOT] UNKNOWN`.', run: (value: Value) => value === null },
  'IS NOT NULL': { ...nullTest, run: (value: Value) => value !== null },
  'IS DISTINCT FROM': { ...distinctTest, summary: 'As `<>` and `=`, with NULL equal to NULL.', compile: unequal },
  'IS NOT DISTINCT FROM': { ...distinctTest, compile: equal },
  BETWEEN: {
    usage: 'value [NOT] BETWEEN [SYMMETRIC] low AND high',
    summary: 'Includes both ends. With SYMMETRIC they may come in either order.',
    rewrite: between,
  },
  'BETWEEN SYMMETRIC': {
    usage: 'value BETWEEN SYMMETRIC a AND b',
    rewrite: ([value, a, b], call) =>
      value && a && b && call('OR', call('BETWEEN', value, a, b), call('BETWEEN', value, b, a)),
  },
  IN: {
    usage: 'value [NOT] IN (choice, …)',
    summary: 'Whether it equals a choice. NULL if it equals none and one is NULL.',
    rewrite: isIn,
  },
  'IN SET': {
    usage: 'value IN (constant, …)',
    check: takes('any array', BOOLEAN),
    compile({ args }) {
      const choices = new Set(constantOf(args[1]) as Row);
      const otherwise = choices.has(null) ? null : false;
      return (value: Value) => choices.has(value) || otherwise;
    },
  },
  GREATEST: extreme('GREATEST', 'The highest value.', 1),
  LEAST: extreme('LEAST', 'The lowest value.', -1),
};
