import { HeadwaterError } from '../../errors.js';
import { suggestion } from '../../suggestion.js';
import type * as ast from '../ast.js';
import { AGGREGATES, BUILT_INS, documentedNames, UNSUPPORTED_FUNCTIONS } from '../functions/registry.js';
import type { Signature } from '../functions/signature.js';
import { type Location, SqlError } from '../sql-error.js';
import { canCast } from '../types/cast.js';
import { canAssign } from '../types/common-type.js';
import { resolveType } from '../types/resolve-type.js';
import {
  BOOLEAN,
  formatType,
  INT,
  isNumeric,
  isTimestamp,
  type SqlType,
  SYMBOL,
  withNotNull,
} from '../types/sql-type.js';
import { castTo } from './coerce.js';
import { type CallExpr, type Expr, literal } from './expression.js';
import { analyzeInterval, analyzeLiteral } from './literals.js';

/** One of the job's own functions, with its types resolved. */
export interface UserSignature {
  /** In upper case. */
  readonly name: string;
  readonly kind: 'scalar' | 'table' | 'aggregate';
  readonly parameters: readonly SqlType[];
  readonly returns: SqlType;
}

/** What the query around an expression knows. */
export interface Scope {
  /** Sees each node first, and answers for those that are the planner's: columns, aggregates, windows, subqueries. */
  intercept(node: ast.Expression): Expr | undefined;
  signature(upperName: string): UserSignature | undefined;
}

/** The most nodes in an expression, once functions such as NULLIF and BETWEEN have repeated their arguments. */
const MAX_EXPRESSION_SIZE = 100_000;
const MAX_ARGUMENTS = 10_000;

const NILADIC = new Set(['PI', 'CURRENT_DATE', 'CURRENT_TIME', 'CURRENT_TIMESTAMP', 'LOCALTIME', 'LOCALTIMESTAMP']);

/** Whether a function may be written without parentheses. */
export function isNiladic(upperName: string): boolean {
  return NILADIC.has(upperName);
}

/** Checks an expression's types, and makes its conversions explicit. */
export function analyze(node: ast.Expression, scope: Scope): Expr {
  const intercepted = scope.intercept(node);
  if (intercepted) return intercepted;
  switch (node.kind) {
    case 'literal':
      return analyzeLiteral(node);
    case 'interval':
      return analyzeInterval(node);
    case 'keyword':
      return literal(node.word, SYMBOL);
    case 'identifier': {
      const name = node.parts.map((part) => part.text).join('.');
      if (isNiladic(name.toUpperCase())) return callOf(name.toUpperCase(), [], node.at);
      throw new SqlError(`Unknown column ${name}.`, node.at);
    }
    case 'field':
      return fieldOf(analyze(node.row, scope), node.field);
    case 'cast':
      return analyzeCast(node, analyze(node.operand, scope));
    case 'call':
      return analyzeCall(node, scope);
    case 'subquery':
      throw new SqlError('A subquery is not supported here.', node.at);
  }
}

export function analyzeCondition(node: ast.Expression, scope: Scope): Expr {
  const condition = analyze(node, scope);
  if (canAssign(condition.type, BOOLEAN)) return castTo(condition, BOOLEAN);
  throw new SqlError(`A condition must be a BOOLEAN, and this is ${formatType(condition.type)}.`, node.at);
}

export function fieldOf(row: Expr, name: ast.Name): Expr {
  if (row.type.kind !== 'ROW') {
    const hint = row.type.kind === 'MAP' ? ` Read a key of a MAP as in m['${name.text}'].` : '';
    throw new SqlError(`Only a ROW has fields, and this is ${formatType(row.type)}.${hint}`, name.at);
  }
  const names = row.type.fields.map((field) => field.name);
  const index = names.indexOf(name.text);
  const field = row.type.fields[index];
  if (!field) {
    const hint = suggestion(name.text, names) || ` Its fields are ${names.join(', ')}.`;
    throw new SqlError(`This ROW has no field ${name.text}.${hint}`, name.at);
  }
  const type = withNotNull(field.type, Boolean(field.type.notNull && row.type.notNull));
  return { kind: 'call', name: 'FIELD', args: [row, literal(index, INT)], type };
}

function analyzeCast({ type: typeName, safe, at }: ast.Cast, operand: Expr): Expr {
  const [from, to] = [operand.type, resolveType(typeName)];
  if (!canCast(from, to)) {
    throw new SqlError(`Cannot cast ${formatType(from)} to ${formatType(to)}.${castHint(from, to)}`, at);
  }
  const type = withNotNull(to, !safe && Boolean(from.notNull));
  if (from.kind === 'NULL') return literal(null, type);
  // The call stays even if the types agree, because a cast is how a query makes a time attribute a plain timestamp.
  return { kind: 'call', name: safe ? 'TRY_CAST' : 'CAST', args: [operand], type };
}

