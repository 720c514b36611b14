import { analyze, fieldOf, isNiladic, type Scope, type UserSignature } from '../../../src/sql/expressions/analyze.js';
import { column, type Expr } from '../../../src/sql/expressions/expression.js';
import { parseExpression, parseType } from '../../../src/sql/parse.js';
import { resolveType } from '../../../src/sql/types/resolve-type.js';
import type { Field, RowType } from '../../../src/sql/types/sql-type.js';

export const typeOf = (text: string) => resolveType(parseType(text));

/** The fields of a list of columns such as `a INT, b STRING`. */
export const fieldsOf = (columns: string) => (typeOf(`ROW<${columns}>`) as RowType).fields;

/** A scope with one table's columns, which stands in for the planner's. */
export function scopeOf(fields: readonly Field[], signatures: readonly UserSignature[] = []): Scope {
  return {
    signature: (name) => signatures.find((signature) => signature.name === name),
    intercept(node) {
      if (node.kind !== 'identifier' || isNiladic(node.parts[0].text)) return undefined;
      const index = fields.findIndex((field) => field.name === node.parts[0].text);
      return index < 0 ? undefined : node.parts.slice(1).reduce<Expr>(fieldOf, column(index, fields[index].type));
    },
  };
}

/** An analysed expression, after the trip through JSON that a deployed plan makes. */
export function planned(sql: string, scope: Scope): Expr {
  return JSON.parse(JSON.stringify(analyze(parseExpression(sql), scope)));
}
