import type { Expr } from '../expressions/expression.js';
import { columnsIn, describe } from '../relations/expressions.js';
import { upsertKeys } from '../relations/keys.js';
import type { Relation, SortKey } from '../relations/relation.js';
import type { Operation, SortColumn } from '../runtime/steps.js';
import { formatType } from '../types/sql-type.js';
import { emit, type Layout, type Planning, type Stream, settled } from './stream.js';

export interface StatefulInput {
  readonly layout: Layout;
  readonly key: readonly Expr[];
  /** Left out, the layout's relation is planned. */
  readonly stream?: Stream;
}

export interface Stateful {
  readonly relation: Relation;
  readonly operation: Operation;
  readonly inputs: readonly StatefulInput[];
  /** What it does, in the query's words. With the key and the stored columns, it identifies the state. */
  readonly title: string;
  readonly state: string;
  /** Whether time never frees the state, so that a TTL applies. */
  readonly keepsState: boolean;
  /** Whether one key's state can grow without bound too. */
  readonly growsByRow?: boolean;
  readonly ttlMs?: number;
}

/** Adds an operator behind a shuffle. Place every key in its layout before reading the layout's width. */
export function addStateful(planning: Planning, stateful: Stateful): number {
  const { relation, operation, title, keepsState } = stateful;
  const inputs = stateful.inputs.map(({ layout, key, stream }) => ({
    key: key.map((expression) => layout.placeOf(expression)),
    step: emitLayout(planning, layout, stream),
    updating: layout.relation.updating,
  }));
  const [first] = stateful.inputs as [StatefulInput];
  const key = first.key.map((expression) => describe(expression, first.layout.relation.columns));
  const name = key.length > 0 ? `${title} by ${key.join(', ')}` : title;
  const ttlMs = keepsState ? (stateful.ttlMs ?? planning.settings.stateTtlMs) : 0;
  const grows = keepsState && ttlMs === 0 && (key.length > 0 || stateful.growsByRow);
  return planning.add({
    kind: 'operator',
    name,
    signature: `${name}, of ${stateful.inputs.map(({ layout }) => describeLayout(layout)).join(' and ')}`,
    inputs,
    operation,
    lagMs: Math.max(...stateful.inputs.map(({ layout }) => layout.relation.lagMs)),
    ttlMs,
    explanation: {
      changelog: relation.updating ? (upsertKeys(relation).length > 0 ? 'upsert' : 'retract') : 'append',
      key,
      state: ttlMs > 0 ? `${stateful.state}, until unused for ${describeDuration(ttlMs)}` : stateful.state,
      warning: grows ? `It keeps ${stateful.state} for ever. Use a window, or SET 'table.exec.state.ttl'.` : undefined,
    },
  });
}

/** For an operation that can fold a batch's changes. */
export function miniBatching({ settings: { miniBatch, miniBatchSize } }: Planning): { miniBatchSize?: number } {
  return miniBatch ? { miniBatchSize } : {};
}

/** The step whose rows follow a layout. */
export function emitLayout(planning: Planning, { relation, expressions }: Layout, given?: Stream): number {
  const stream = given ?? planning.lower(relation, columnsIn(expressions));
  const computes = expressions.some(({ kind }) => kind === 'call');
  return emit(planning, computes ? settled(planning, stream, relation) : stream, expressions);
}

function describeLayout({ relation, expressions }: Layout): string {
  const columns = expressions.map((each) => `${describe(each, relation.columns)} ${formatType(each.type)}`);
  return `${relation.updating ? 'updating ' : ''}(${columns.join(', ')})`;
}

export function sortColumns(layout: Layout, order: readonly SortKey[]): SortColumn[] {
  return order.map(({ expression, ...rest }) => ({
    column: layout.placeOf(expression),
    type: expression.type,
    ...rest,
  }));
}

export function describeOrder(order: readonly SortKey[], input: Relation): string {
  const keys = order.map(({ expression, descending, nullsFirst }) => {
    const nulls = nullsFirst === descending ? ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}` : '';
    return `${describe(expression, input.columns)}${descending ? ' DESC' : ''}${nulls}`;
  });
  return keys.length > 0 ? `in order of ${keys.join(', ')}` : 'as they come';
}

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
] as const;

export function describeDuration(ms: number): string {
  const [unit, unitMs] = UNITS.find(([, size]) => ms !== 0 && ms % size === 0) ?? ['ms', 1];
  return `${ms / unitMs}${unit}`;
}
