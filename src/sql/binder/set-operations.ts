import type { SetOperation } from '../ast.js';
import { callOf } from '../expressions/analyze.js';
import { type AggregateCall, column, type Expr, literal } from '../expressions/expression.js';
import { aggregate, distinct } from '../relations/aggregate.js';
import { references, shifted } from '../relations/expressions.js';
import { join } from '../relations/filter.js';
import type { Relation } from '../relations/relation.js';
import { correlate, namesOf, project, renamed, unified, union } from '../relations/stateless.js';
import { BIGINT, BOOLEAN } from '../types/sql-type.js';

export function combine({ operator, all, at }: SetOperation, first: Relation, second: Relation): Relation {
  const [left, right] = unified([first, second], operator, at) as [Relation, Relation];
  const names = namesOf(left);
  const columns = references(left.columns);
  if (operator === 'UNION') return all ? union([left, right], at) : distinct(union([left, right], at), at);
  if (!all) {
    const others = references(right.columns).map((other) => shifted(other, names.length));
    const conditions = columns.map((own, index) => callOf('IS NOT DISTINCT FROM', [own, others[index] as Expr], at));
    return distinct(join({ type: operator === 'INTERSECT' ? 'semi' : 'anti', left, right, conditions, at }), at);
  }

  // Counts each row's copies on either side, and repeats it as often as the two counts say.
  const marked = [left, right].map((side) =>
    project(side, [...references(side.columns), literal(side === left, BOOLEAN)], [...names, 'is left']),
  );
  const isLeft = column(names.length, BOOLEAN);
  const calls = [isLeft, callOf('NOT', [isLeft], at)].map(
    (filter): AggregateCall => ({ name: 'COUNT', args: [], distinct: false, filter, type: BIGINT }),
  );
  const input = union(marked, at);
  const counted = aggregate({ input, keys: references(input.columns).slice(0, -1), calls }, at);
  const copies = callOf(operator === 'INTERSECT' ? 'LEAST' : '-', references(counted.columns).slice(-2), at);
  return renamed(correlate(counted, { kind: 'repeat', args: [copies] }, []), names);
}
