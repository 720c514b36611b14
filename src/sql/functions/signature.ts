import { castTo } from '../expressions/coerce.js';
import type { Environment } from '../expressions/environment.js';
import { type CallExpr, type Expr, literalValue } from '../expressions/expression.js';
import { commonType } from '../types/common-type.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  BYTES,
  DOUBLE,
  INT,
  isBinary,
  isInteger,
  isNumeric,
  isText,
  isTimePoint,
  isTimestamp,
  mapOf,
  NULL,
  type SqlType,
  STRING,
  timestamp,
} from '../types/sql-type.js';
import type { Value } from '../types/value.js';

/** What the reference page and error messages say of a function. */
export interface Signature {
  readonly usage: string;
  /** Left out for another name of a function that has one, and for what only the planner calls. */
  readonly summary?: string;
}

/** Arguments that have been converted as the function needs them, and the type of its result. */
export interface Typed {
  readonly args: readonly Expr[];
  readonly type: SqlType;
}

/** Gives `undefined` for arguments of the wrong number or type, and throws a `HeadwaterError` to say more. */
export type Check = (args: readonly Expr[]) => Typed | undefined;

export type Implementation = (...args: never[]) => Value;

/** A function with code of its own. One with neither `run` nor `compile` is written inline by the compiler. */
export interface Computed extends Signature {
  readonly check: Check;
  readonly run?: Implementation;
  /** Makes the implementation, for one that depends on the call's types or on the job. */
  readonly compile?: (call: CallExpr, environment: Environment) => Implementation;
  /** Without this, a NULL argument gives NULL, and the implementation is not called. */
  readonly takesNull?: true;
  /** Whether the result's type admits NULL. Without this, it does if an argument's does. */
  readonly nullable?: (args: readonly Expr[]) => boolean;
  /** What makes the result vary. One that reads the clock gets it before its arguments. */
  readonly reads?: 'clock' | 'chance';
}

export type Call = (name: string, ...args: Expr[]) => Expr;

/** A function that stands for an expression over others. */
export interface Rewritten extends Signature {
  readonly rewrite: (args: readonly Expr[], call: Call) => Expr | undefined;
}

export type BuiltIn = Computed | Rewritten;
export type BuiltIns = Readonly<Record<string, BuiltIn>>;

export const always = (): boolean => true;
export const never = (): boolean => false;

interface Parameter {
  readonly accepts: (type: SqlType) => boolean;
  /** The type that a bare NULL takes. */
  readonly ofNull: SqlType;
  readonly convert?: (arg: Expr) => Expr;
}

const PARAMETERS: Readonly<Record<string, Parameter>> = {
  any: { accepts: always, ofNull: NULL },
  keyword: { accepts: (type) => type.kind === 'SYMBOL', ofNull: NULL },
  boolean: { accepts: (type) => type.kind === 'BOOLEAN', ofNull: BOOLEAN },
  text: { accepts: isText, ofNull: STRING },
  bytes: { accepts: isBinary, ofNull: BYTES },
  /** A position or a count. It arrives as a `number`, however large. */
  int: { accepts: isInteger, ofNull: INT, convert: (arg) => (arg.type.kind === 'BIGINT' ? castTo(arg, DOUBLE) : arg) },
  whole: { accepts: isInteger, ofNull: BIGINT },
  number: { accepts: isNumeric, ofNull: INT },
  double: { accepts: isNumeric, ofNull: DOUBLE, convert: (arg) => castTo(arg, DOUBLE) },
  timestamp: { accepts: isTimestamp, ofNull: timestamp(3) },
  moment: { accepts: isTimePoint, ofNull: timestamp(3) },
  array: { accepts: (type) => type.kind === 'ARRAY', ofNull: arrayOf(NULL) },
  map: { accepts: (type) => type.kind === 'MAP', ofNull: mapOf(NULL, NULL) },
};

/**
 * Checks arguments against a list of `PARAMETERS`, such as `text|bytes int?`. A `?` marks one that may be left out, and
 * a final `*` one that repeats.
 */
export function takes(list: string, result: SqlType | ((...args: [Expr, ...Expr[]]) => SqlType | undefined)): Check {
  return (given) => {
    const words = list.split(' ').filter(Boolean);
    if (given.length < words.filter((word) => !/[?*]$/.test(word)).length) return undefined;
    const args = given.map((arg, index) => fit(arg, words[index] ?? (list.endsWith('*') ? words.at(-1) : undefined)));
    if (!args.every((arg) => arg !== undefined)) return undefined;
    const type = typeof result === 'function' ? result(...(args as [Expr, ...Expr[]])) : result;
    return type && { args, type };
  };
}

function fit(arg: Expr, word: string | undefined): Expr | undefined {
  for (const name of word?.match(/\w+/g) ?? []) {
    const { accepts, ofNull, convert } = PARAMETERS[name] as Parameter;
    if (arg.type.kind === 'NULL') return castTo(arg, ofNull);
    if (accepts(arg.type)) return convert ? convert(arg) : arg;
  }
  return undefined;
}

/** The first of several checks that passes. */
export function either(...checks: readonly Check[]): Check {
  return (args) => checks.reduce<Typed | undefined>((typed, check) => typed ?? check(args), undefined);
}

/** Casts all the arguments to their common type. */
export function unify(args: readonly Expr[]): Typed | undefined {
  const type = commonType(args.map((arg) => arg.type));
  return type && args.length > 0 ? { args: args.map((arg) => castTo(arg, type)), type } : undefined;
}

/** Also tries the literal at `index` while planning, so that a bad pattern is refused before any row meets it. */
export function trying(check: Check, index: number, attempt: (text: string, args: readonly Expr[]) => unknown): Check {
  return (args) => {
    const typed = check(args);
    const text = typed && constantOf(typed.args[index]);
    if (typed && typeof text === 'string') attempt(text, typed.args);
    return typed;
  };
}

/** The value of an argument that is a literal. */
export function constantOf(arg: Expr | undefined): Value | undefined {
  return arg?.kind === 'literal' ? literalValue(arg) : undefined;
}

/** The type of an argument that the check has made sure of. */
export function typeAt<Type extends SqlType = SqlType>({ args }: Pick<Typed, 'args'>, index: number): Type {
  return (args[index] as Expr).type as Type;
}
