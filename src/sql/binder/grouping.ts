import type { Call, Expression, GroupingSets, Identifier, Select } from '../ast.js';
import { callOf } from '../expressions/analyze.js';
import { aggregateSupports, analyzeAggregate, isAggregate } from '../expressions/analyze-aggregate.js';
import { type AggregateCall, column, type Expr, expressionKey, literal } from '../expressions/expression.js';
import { aggregate, windowAggregate } from '../relations/aggregate.js';
import type { Relation, Windowing } from '../relations/relation.js';
import { correlate } from '../relations/stateless.js';
import { SqlError } from '../sql-error.js';
import { arrayOf, BIGINT, BOOLEAN, INT, withNotNull } from '../types/sql-type.js';
import { Frame, type NamedColumn } from './frame.js';
import { contains, findAll, hasSubquery } from './syntax.js';
import { bindWindowing, WINDOW_INTERVALS } from './table-functions.js';

const MAX_GROUPING_SETS = 256;
const GROUP_WINDOW = /^(TUMBLE|HOP|SESSION)$/;
const WINDOW_PROPERTY = /^(TUMBLE|HOP|SESSION)_(START|END|ROWTIME|PROCTIME)$/;
const GROUPING = /^(GROUPING|GROUPING_ID)$/;

const callsNamed =
  (names: RegExp) =>
  (node: Expression): node is Call =>
    node.kind === 'call' && names.test(node.name);

export function aggregatesIn(nodes: readonly Expression[], frame: Frame): Call[] {
  return findAll(nodes, (node): node is Call => node.kind === 'call' && !node.over && isAggregate(node.name, frame));
}

/** The rows after grouping, on which only the keys and what `bound` holds have values. */
class GroupedFrame extends Frame {
  private readonly keys: readonly string[];

  constructor(
    private readonly input: Frame,
    relation: Relation,
    keys: readonly Expr[],
  ) {
    super(input.binding, relation, input.names);
    this.keys = keys.map(expressionKey);
    this.acceptsSubqueries = true;
  }

  override intercept(node: Expression): Expr | undefined {
    const isPlain = node.kind !== 'keyword' && !hasSubquery(node) && !contains(node, (inner) => this.isSpecial(inner));
    if (!isPlain || !contains(node, ({ kind }) => kind === 'identifier')) return super.intercept(node);
    return this.asKey(this.input.analyze(node), node.kind === 'identifier') ?? super.intercept(node);
  }

  override reference({ index, name }: NamedColumn, at: Identifier['at']): Expr {
    const key = this.asKey(this.input.column(index), false);
    if (key) return key;
    throw new SqlError(`${name} is not grouped. Add it to GROUP BY, or use it in an aggregate such as MAX.`, at);
  }

  private isSpecial(node: Expression): boolean {
    if (node.kind === 'identifier') return node.parts.length === 1 && this.aliases.has(node.parts[0]?.text as string);
    return this.bound.has(node) || (node.kind === 'call' && node.over !== undefined);
  }

  /** With `throughFields`, a field of a key will do too. */
  private asKey(expression: Expr, throughFields: boolean): Expr | undefined {
    const index = this.keys.indexOf(expressionKey(expression));
    if (index >= 0) return this.column(index);
    if (!throughFields || expression.kind !== 'call' || expression.name !== 'FIELD') return undefined;
    const [row, field] = expression.args as [Expr, Expr];
    const key = this.asKey(row, true);
    return key && { ...expression, args: [key, field] };
  }
}

/** Groups the frame's rows. `outputs` are all the expressions that will be evaluated on the groups. */
export function bindGrouping(input: Frame, select: Select, outputs: readonly Expression[], ttlMs?: number): Frame {
  const items = select.groupBy ?? [];
  const [windowNode, secondWindow] = items.filter((item) => item.kind === 'call').filter(callsNamed(GROUP_WINDOW));
  if (secondWindow) throw new SqlError('GROUP BY takes one window. Remove the other.', secondWindow.at);
  const { keys, sets } = groupingSets(
    input,
    items.filter((item) => item !== windowNode),
    select,
  );
  const windowing = windowNode && groupWindow(input, windowNode, windowNode.name);

  const nodes = aggregatesIn(outputs, input);
  const analyzed = nodes.map((node) => analyzeAggregate(node, input));
  const calls = [...new Map(analyzed.map((call) => [expressionKey(call), call])).values()];
  const grouping = { ...expanded(input.relation, keys, sets, select), calls };
  const relation = windowing ? windowAggregate(grouping, windowing, select.at) : aggregate(grouping, select.at, ttlMs);

  const frame = new GroupedFrame(input, relation, keys);
  const firstCall = relation.columns.length - calls.length;
  const places = calls.map(expressionKey);
  for (const [index, node] of nodes.entries()) {
    const call = analyzed[index] as AggregateCall;
    checkSupport(call, node, input, mergesWindows(relation));
    frame.bound.set(node, frame.column(firstCall + places.indexOf(expressionKey(call))));
  }
  for (const node of findAll(outputs, callsNamed(WINDOW_PROPERTY))) {
    frame.bound.set(node, frame.column(grouping.keys.length + windowProperty(input, node, windowNode, windowing)));
  }
  for (const node of findAll(outputs, callsNamed(GROUPING))) {
    const bits = groupingBits(input, node, keys, sets);
    const setNumber = sets.length > 1 ? frame.column(keys.length) : literal(1, INT);
    frame.bound.set(node, callOf('ITEM', [literal(bits, arrayOf(BIGINT)), setNumber], node.at));
  }
  return frame;
}

