import { isWidening } from '../types/cast.js';
import { type SqlType, sameType, withNotNull } from '../types/sql-type.js';
import type { Expr } from './expression.js';

/** The expression, converted to a type that it is known to be castable to. */
export function castTo(expression: Expr, type: SqlType): Expr {
  if (sameType(expression.type, type)) return expression;
  const target = withNotNull(type, Boolean(expression.type.notNull));
  if (expression.kind === 'literal' && isWidening(expression.type, type)) return { ...expression, type: target };
  return { kind: 'call', name: 'CAST', args: [expression], type: target };
}

/** As `castTo`, but only if the values have to change. This leaves columns recognisable as keys and time attributes. */
export function convertTo(expression: Expr, type: SqlType): Expr {
  return expression.type.kind !== 'NULL' && isWidening(expression.type, type) ? expression : castTo(expression, type);
}