function castHint(from: SqlType, to: SqlType): string {
  if (isNumeric(from) && isTimestamp(to)) return ' Use TO_TIMESTAMP_LTZ(seconds, 0) or TO_TIMESTAMP_LTZ(millis, 3).';
  if (isTimestamp(from) && isNumeric(to)) return ' Use EXTRACT(EPOCH FROM time) for seconds since 1970.';
  return isNumeric(from) && to.kind.startsWith('INTERVAL') ? ` Multiply instead, as in n * INTERVAL '1' DAY.` : '';
}

function analyzeCall(node: ast.Call, scope: Scope): Expr {
  const { name, at } = node;
  const user = scope.signature(name);
  if (user?.kind === 'table') throw new SqlError(`${name} returns rows. Use it as LATERAL TABLE(${name}(…)).`, at);
  if (user ? user.kind === 'aggregate' : AGGREGATES.has(name)) {
    throw new SqlError(`The aggregate ${name} cannot be used here. Put it in a SELECT list or in HAVING.`, at);
  }
  if (!user && !BUILT_INS.has(name)) throw unknownFunction(name, at);
  const clause = [node.over && 'OVER', node.distinct && 'DISTINCT', node.filter && 'FILTER', node.nulls].find(Boolean);
  if (clause) throw new SqlError(`${name} is not an aggregate, so it cannot have ${clause}.`, at);
  const args = node.args.map((arg) => analyze(arg, scope));
  if (user) return { kind: 'call', name, args: userArguments(user, args, at), type: user.returns, user: true };
  // A NULL of the type stands for the RETURNING clause.
  return callOf(name, node.returning ? [...args, literal(null, resolveType(node.returning))] : args, at);
}

function unknownFunction(name: string, at: Location): SqlError {
  if (UNSUPPORTED_FUNCTIONS.has(name)) return new SqlError(`The function ${name} is not supported.`, at);
  const hint = suggestion(name, documentedNames()) || ' Declare a function of your own with CREATE FUNCTION.';
  return new SqlError(`Unknown function ${name}.${hint}`, at);
}

/** The arguments of one of the job's own functions, cast to its parameters. */
export function userArguments({ name, parameters }: UserSignature, args: readonly Expr[], at: Location): Expr[] {
  const fits = (arg: Expr, index: number): boolean => canAssign(arg.type, parameters[index] as SqlType);
  if (args.length !== parameters.length || !args.every(fits)) {
    const wanted = parameters.map((type) => formatType(type)).join(', ');
    throw new SqlError(`${name} takes (${wanted}), and was given (${describeArguments(args)}).`, at);
  }
  return args.map((arg, index) => castTo(arg, parameters[index] as SqlType));
}

function describeArguments(args: readonly Expr[]): string {
  const types = args.filter((arg) => arg.type.kind !== 'SYMBOL').map((arg) => formatType(arg.type));
  return types.length > 8 ? `${types.slice(0, 8).join(', ')}, …` : types.join(', ');
}

/** Runs a built-in's check, and gives its refusal a place. */
export function checked<Result>(
  name: string,
  { usage }: Signature,
  args: readonly Expr[],
  at: Location,
  check: () => Result | undefined,
): Result {
  let result: Result | undefined;
  try {
    result = check();
  } catch (error) {
    throw error instanceof HeadwaterError && !(error instanceof SqlError) ? new SqlError(error.message, at) : error;
  }
  if (result) return result;
  const problem = `Cannot apply ${name} to (${describeArguments(args)}).`;
  throw new SqlError(`${problem} Write ${usage}, and CAST an argument whose type does not fit.`, at);
}

/** A built-in function or operator, applied to checked arguments. */
export function callOf(name: string, args: readonly Expr[], at: Location): Expr {
  const builtIn = BUILT_INS.get(name);
  if (!builtIn) throw unknownFunction(name, at);
  const result = checked(name, builtIn, args, at, (): Expr | undefined => {
    if ('rewrite' in builtIn) return builtIn.rewrite(args, (inner, ...operands) => callOf(inner, operands, at));
    const typed = builtIn.check(args);
    if (!typed) return undefined;
    const notNull = builtIn.nullable
      ? builtIn.nullable(typed.args) === false
      : typed.args.every((arg) => arg.type.notNull);
    return { kind: 'call', name, args: typed.args, type: withNotNull(typed.type, notNull) };
  });
  if (result.kind === 'call' && (result.args.length > MAX_ARGUMENTS || sizeOf(result) > MAX_EXPRESSION_SIZE)) {
    throw new SqlError('This expression is too large. Split it into views.', at);
  }
  return result;
}

const sizes = new WeakMap<CallExpr, number>();

function sizeOf(expression: Expr): number {
  if (expression.kind !== 'call') return 1;
  const size = sizes.get(expression) ?? expression.args.reduce((total, arg) => total + sizeOf(arg), 1);
  sizes.set(expression, size);
  return size;
}