function mergesWindows(relation: Relation): boolean {
  if (relation.kind === 'project') return mergesWindows(relation.input);
  const windows = relation.kind === 'aggregate' ? relation.windows : undefined;
  return windows !== undefined && 'shape' in windows && windows.shape.kind === 'session';
}

function checkSupport(call: AggregateCall, { name, at }: Call, input: Frame, merges: boolean): void {
  const { environment } = input.binding.catalog;
  if (input.relation.updating && !aggregateSupports(call, 'retract', environment)) {
    throw new SqlError(
      `${name} cannot take a row back, but its input has updates.${call.user ? ' Give it retract().' : ''}`,
      at,
    );
  }
  if (merges && !aggregateSupports(call, 'merge', environment)) {
    throw new SqlError(
      `${name} cannot merge its results, as sessions must.${call.user ? ' Give it merge().' : ''}`,
      at,
    );
  }
}

/** Every key, and each set as the places of its keys. */
function groupingSets(
  input: Frame,
  items: readonly (Expression | GroupingSets)[],
  { at }: Select,
): { keys: Expr[]; sets: number[][] } {
  const keys = new Map<string, Expr>();
  const placeOf = (node: Expression): number => {
    const key = input.analyze(node);
    keys.set(expressionKey(key), key);
    return [...keys.keys()].indexOf(expressionKey(key));
  };
  const product = (left: number[][], right: number[][]): number[][] => {
    if (left.length * right.length <= MAX_GROUPING_SETS) return left.flatMap((a) => right.map((b) => [...a, ...b]));
    throw new SqlError(`This makes more than ${MAX_GROUPING_SETS} grouping sets. List those that you need.`, at);
  };
  const setsOf = (item: Expression | GroupingSets): number[][] => {
    if (item.kind !== 'grouping-sets')
      return [(item.kind === 'call' && item.name === 'ROW' ? item.args : [item]).map(placeOf)];
    const parts = item.items.map((part) => part.map(placeOf));
    if (item.form === 'ROLLUP') return [...parts.map((_, index) => parts.slice(0, parts.length - index).flat()), []];
    return item.form === 'SETS' ? parts : parts.map((part) => [part, []]).reduce(product);
  };
  const sets = items.map(setsOf).reduce(product, [[]]);
  return { keys: [...keys.values()], sets };
}

/** Repeats each row once for each set, with the set's number as a last key and NULL for the keys that it leaves out. */
function expanded(
  input: Relation,
  keys: readonly Expr[],
  sets: readonly number[][],
  { at }: Select,
): { input: Relation; keys: readonly Expr[] } {
  if (sets.length === 1) return { input, keys };
  const setNumber = column(input.columns.length, INT);
  const numbers = literal(
    sets.map((_, index) => index + 1),
    arrayOf(INT),
  );
  const masked = keys.map((key, place) => {
    const included = sets.map((set) => set.includes(place));
    if (!included.includes(false)) return key;
    const isIncluded = callOf('ITEM', [literal(included, arrayOf(BOOLEAN)), setNumber], at);
    return callOf('CASE', [isIncluded, key, literal(null, withNotNull(key.type, false))], at);
  });
  const generator = { kind: 'unnest', args: [numbers], withOrdinality: false } as const;
  return { input: correlate(input, generator, [{ name: 'grouping set', type: INT }]), keys: [...masked, setNumber] };
}

/** The value of `GROUPING(…)` in each set. */
function groupingBits(input: Frame, node: Call, keys: readonly Expr[], sets: readonly number[][]): number[] {
  const places = node.args.map((arg) => keys.map(expressionKey).indexOf(expressionKey(input.analyze(arg))));
  if (places.length === 0 || places.length > 52 || places.includes(-1)) {
    throw new SqlError(`${node.name} takes expressions of GROUP BY.`, node.at);
  }
  return sets.map((set) => places.reduce((bits, place) => 2 * bits + (set.includes(place) ? 0 : 1), 0));
}

function groupWindow(input: Frame, { name, args, at }: Call, kind: string): Windowing {
  const intervals = (WINDOW_INTERVALS.get(kind) as string[]).filter((interval) => interval !== 'OFFSET');
  const [time, ...lengths] = args;
  if (time && lengths.length === intervals.length) return bindWindowing(input, kind, time, lengths);
  throw new SqlError(`Write ${name}(time_column, ${intervals.join(', ').toLowerCase()}).`, at);
}

/** Which of the three window columns `TUMBLE_START` or the like is. */
function windowProperty(
  input: Frame,
  node: Call,
  windowNode: Call | undefined,
  windowing: Windowing | undefined,
): number {
  const [kind, property] = node.name.split('_') as [string, string];
  if (kind !== windowNode?.name || JSON.stringify(groupWindow(input, node, kind)) !== JSON.stringify(windowing)) {
    throw new SqlError(`${node.name} needs a ${kind} with the same arguments in GROUP BY.`, node.at);
  }
  if (property === 'START' || property === 'END') return property === 'START' ? 0 : 1;
  if ((property === 'ROWTIME') === (windowing?.domain === 'event')) return 2;
  throw new SqlError(`This window is in ${windowing?.domain} time, so it has no ${property}.`, node.at);
}
