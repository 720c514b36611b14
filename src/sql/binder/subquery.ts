// Subqueries in expressions, which become joins.
import type { Expression, Select, Subquery } from '../ast.js';
import { callOf } from '../expressions/analyze.js';
import { analyzeAggregate } from '../expressions/analyze-aggregate.js';
import { constantValue } from '../expressions/compile.js';
import { column, type Expr, literal, mapColumns } from '../expressions/expression.js';
import { aggregate } from '../relations/aggregate.js';
import { references, shifted } from '../relations/expressions.js';
import { filter, join } from '../relations/filter.js';
import type { Relation } from '../relations/relation.js';
import { SqlError } from '../sql-error.js';
import { BIGINT, BOOLEAN, withNotNull } from '../types/sql-type.js';
import { Frame } from './frame.js';
import { aggregatesIn } from './grouping.js';
import { overCallsIn } from './over.js';
import { contains, termsOf } from './syntax.js';

const ZERO_FOR_NO_ROWS = new Set(['COUNT', 'SUM0']);

/** A subquery's rows, with expressions over an outer row followed by one of them. */
interface Inner {
  readonly relation: Relation;
  readonly outputs: readonly Expr[];
  readonly conditions: readonly Expr[];
}

/** A `SELECT` whose `WHERE` reads the enclosing query's columns. */
interface Correlated {
  readonly select: Select;
  readonly inner: Frame;
  readonly local: readonly Expression[];
  readonly correlated: readonly Expression[];
  readonly readsOuter: (node: Expression) => boolean;
}

/** Applies a term of `WHERE` or `HAVING`. `IN` and `EXISTS` there need only keep or drop rows. */
export function applyTerm(frame: Frame, term: Expression): void {
  const negated = term.kind === 'call' && term.name === 'NOT';
  const test = negated ? term.args[0] : term;
  if (test?.kind === 'subquery' && test.test !== 'scalar') {
    const { right, conditions } = matching(frame, test);
    const type = negated ? 'anti' : 'semi';
    frame.relation = join({ type, left: frame.relation, right, conditions: conditions(negated), at: test.at });
  } else {
    const condition = frame.condition(term);
    frame.relation = filter(frame.relation, [condition]);
  }
}

export function bindSubquery(frame: Frame, node: Subquery): Expr {
  if (node.test === 'scalar') return bindScalar(frame, node);
  const { right, conditions } = matching(frame, node);
  const mark = (unknownMatches: boolean): Expr => {
    frame.relation = join({
      type: 'mark',
      left: frame.relation,
      right,
      conditions: conditions(unknownMatches),
      at: node.at,
    });
    return frame.column(frame.relation.columns.length - 1);
  };
  const found = mark(false);
  if (node.test === 'exists') return found;
  return callOf(
    'CASE',
    [found, literal(true, BOOLEAN), mark(true), literal(null, BOOLEAN), literal(false, BOOLEAN)],
    node.at,
  );
}

/** The join for `IN` or `EXISTS`. `NOT IN` is not true if a comparison is unknown, so there that counts as a match. */
function matching(frame: Frame, node: Subquery): { right: Relation; conditions(unknownMatches: boolean): Expr[] } {
  const operands = node.operands.map((operand) => frame.analyze(operand));
  const width = frame.relation.columns.length;
  const inner = innerOf(frame, node);
  if (node.test === 'in' && operands.length !== inner.outputs.length) {
    throw new SqlError(
      `IN compares ${operands.length} values with ${inner.outputs.length} columns. Match them.`,
      node.at,
    );
  }
  const conditions = (unknownMatches: boolean): Expr[] => {
    const comparisons = operands.map((operand, index) => {
      const output = inner.outputs[index] as Expr;
      const equal = callOf('=', [operand, output], node.at);
      return unknownMatches && !(operand.type.notNull && output.type.notNull)
        ? callOf('IS NOT FALSE', [equal], node.at)
        : equal;
    });
    // The frame may have gained a column since.
    const gained = frame.relation.columns.length - width;
    return [...inner.conditions, ...comparisons].map((each) =>
      mapColumns(each, ({ index, type }) => column(index < width ? index : index + gained, type)),
    );
  };
  return { right: inner.relation, conditions };
}

function innerOf(frame: Frame, node: Subquery): Inner {
  const width = frame.relation.columns.length;
  const found = correlationOf(frame, node);
  if (!found) {
    const relation = frame.binding.query(node.query);
    return { relation, outputs: references(relation.columns).map((each) => shifted(each, width)), conditions: [] };
  }
  const { select, inner, local, correlated } = found;
  const expressions = select.items.flatMap((item) => (item.kind === 'expression' ? [item.expression] : []));
  const summarises = aggregatesIn(expressions, inner).length + overCallsIn(expressions).length > 0;
  if (summarises || select.groupBy || select.having || select.qualify) {
    throw new SqlError("IN and EXISTS cannot both group rows and read the outer query's columns. Use a join.", node.at);
  }
  inner.acceptsSubqueries = true;
  for (const term of local) applyTerm(inner, term);
  const pairs = join({ type: 'inner', left: frame.relation, right: inner.relation, conditions: [], at: node.at });
  const innerNames = inner.names.map((named) => ({ ...named, index: named.index + width }));
  const both = new Frame(frame.binding, pairs, [
    ...frame.names.map((named) => ({ ...named, outer: true })),
    ...innerNames,
  ]);
  both.reference = (named, at) => (named.outer ? frame.reference(named, at) : both.column(named.index));
  const outputs = select.items.flatMap((item) =>
    item.kind === 'expression' ? [both.analyze(item.expression)] : innerNames.map(({ index }) => both.column(index)),
  );
  return { relation: inner.relation, outputs, conditions: correlated.map((term) => both.condition(term)) };
}

