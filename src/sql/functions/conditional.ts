import { JobDefinitionError } from '../../errors.js';
import { castTo } from '../expressions/coerce.js';
import { type Expr, literal } from '../expressions/expression.js';
import { canAssign, leadingType } from '../types/common-type.js';
import { parseDouble } from '../types/floats.js';
import {
  BOOLEAN,
  formatType,
  isInteger,
  isNumeric,
  isText,
  isTimestamp,
  NULL,
  type SqlType,
  STRING,
} from '../types/sql-type.js';
import type { Value } from '../types/value.js';
import { type BuiltIn, type BuiltIns, constantOf, never, type Typed, takes, typeAt, unify } from './signature.js';

function isResult(index: number, args: readonly Expr[]): boolean {
  return index % 2 === 1 || index === args.length - 1;
}

function checkCase(args: readonly Expr[]): Typed | undefined {
  if (args.length < 3 || args.length % 2 === 0) return undefined;
  const wrong = args.find((arg, index) => !isResult(index, args) && !canAssign(arg.type, BOOLEAN));
  if (wrong) throw new JobDefinitionError(`A condition must be a BOOLEAN, and one here is ${formatType(wrong.type)}.`);
  const results = args.filter((_, index) => isResult(index, args));
  const type = leadingType(results.map((result) => result.type));
  if (!type) {
    const types = new Set(results.flatMap((result) => (result.type.kind === 'NULL' ? [] : formatType(result.type))));
    throw new JobDefinitionError(
      `The results here have no type in common: ${[...types].join(', ')}. CAST them to one.`,
    );
  }
  return { args: args.map((arg, index) => castTo(arg, isResult(index, args) ? type : BOOLEAN)), type };
}

function textTest(
  name: string,
  summary: string,
  test: (text: string) => boolean,
  ofType: (type: SqlType) => boolean,
): BuiltIn {
  return {
    usage: `${name}(text)`,
    summary: `${summary} FALSE for NULL.`,
    check: takes('text|number', BOOLEAN),
    takesNull: true,
    nullable: never,
    compile(call) {
      const type = typeAt(call, 0);
      return (value: Value) => value !== null && (isText(type) ? test(value as string) : ofType(type));
    },
  };
}

export const CONDITIONAL: BuiltIns = {
  CASE: {
    usage: 'CASE [value] WHEN test THEN result … [ELSE result] END',
    summary: 'The result for the first test that is TRUE, or that equals `value`. Only that result is computed.',
    check: checkCase,
    nullable: (args) => args.some((arg, index) => isResult(index, args) && !arg.type.notNull),
  },
  IF: {
    usage: 'IF(condition, then, otherwise)',
    summary: '`then` if the condition is TRUE, and `otherwise` if it is FALSE or NULL.',
    rewrite([condition, then, otherwise, ...extra], call) {
      if (!condition || !then || !otherwise || extra.length > 0) return undefined;
      const areTimes = isTimestamp(then.type) && isTimestamp(otherwise.type);
      return call('CASE', condition, then, areTimes ? castTo(otherwise, then.type) : otherwise);
    },
  },
  COALESCE: {
    usage: 'COALESCE(value, …)',
    summary: 'The first value that is not NULL.',
    check: unify,
    nullable: (args) => !args.some((arg) => arg.type.notNull),
  },
  IFNULL: {
    usage: 'IFNULL(value, replacement)',
    summary: 'As COALESCE.',
    rewrite(args, call) {
      const either = args.length === 2 ? call('COALESCE', ...args) : undefined;
      return either && (constantOf(args[0]) ?? null) !== null ? args[0] : either;
    },
  },
  NULLIF: {
    usage: 'NULLIF(value, unwanted)',
    summary: 'NULL if the two are equal, and otherwise the value.',
    rewrite: (args, call) =>
      args.length === 2 ? call('CASE', call('=', ...args), literal(null, NULL), args[0] as Expr) : undefined,
  },
  IS_ALPHA: textTest('IS_ALPHA', 'Whether it is all letters.', (text) => /^\p{L}+$/u.test(text), never),
  IS_DIGIT: textTest('IS_DIGIT', 'Whether it is all digits.', (text) => /^\p{Nd}+$/u.test(text), isInteger),
  IS_DECIMAL: textTest(
    'IS_DECIMAL',
    'Whether it reads as a number.',
    (text) => parseDouble(text) !== undefined,
    isNumeric,
  ),
  TYPEOF: {
    usage: 'TYPEOF(value[, inFull])',
    summary: 'The name of its type. With `inFull`, STRING and BYTES are spelt with their length.',
    rewrite(args) {
      if (!takes('any boolean?', STRING)(args)) return undefined;
      const name = formatType(typeAt({ args }, 0), { nullability: true });
      if (!constantOf(args[1])) return literal(name, STRING);
      const full = name.replace(/`[^`]*`|STRING|BYTES|TIMESTAMP_LTZ\(\d\)/g, inFull);
      return literal(full, STRING);
    },
  },
};

function inFull(word: string): string {
  if (word.startsWith('TIMESTAMP')) return `${word.replace('_LTZ', '')} WITH LOCAL TIME ZONE`;
  return word.startsWith('`') ? word : `${word === 'STRING' ? 'VARCHAR' : 'VARBINARY'}(2147483647)`;
}
