import { isDeterministic } from '../expressions/compile.js';
import { type AggregateCall, column, type Expr, expressionKey } from '../expressions/expression.js';
import type { Location } from '../sql-error.js';
import { timestamp, timestampLtz } from '../types/sql-type.js';
import { describe, describeCall, inlined, mapOperands, operandsOf, readsOnly, references } from './expressions.js';
import { filter } from './filter.js';
import { type Aggregate, type Column, columnNamedBy, derivedFrom, type Relation, type Windows } from './relation.js';
import { namesOf, project, renamed, windowColumns } from './stateless.js';

interface Grouping {
  readonly input: Relation;
  readonly keys: readonly Expr[];
  readonly calls: readonly AggregateCall[];
}

/** The keys, then the aggregates. Grouping by both bounds of a window makes it a window aggregate. */
export function aggregate(grouping: Grouping, at: Location, ttlMs?: number): Relation {
  const windowed = overWindowFunction(grouping, at) ?? overAttachedWindows(grouping, at);
  if (windowed) return windowed;
  const derived = derivedFrom([grouping.input], at);
  // Without aggregates, a key's row never changes.
  const updating = derived.updating || grouping.calls.length > 0;
  return { kind: 'aggregate', ...grouping, ttlMs, columns: columnsOf(grouping, []), ...derived, updating };
}

export function distinct(input: Relation, at: Location): Relation {
  return renamed(aggregate({ input, keys: references(input.columns), calls: [] }, at), namesOf(input));
}

/** The keys, the three window columns, then the aggregates. */
export function windowAggregate(
  grouping: Grouping,
  windows: NonNullable<Aggregate['windows']>,
  at: Location,
): Relation {
  const bounds =
    'shape' in windows
      ? windowColumns(windows.domain, windows.time.type)
      : windowColumns('event', windows.zoned ? timestampLtz(3) : timestamp(3));
  const columns = columnsOf(grouping, bounds);
  return { kind: 'aggregate', ...grouping, windows, columns, ...derivedFrom([grouping.input], at), updating: false };
}

function columnsOf({ input, keys, calls }: Grouping, bounds: readonly Column[]): Column[] {
  return [
    ...keys.map((key) => ({ name: describe(key, input.columns), type: key.type })),
    ...bounds,
    ...calls.map((call) => ({ name: describeCall(call, input.columns), type: call.type })),
  ];
}

/** Lets the aggregate assign the windows itself, so that a row crosses the shuffle once however many it falls in. */
function overWindowFunction(grouping: Grouping, at: Location): Relation | undefined {
  const found = findWindowFunction(grouping, []);
  if (!found) return undefined;
  const { windows, keys, calls, conditions } = found;
  const width = windows.input.columns.length;
  const bounds = keys.map((key) => (key.kind === 'column' && key.index >= width ? key.index - width : undefined));
  const plainKeys = keys.filter((_, index) => bounds[index] === undefined);
  const others = [...plainKeys, ...calls.flatMap(operandsOf), ...conditions];
  if (!bounds.includes(0) || !bounds.includes(1) || !others.every((other) => readsOnly(other, 0, width))) {
    return undefined;
  }
  if (windows.windowing.shape.kind === 'session' && !sameSet(plainKeys, windows.partition)) return undefined;
  const input = filter(windows.input, conditions);
  return inKeyOrder(windowAggregate({ input, keys: plainKeys, calls }, windows.windowing, at), grouping, bounds);
}

/** The grouping in terms of the window function under it, if only projections and filters lie between. */
function findWindowFunction(
  { input, keys, calls }: Grouping,
  conditions: readonly Expr[],
): (Omit<Grouping, 'input'> & { windows: Windows; conditions: readonly Expr[] }) | undefined {
  if (input.kind === 'windows') return { windows: input, keys, calls, conditions };
  if (input.kind === 'filter') {
    return findWindowFunction({ input: input.input, keys, calls }, [...input.conditions, ...conditions]);
  }
  if (input.kind !== 'project') return undefined;
  const inline = (expression: Expr): Expr => inlined(expression, input.expressions) as Expr;
  const all = [...keys, ...calls.flatMap(operandsOf), ...conditions].map(inline);
  if (!all.every((expression) => expression && isDeterministic(expression))) return undefined;
  const below = { input: input.input, keys: keys.map(inline), calls: calls.map((call) => mapOperands(call, inline)) };
  return findWindowFunction(below, conditions.map(inline));
}

function overAttachedWindows(grouping: Grouping, at: Location): Relation | undefined {
  const marks = grouping.keys.map((key) => columnNamedBy(key, grouping.input)?.window);
  const places = ['start', 'end', 'time'].map((bound) => marks.findIndex((mark) => mark?.bound === bound));
  const [start, end] = places.map((place) => grouping.keys[place]);
  if (!start || !end) return undefined;
  const bounds = grouping.keys.map((_, index) => (places.includes(index) ? places.indexOf(index) : undefined));
  const keys = grouping.keys.filter((_, index) => bounds[index] === undefined);
  const zoned = marks.some((mark) => mark?.zoned);
  return inKeyOrder(windowAggregate({ ...grouping, keys }, { start, end, zoned }, at), grouping, bounds);
}

/** Puts the window columns back where the query has them. `bounds` says which of the three each key is, if any. */
function inKeyOrder(windowed: Relation, grouping: Grouping, bounds: readonly (number | undefined)[]): Relation {
  const plainCount = bounds.filter((bound) => bound === undefined).length;
  let plain = 0;
  const indexes = [
    ...bounds.map((bound) => (bound === undefined ? plain++ : plainCount + bound)),
    ...grouping.calls.map((_, index) => plainCount + 3 + index),
  ];
  const expressions = indexes.map((index) => column(index, (windowed.columns[index] as Column).type));
  const names = columnsOf(grouping, []).map(({ name }) => name);
  return project(windowed, expressions, names);
}

function sameSet(a: readonly Expr[], b: readonly Expr[]): boolean {
  const [first, second] = [a, b].map((side) => [...new Set(side.map(expressionKey))].sort().join());
  return first === second;
}