function correlationOf(frame: Frame, { query: select }: Subquery): Correlated | undefined {
  if (select.kind !== 'select' || !select.from || !select.where) return undefined;
  const inner = frame.binding.from(select.from);
  const readsOuter = (node: Expression): boolean =>
    contains(
      node,
      (each) => each.kind === 'identifier' && !inner.find(each.parts) && frame.find(each.parts) !== undefined,
    );
  const terms = termsOf(select.where);
  const correlated = terms.filter(readsOuter);
  const local = terms.filter((term) => !correlated.includes(term));
  return correlated.length > 0 ? { select, inner, local, correlated, readsOuter } : undefined;
}

function bindScalar(frame: Frame, node: Subquery): Expr {
  const { at } = node;
  const found = correlationOf(frame, node);
  const { query, outerKeys } = found ? decorrelated(found, node) : { query: node.query, outerKeys: [] };
  const rows = frame.binding.query(query);
  const [value, ...others] = references(rows.columns) as [Expr, ...Expr[]];
  if (others.length !== outerKeys.length) throw new SqlError('A subquery used as a value must have one column.', at);
  const only = { name: 'SINGLE_VALUE', args: [value], distinct: false, type: withNotNull(value.type, false) };
  const right = found || hasOneRow(rows) ? rows : aggregate({ input: rows, keys: [], calls: [only] }, at);
  const keys = outerKeys.map((key) => frame.analyze(key));
  const width = frame.relation.columns.length;
  const [, ...innerKeys] = references(right.columns).map((each) => shifted(each, width));
  const conditions = keys.map((key, index) => callOf('=', [key, innerKeys[index] as Expr], at));
  frame.relation = join({ type: 'left', left: frame.relation, right, conditions, at });
  const matched = frame.column(width);
  const [item] = found?.select.items ?? [];
  if (!found || item?.kind !== 'expression') return matched;
  const { expression } = item;
  if (expression.kind === 'call' && expression.name === 'COUNT')
    return callOf('COALESCE', [matched, literal(0, BIGINT)], at);
  const unmatched = valueOfNoRows(frame, found.inner, expression);
  return unmatched
    ? callOf('CASE', [callOf('IS NULL', [frame.column(width + 1)], at), unmatched, matched], at)
    : matched;
}

/** What aggregates such as `COALESCE(SUM(x), 0)` come to for an outer row that nothing matches, unless that is NULL. */
function valueOfNoRows(frame: Frame, inner: Frame, value: Expression): Expr | undefined {
  const aggregates = aggregatesIn([value], inner);
  if (aggregates.length === 0) return undefined;
  inner.acceptsSubqueries = true;
  for (const node of aggregates) {
    const { name, type } = analyzeAggregate(node, inner);
    frame.bound.set(node, ZERO_FOR_NO_ROWS.has(name) ? literal(0, type) : literal(null, withNotNull(type, false)));
  }
  const result = frame.analyze(value);
  return constantValue(result, frame.binding.catalog.environment) === null ? undefined : result;
}

/** An aggregate for one outer row becomes the aggregates of every key that an outer row could have. */
function decorrelated(found: Correlated, { at }: Subquery): { query: Select; outerKeys: Expression[] } {
  const { select, inner, local, correlated, readsOuter } = found;
  const unsupported = new SqlError(
    'A subquery used as a value may read the outer query only to compare with =, and without GROUP BY. Use a join.',
    at,
  );
  const [item] = select.items;
  const value = item?.kind === 'expression' ? item.expression : undefined;
  const aggregates = value ? aggregatesIn([value], inner) : [];
  if (!value || select.groupBy || select.having) throw unsupported;
  const pairs = correlated.map((term) => {
    const sides = term.kind === 'call' && term.name === '=' ? term.args : [];
    const [outerKey, innerKey] = [sides.find(readsOuter), sides.find((side) => !readsOuter(side))];
    if (!outerKey || !innerKey) throw unsupported;
    return { outerKey, innerKey };
  });
  const groupBy = pairs.map(({ innerKey }) => innerKey);
  const summary: Expression =
    aggregates.length > 0
      ? value
      : { kind: 'call', name: 'SINGLE_VALUE', args: [value], distinct: select.distinct, at };
  const selected = [summary, ...groupBy].map((expression) => ({ kind: 'expression' as const, expression }));
  const items = [...selected, ...select.items.slice(1)];
  const where = local.length > 0 ? { kind: 'call' as const, name: 'AND', args: local, at } : undefined;
  return { query: { ...select, items, where, groupBy }, outerKeys: pairs.map(({ outerKey }) => outerKey) };
}

function hasOneRow(relation: Relation): boolean {
  switch (relation.kind) {
    case 'project':
    case 'filter':
      return hasOneRow(relation.input);
    case 'aggregate':
      return relation.keys.length === 0 && !relation.windows;
    case 'top-n':
      return relation.partition.length === 0 && relation.limit - relation.skip === 1;
    default:
      return relation.kind === 'values' && relation.rows.length === 1;
  }
}
