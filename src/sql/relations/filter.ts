// Filters and joins, which move each condition as close to the sources as it can go.
import type { JoinType } from '../../operators/sql/join-rules.js';
import { isDeterministic } from '../expressions/compile.js';
import type { Expr } from '../expressions/expression.js';
import { BOOLEAN, isInteger, withNotNull } from '../types/sql-type.js';
import { conjunctsOf, inlined, readsOnly, shifted } from './expressions.js';
import { methodOf } from './join-method.js';
import { topN } from './ordered.js';
import {
  atWindowEnd,
  type Column,
  derivedFrom,
  type Join,
  type JoinMethod,
  type JoinSpec,
  nullable,
  type Over,
  type Relation,
  withoutEventTime,
} from './relation.js';
import { namesOf, project, union } from './stateless.js';

const REJECTS_NULL = new Set(['=', '<>', '<', '<=', '>', '>=', 'LIKE', 'IS NOT NULL']);

export function filter(input: Relation, all: readonly Expr[]): Relation {
  const conditions = all.flatMap(conjunctsOf);
  if (conditions.length === 0) return input;
  if (input.kind === 'filter') return filter(input.input, [...input.conditions, ...conditions]);
  const left = new Set(conditions);
  /** Takes the conditions that `move` can restate, and returns them restated. */
  const take = (move: (condition: Expr) => Expr | undefined | false): Expr[] =>
    [...left].flatMap((condition) => {
      const moved = isDeterministic(condition) && move(condition);
      return moved && left.delete(condition) ? [moved] : [];
    });
  const pushed = gainsFromFilter(input) ? pushInto(input, take) : input;
  if (left.size === 0) return pushed;
  return {
    kind: 'filter',
    input: pushed,
    conditions: [...left],
    columns: pushed.columns,
    ...derivedFrom([pushed], input.at),
  };
}

type Take = (move: (condition: Expr) => Expr | undefined | false) => Expr[];

/** Whether a condition could get past a shuffle, or change the operator there. */
function gainsFromFilter(relation: Relation): boolean {
  if (relation.kind === 'union') return relation.inputs.some(gainsFromFilter);
  if (['project', 'filter', 'correlate'].includes(relation.kind) && 'input' in relation) {
    return gainsFromFilter(relation.input);
  }
  return relation.kind === 'join' || relation.kind === 'over';
}

function pushInto(input: Relation, take: Take): Relation {
  switch (input.kind) {
    case 'project': {
      const below = take((condition) => {
        const restated = inlined(condition, input.expressions);
        return restated && isDeterministic(restated) && restated;
      });
      return project(filter(input.input, below), input.expressions, namesOf(input));
    }
    case 'union': {
      const below = take((condition) => condition);
      const inputs = input.inputs.map((each) => filter(each, below));
      return union(inputs, input.at);
    }
    case 'correlate': {
      const width = input.input.columns.length;
      const below = take((condition) => readsOnly(condition, 0, width) && condition);
      const filtered = filter(input.input, below);
      const columns = [...filtered.columns, ...input.columns.slice(width)];
      return { ...input, input: filtered, columns, ...derivedFrom([filtered], input.at) };
    }
    case 'join':
      return pushIntoJoin(input, take);
    case 'over':
      return asTopN(input, take);
    default:
      return input;
  }
}

/** `ROW_NUMBER()` with an upper limit needs only the leading rows. */
function asTopN(input: Over, take: Take): Relation {
  const rank = input.input.columns.length;
  const ranges: (readonly [number, number])[] = [];
  take((condition) => {
    const range = input.functions === 'ROW_NUMBER' && rangeOf(condition, rank);
    if (range) ranges.push(range);
    return false;
  });
  const limit = Math.min(...ranges.map(([, last]) => last));
  if (!Number.isFinite(limit) || limit < 1) return input;
  take((condition) => rangeOf(condition, rank) && condition);
  return topN(input, Math.max(1, ...ranges.map(([first]) => first)) - 1, limit, input.at);
}

/** The whole numbers that a comparison with a literal leaves for a column. */
function rangeOf(condition: Expr, index: number): readonly [first: number, last: number] | undefined {
  if (condition.kind !== 'call' || condition.args.length !== 2) return undefined;
  const place = condition.args.findIndex((arg) => arg.kind === 'column' && arg.index === index);
  const other = condition.args[1 - place];
  if (other?.kind !== 'literal' || !isInteger(other.type) || typeof other.json !== 'number') return undefined;
  const { json: limit } = other;
  const ranges: Record<string, readonly [number, number]> = {
    '=': [limit, limit],
    [place === 0 ? '<' : '>']: [1, limit - 1],
    [place === 0 ? '<=' : '>=']: [1, limit],
    [place === 0 ? '>' : '<']: [limit + 1, Number.POSITIVE_INFINITY],
    [place === 0 ? '>=' : '<=']: [limit, Number.POSITIVE_INFINITY],
  };
  return ranges[condition.name];
}

