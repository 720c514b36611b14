import { BadRecordError } from '../../errors.js';
import { castTo, convertTo } from '../expressions/coerce.js';
import type { CallExpr, Expr } from '../expressions/expression.js';
import { leadingType } from '../types/common-type.js';
import { type ArithmeticOperator, asDecimal, decimalOperation, decimalResultType } from '../types/decimals.js';
import { add, divide, multiply, negate, remainder, subtract, wrapperOf } from '../types/integers.js';
import { DOUBLE, isApproximate, isInteger, isInterval, isNumeric, isTimePoint } from '../types/sql-type.js';
import type { Value, Whole } from '../types/value.js';
import {
  type BuiltIn,
  type BuiltIns,
  type Check,
  either,
  type Implementation,
  type Typed,
  typeAt,
} from './signature.js';
import { checkTimeShift, compileTimeShift } from './time-arithmetic.js';

const ON_WHOLES = { '+': add, '-': subtract, '*': multiply, '/': divide, '%': remainder };

const ON_DOUBLES: Readonly<Record<ArithmeticOperator, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

function checkNumbers(operator: ArithmeticOperator, args: readonly Expr[]): Typed | undefined {
  const common = leadingType(args.map((arg) => arg.type));
  if (args.length !== 2 || !common || !isNumeric(common)) return undefined;
  if (isApproximate(common)) return { args: args.map((arg) => convertTo(arg, common)), type: common };
  const [a, b] = args.map((arg) => (arg.type.kind === 'NULL' ? castTo(arg, common) : arg)) as [Expr, Expr];
  const [x, y] = [asDecimal(a.type), asDecimal(b.type)];
  if (operator === '%' && x.scale === 0 && y.scale === 0) return { args: [a, b], type: b.type };
  return { args: [a, b], type: isInteger(common) ? common : decimalResultType(operator, x, y) };
}

function checkIntervals(operator: ArithmeticOperator, args: readonly Expr[]): Typed | undefined {
  const [a, b] = operator === '*' && args[1] && isInterval(args[1].type) ? args.toReversed() : args;
  if (args.length !== 2 || !a || !b || !isInterval(a.type) || operator === '%') return undefined;
  if (operator === '+' || operator === '-') return a.type.kind === b.type.kind ? { args, type: a.type } : undefined;
  return isNumeric(b.type) ? { args: [a, castTo(b, DOUBLE)], type: a.type } : undefined;
}

function compileOperator(operator: ArithmeticOperator, call: CallExpr): Implementation {
  const { type } = call;
  const onDoubles = ON_DOUBLES[operator];
  if (type.kind === 'DOUBLE') return onDoubles;
  if (type.kind === 'FLOAT') return (a: number, b: number) => Math.fround(onDoubles(a, b));
  if (type.kind === 'DECIMAL') {
    return decimalOperation(operator, asDecimal(typeAt(call, 0)).scale, asDecimal(typeAt(call, 1)).scale, type);
  }
  if (isInteger(type)) {
    const [operate, wrap] = [ON_WHOLES[operator], wrapperOf(type.kind)];
    return (a: Whole, b: Whole) => wrap(operate(a, b));
  }
  if (isTimePoint(type)) return compileTimeShift(call, operator === '+' ? 1 : -1);
  return (a: number, b: number) => {
    const size = Math.trunc(onDoubles(a, b)) + 0;
    if (Number.isSafeInteger(size)) return size;
    throw new BadRecordError(`The interval ${a} ${operator} ${b} is out of range.`);
  };
}

function binary(operator: ArithmeticOperator, summary: string): BuiltIn {
  const checks: Check[] = [(args) => checkNumbers(operator, args), (args) => checkIntervals(operator, args)];
  if (operator === '+' || operator === '-') checks.push((args) => checkTimeShift(operator, args));
  return {
    usage: `a ${operator} b`,
    summary,
    check: either(...checks),
    compile: (call) => compileOperator(operator, call),
  };
}

/** Takes one number or interval, and keeps its type. */
export function checkSigned(args: readonly Expr[]): Typed | undefined {
  const type = args.length === 1 ? args[0]?.type : undefined;
  return type && (isNumeric(type) || isInterval(type) || type.kind === 'NULL') ? { args, type } : undefined;
}

export function compileNegation({ type }: CallExpr): (value: never) => Value {
  if (isApproximate(type)) return (value: number) => -value;
  if (!isInteger(type)) return negate;
  const wrap = wrapperOf(type.kind);
  return (value: Whole) => wrap(negate(value));
}

export const ARITHMETIC: BuiltIns = {
  '+': binary('+', 'Adds numbers, intervals, or an interval to a date or time.'),
  '-': binary('-', 'Subtracts numbers, intervals, or an interval from a date or time.'),
  '*': binary('*', 'Multiplies numbers, or an interval by a number.'),
  '/': binary('/', 'Divides. Integers round towards zero. Dividing an exact number by zero is an error.'),
  '%': binary('%', 'The remainder, with the sign of `a`.'),
  MOD: { ...binary('%', 'As `%`.'), usage: 'MOD(a, b)' },
  NEGATE: {
    usage: '-number',
    summary: 'Negates a number or an interval.',
    check: checkSigned,
    compile: compileNegation,
  },
  POSITIVE: { usage: '+number', rewrite: (args) => checkSigned(args)?.args[0] },
};
