import type { Expression, OrderItem, Select, SelectItem } from '../ast.js';
import { fieldOf } from '../expressions/analyze.js';
import { column, type Expr, expressionKey } from '../expressions/expression.js';
import { distinct } from '../relations/aggregate.js';
import { filter } from '../relations/filter.js';
import type { Relation, SortKey } from '../relations/relation.js';
import { project, values } from '../relations/stateless.js';
import { durationMs } from '../settings.js';
import { SqlError } from '../sql-error.js';
import { type Binding, Frame, unknown } from './frame.js';
import { bindFrom, type TtlHints } from './from.js';
import { aggregatesIn, bindGrouping } from './grouping.js';
import { bindOverCalls, sortKey } from './over.js';
import { applyTerm } from './subquery.js';
import { hasSubquery, termsOf } from './syntax.js';

/** A query's rows, followed by whatever other columns its `ORDER BY` needs. */
export interface Sortable {
  readonly relation: Relation;
  readonly width: number;
  readonly order: readonly SortKey[];
}

interface Output {
  readonly name?: string;
  readonly value: Expr;
}

export function bindSelect(binding: Binding, select: Select, orderBy: readonly OrderItem[]): Sortable {
  const ttls = ttlHints(select);
  let frame = select.from ? bindFrom(binding, select.from, ttls) : Frame.of(binding, values([[]], select.at));
  checkHintedTables(select, frame);
  frame.acceptsSubqueries = true;
  applyCondition(frame, select.where);

  const itemNodes = select.items.flatMap((item) => (item.kind === 'expression' ? [item.expression] : []));
  const later = [...itemNodes, ...orderBy.map(({ expression }) => expression), ...termsOf(select.qualify)];
  const windowNodes = select.windows.flatMap(({ spec }) => [
    ...spec.partitionBy,
    ...spec.orderBy.map((item) => item.expression),
  ]);
  const onGroups = [...later, ...termsOf(select.having), ...windowNodes];
  if (select.groupBy || select.having || aggregatesIn(onGroups, frame).length > 0) {
    frame = bindGrouping(frame, select, onGroups, select.from?.kind === 'join' ? undefined : [...ttls.values()][0]);
    applyCondition(frame, select.having);
  }
  bindOverCalls(frame, select, later);

  const outputs = select.items.flatMap((item) => outputsOf(frame, item));
  if (outputs.length === 0) throw new SqlError('There are no columns to select. Add a FROM.', select.at);
  for (const { name, value } of outputs.toReversed()) if (name !== undefined) frame.aliases.set(name, value);
  applyCondition(frame, select.qualify);
  const expressions = outputs.map(({ value }) => value);
  const order = orderBy.map((item) => {
    const value = ordinal(item.expression, expressions) ?? frame.analyze(item.expression);
    const place = expressions.findIndex((other) => expressionKey(other) === expressionKey(value));
    if (place < 0 && select.distinct)
      throw new SqlError('With DISTINCT, ORDER BY takes only selected columns.', item.expression.at);
    return sortKey(item, column(place < 0 ? expressions.push(value) - 1 : place, value.type));
  });
  const names = uniqueNames(expressions.map((_, index) => outputs[index]?.name ?? `EXPR$${index}`));
  const relation = project(frame.relation, expressions, names);
  return { relation: select.distinct ? distinct(relation, select.at) : relation, width: outputs.length, order };
}

/** Plain terms go first, since they may give a join below its bounds in time. */
function applyCondition(frame: Frame, condition: Expression | undefined): void {
  const terms = termsOf(condition);
  const plain = terms.filter((term) => !hasSubquery(term)).map((term) => frame.condition(term));
  frame.relation = filter(frame.relation, plain);
  for (const term of terms.filter(hasSubquery)) applyTerm(frame, term);
}

function outputsOf(frame: Frame, item: SelectItem): Output[] {
  if (item.kind === 'expression') {
    const { expression, alias } = item;
    const own = expression.kind === 'identifier' ? expression.parts.at(-1) : undefined;
    return [{ name: (alias ?? own)?.text, value: frame.analyze(expression) }];
  }
  const { qualifier, at } = item;
  const [first] = qualifier;
  const named = frame.names.filter(({ table, needsTable }) =>
    first ? qualifier.length === 1 && table === first.text : !needsTable,
  );
  if (!first || named.length > 0) return named.map((each) => ({ name: each.name, value: frame.reference(each, at) }));
  if (!frame.find(qualifier))
    throw unknown(
      'There is no table',
      first,
      frame.names.flatMap(({ table }) => table ?? []),
    );
  const row = frame.analyze({ kind: 'identifier', parts: qualifier, at });
  if (row.type.kind !== 'ROW') throw new SqlError('Only a table or a ROW can be followed by .*', at);
  return row.type.fields.map(({ name }) => ({ name, value: fieldOf(row, { text: name, at }) }));
}

/** The column that `ORDER BY 2` means. */
export function ordinal(node: Expression, columns: readonly Expr[]): Expr | undefined {
  if (node.kind !== 'literal' || node.type !== 'number') return undefined;
  const found = columns[Number(node.text) - 1];
  if (found) return found;
  throw new SqlError(`There is no column ${node.text}. The query has ${columns.length}.`, node.at);
}

/** As in Flink, a repeated name gains a number. */
function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let number = 0; taken.has(unique); number++) unique = `${name}${number}`;
    taken.add(unique);
    return unique;
  });
}

function ttlHints({ hints }: Select): TtlHints {
  const other = hints.find(({ name }) => name.text.toUpperCase() !== 'STATE_TTL');
  if (other) throw new SqlError(`The hint ${other.name.text} is not supported. SELECT takes STATE_TTL.`, other.name.at);
  return new Map(hints.flatMap(({ options }) => options.map(({ key, value }) => [key.text, durationMs(value)])));
}

function checkHintedTables({ hints }: Select, frame: Frame): void {
  const tables = frame.names.flatMap(({ table }) => table ?? []);
  const stray = hints.flatMap(({ options }) => options).find(({ key }) => !tables.includes(key.text));
  if (stray) throw unknown('This query reads no table', stray.key, tables);
}