function pushIntoJoin(input: Join, take: Take): Relation {
  const width = input.left.columns.length;
  let [padsLeft, padsRight] = padding(input.type);
  // A condition that no padded row can pass makes that side of an outer join inner.
  take((condition) => {
    const operands = condition.kind === 'call' && REJECTS_NULL.has(condition.name) ? condition.args : [];
    padsLeft &&= !operands.some((operand) => operand.kind === 'column' && operand.index < width);
    padsRight &&= !operands.some((operand) => operand.kind === 'column' && operand.index >= width);
    return false;
  });
  const outerType = padsLeft ? (padsRight ? 'full' : 'right') : padsRight ? 'left' : 'inner';
  const type = testsOnly(input.type) ? input.type : outerType;
  if (type === 'inner') return join({ ...input, type, conditions: [...input.conditions, ...take((each) => each)] });
  const onLeft = take((each) => !padsLeft && readsOnly(each, 0, width) && each);
  const onRight = take(
    (each) => type === 'right' && readsOnly(each, width, input.columns.length) && shifted(each, -width),
  );
  return join({ ...input, type, left: filter(input.left, onLeft), right: filter(input.right, onRight) });
}

function padding(type: JoinType): [left: boolean, right: boolean] {
  return [type === 'right' || type === 'full', type === 'left' || type === 'full'];
}

export function testsOnly(type: JoinType): boolean {
  return type === 'semi' || type === 'anti' || type === 'mark';
}

/** The left columns, then the right ones. A semi or anti join has only the left, and a mark join adds a BOOLEAN. */
export function join({ type, at, asOf, ttlMs, ...given }: JoinSpec): Relation {
  const width = given.left.columns.length;
  const all = given.conditions.flatMap(conjunctsOf);
  const movable = all.filter(isDeterministic);
  const onLeft = ['inner', 'right', 'semi'].includes(type) ? movable.filter((each) => readsOnly(each, 0, width)) : [];
  const onRight =
    asOf || type === 'right' || type === 'full'
      ? []
      : movable.filter((each) => !onLeft.includes(each) && readsOnly(each, width, Number.POSITIVE_INFINITY));
  const left = filter(given.left, onLeft);
  const right = filter(
    given.right,
    onRight.map((each) => shifted(each, -width)),
  );
  const conditions = all.filter((each) => !onLeft.includes(each) && !onRight.includes(each));
  const spec = { type, left, right, conditions, at, asOf, ttlMs };
  const method = methodOf(spec);
  const derived = derivedFrom(method.kind === 'lookup' ? [left] : [left, right], at);
  const retractsPadding = method.kind === 'regular' && type !== 'inner' && type !== 'semi';
  const holdsMs =
    method.kind === 'interval' && method.domain === 'event' ? Math.max(method.upperMs, -method.lowerMs, 0) + 1 : 0;
  return {
    kind: 'join',
    ...spec,
    method,
    columns: joinedColumns(spec, method),
    ...derived,
    updating: asOf ? left.updating : derived.updating || retractsPadding,
    lagMs: derived.lagMs + holdsMs,
  };
}

function joinedColumns({ type, left, right }: JoinSpec, method: JoinMethod): Column[] {
  const [leftColumns, rightColumns] = [left, right].map(({ columns }, side) =>
    columns.map((column, index) => {
      const kept = keepsTime(method, side, index)
        ? column
        : method.kind === 'window'
          ? atWindowEnd(column)
          : withoutEventTime(column);
      if (!padding(type)[side]) return kept;
      return nullable(method.kind === 'interval' ? kept : withoutEventTime(kept));
    }),
  ) as [Column[], Column[]];
  if (type === 'mark') return [...leftColumns, { name: 'EXISTS', type: withNotNull(BOOLEAN, true) }];
  return testsOnly(type) ? leftColumns : [...leftColumns, ...rightColumns];
}

function keepsTime(method: JoinMethod, side: number, index: number): boolean {
  if (method.kind === 'interval') return method.domain === 'event' && method.times[side] === index;
  return side === 0 && (method.kind === 'lookup' || method.kind === 'temporal');
}
