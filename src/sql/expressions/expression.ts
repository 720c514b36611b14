import { isBinary, isComposite, isText, type SqlType, withNotNull } from '../types/sql-type.js';
import type { Value } from '../types/value.js';

/** A column of the input row. */
export interface ColumnExpr {
  readonly kind: 'column';
  readonly index: number;
  readonly type: SqlType;
}

type Json = null | boolean | number | string | readonly Json[];

/** A constant. `literal` makes one, and `literalValue` reads it. */
export interface LiteralExpr {
  readonly kind: 'literal';
  readonly json: Json;
  readonly type: SqlType;
}

/**
 * A function or an operator, under its name in the syntax tree (`AND`, `=`, `+`, `IS NULL`, `LOWER`), with its arguments
 * already cast as it needs them. `CAST`(a) and `TRY_CAST`(a) convert to `type`, and `FIELD`(row, index) reads a field.
 * `BETWEEN` has become an `AND` of `>=` and `<=`, and `AND` and `OR` are flat.
 */
export interface CallExpr {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: SqlType;
  /** Set if `name` is one of the job's own functions. */
  readonly user?: true;
}

/** A type-checked expression. It is JSON, so that a deployed job carries its plan and no parser. */
export type Expr = ColumnExpr | LiteralExpr | CallExpr;

/** An aggregate function, applied to expressions over the input row. */
export interface AggregateCall {
  readonly name: string;
  readonly args: readonly Expr[];
  readonly distinct: boolean;
  readonly filter?: Expr;
  readonly type: SqlType;
  readonly user?: true;
}

export function column(index: number, type: SqlType): ColumnExpr {
  return { kind: 'column', index, type };
}

export function literal(value: Value, type: SqlType): LiteralExpr {
  return { kind: 'literal', json: toJson(value), type: withNotNull(type, value !== null) };
}

export function literalValue({ json, type }: LiteralExpr): Value {
  return fromJson(json, type);
}

function toJson(value: Value): Json {
  if (typeof value === 'bigint') return `${value}n`;
  if (Object.is(value, -0)) return '-0';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  return typeof value === 'object' && value !== null ? value.map(toJson) : value;
}

function fromJson(json: Json, type: SqlType): Value {
  if (typeof json === 'string') {
    if (isText(type) || type.kind === 'SYMBOL') return json;
    if (isBinary(type)) return new Uint8Array(Buffer.from(json, 'hex'));
    return json.endsWith('n') ? BigInt(json.slice(0, -1)) : Number(json);
  }
  if (typeof json !== 'object' || json === null || !isComposite(type)) return json;
  if (type.kind === 'ROW') return type.fields.map((field, index) => fromJson(json[index] as Json, field.type));
  if (type.kind === 'ARRAY') return json.map((item) => fromJson(item, type.element));
  return (json as readonly (readonly [Json, Json])[]).map(([key, item]) =>
    type.kind === 'MAP' ? [fromJson(key, type.key), fromJson(item, type.value)] : [fromJson(key, type.element), item],
  );
}

/** Text that is equal exactly when two expressions compute the same thing in the same way. */
export function expressionKey(expression: Expr | AggregateCall): string {
  return JSON.stringify(expression, (name, value) => (name === 'notNull' ? undefined : value));
}

/** The expression with each column replaced. */
export function mapColumns(expression: Expr, replace: (column: ColumnExpr) => Expr): Expr {
  if (expression.kind === 'column') return replace(expression);
  if (expression.kind === 'literal') return expression;
  return { ...expression, args: expression.args.map((arg) => mapColumns(arg, replace)) };
}

/** Adds the indexes of the columns that an expression reads to `found`. */
export function columnsOf(expression: Expr, found = new Set<number>()): Set<number> {
  if (expression.kind === 'column') found.add(expression.index);
  else if (expression.kind === 'call') for (const arg of expression.args) columnsOf(arg, found);
  return found;
}
