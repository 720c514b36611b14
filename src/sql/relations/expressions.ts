import { shortHash } from '../../plan/names.js';
import {
  type AggregateCall,
  column,
  columnsOf,
  type Expr,
  literalValue,
  mapColumns,
} from '../expressions/expression.js';
import type { Generator } from '../runtime/steps.js';
import { BOOLEAN, type Field, formatType, isText } from '../types/sql-type.js';
import type { Column } from './relation.js';

/** Views that each use a column twice would double an expression at every step, so inlining stops here. */
const MAX_INLINED_SIZE = 500;
const MAX_ORIGIN_LENGTH = 80;

export function conjunctsOf(condition: Expr): readonly Expr[] {
  if (condition.kind === 'literal' && condition.json === true) return [];
  return condition.kind === 'call' && condition.name === 'AND' ? condition.args.flatMap(conjunctsOf) : [condition];
}

export function conjunction(conditions: readonly Expr[]): Expr | undefined {
  return conditions.length <= 1 ? conditions[0] : { kind: 'call', name: 'AND', args: conditions, type: BOOLEAN };
}

export function columnsIn(expressions: readonly Expr[]): Set<number> {
  const found = new Set<number>();
  for (const expression of expressions) columnsOf(expression, found);
  return found;
}

/** Whether an expression reads no column outside `from` up to `until`. */
export function readsOnly(expression: Expr, from: number, until: number): boolean {
  return [...columnsOf(expression)].every((index) => index >= from && index < until);
}

export function shifted(expression: Expr, by: number): Expr {
  return mapColumns(expression, ({ index, type }) => column(index + by, type));
}

export function references(fields: readonly Field[]): Expr[] {
  return fields.map(({ type }, index) => column(index, type));
}

/** An expression over a projection, in terms of the projection's input. Nothing, if that would be too large. */
export function inlined(expression: Expr, projection: readonly Expr[]): Expr | undefined {
  const result = mapColumns(expression, ({ index }) => projection[index] as Expr);
  return sizeOf(result) <= Math.max(MAX_INLINED_SIZE, sizeOf(expression)) ? result : undefined;
}

function sizeOf(expression: Expr): number {
  return expression.kind === 'call' ? expression.args.reduce((sum, arg) => sum + sizeOf(arg), 1) : 1;
}

export function operandsOf({ args, filter }: AggregateCall): readonly Expr[] {
  return filter ? [...args, filter] : args;
}

export function mapOperands(call: AggregateCall, change: (operand: Expr) => Expr): AggregateCall {
  return { ...call, args: call.args.map(change), ...(call.filter && { filter: change(call.filter) }) };
}

export function mapArguments(generator: Generator, change: (argument: Expr) => Expr): Generator {
  return { ...generator, args: generator.args.map(change) };
}

/** An expression as text. Stage ids derive from it, so its spelling must not change. */
export function describe(expression: Expr, fields: readonly Column[]): string {
  if (expression.kind === 'column') {
    const { name, origin = name } = fields[expression.index] as Column;
    return origin;
  }
  if (expression.kind === 'literal') {
    const value = literalValue(expression);
    return value === null ? 'NULL' : isText(expression.type) ? `'${value}'` : String(value);
  }
  const { name, type } = expression;
  const args = expression.args.map((arg) => describe(arg, fields));
  const row = expression.args[0]?.type;
  if (name === 'FIELD' && row?.kind === 'ROW') return `${args[0]}.${row.fields[Number(args[1])]?.name}`;
  if (name === 'CAST' || name === 'TRY_CAST') return `${name}(${args[0]} AS ${formatType(type)})`;
  return /^(\W+|AND|OR)$/.test(name) ? `(${args.join(` ${name} `)})` : `${name}(${args.join(', ')})`;
}

/** As `describe`, with a hash in place of the end of a long text. */
export function originOf(expression: Expr, fields: readonly Column[]): string {
  const text = describe(expression, fields);
  return text.length <= MAX_ORIGIN_LENGTH ? text : `${text.slice(0, MAX_ORIGIN_LENGTH - 9)}…${shortHash(text, 8)}`;
}

export function describeCall({ name, args, distinct, filter }: AggregateCall, fields: readonly Column[]): string {
  const operands = args.map((arg) => describe(arg, fields)).join(', ') || '*';
  const suffix = filter ? ` FILTER ${describe(filter, fields)}` : '';
  return `${name}(${distinct ? 'DISTINCT ' : ''}${operands})${suffix}`;
}
