import { constantValue } from '../expressions/compile.js';
import { columnsOf, type Expr } from '../expressions/expression.js';
import { isTimestamp } from '../types/sql-type.js';
import { readsOnly, shifted } from './expressions.js';
import { type Column, columnNamedBy, type JoinMethod, type JoinSpec } from './relation.js';

/** A condition that a shuffle can stand in for. Each side is in terms of its own input. */
export interface JoinKey {
  readonly sides: readonly [left: Expr, right: Expr];
  readonly nullsMatch: boolean;
  readonly condition: Expr;
}

const MIRRORED: Readonly<Record<string, string>> = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

export function joinKeys({ left, conditions }: JoinSpec): JoinKey[] {
  const width = left.columns.length;
  return conditions.flatMap((condition): JoinKey[] => {
    if (condition.kind !== 'call' || (condition.name !== '=' && condition.name !== 'IS NOT DISTINCT FROM')) return [];
    const [a, b] = condition.args as [Expr, Expr];
    const [first, second] = readsOnly(a, 0, width) ? [a, b] : [b, a];
    const spans = readsOnly(first, 0, width) && readsOnly(second, width, Number.POSITIVE_INFINITY);
    if (!spans || columnsOf(first).size === 0 || columnsOf(second).size === 0) return [];
    return [{ sides: [first, shifted(second, -width)], nullsMatch: condition.name !== '=', condition }];
  });
}

/** The way to run a join that keeps the least state. */
export function methodOf(spec: JoinSpec): JoinMethod {
  if (spec.asOf) return spec.asOf;
  if (spec.left.updating || spec.right.updating) return { kind: 'regular' };
  return byWindow(spec) ?? byInterval(spec) ?? { kind: 'regular' };
}

function byWindow(spec: JoinSpec): JoinMethod | undefined {
  const keys = joinKeys(spec);
  const [start, end] = ['start', 'end'].map((bound) =>
    keys.find(({ sides }) => {
      const [left, right] = [columnNamedBy(sides[0], spec.left)?.window, columnNamedBy(sides[1], spec.right)?.window];
      return left?.bound === bound && right?.bound === bound && left.zoned === right.zoned;
    }),
  );
  if (!start || !end) return undefined;
  const ends = end.sides.flatMap((side) => [...columnsOf(side)]) as [number, number];
  return { kind: 'window', ends, zoned: spec.left.columns[ends[0]]?.window?.zoned === true };
}

function byInterval({ type, left, right, conditions }: JoinSpec): JoinMethod | undefined {
  if (type === 'semi' || type === 'anti' || type === 'mark') return undefined;
  const columns = [...left.columns, ...right.columns];
  const width = left.columns.length;
  const bounds = conditions.flatMap((condition) => boundOf(condition, columns, width) ?? []);
  const [first] = bounds;
  if (!first) return undefined;
  const same = bounds.filter(({ times }) => times[0] === first.times[0] && times[1] === first.times[1]);
  const lowerMs = Math.max(...same.map((bound) => bound.lowerMs));
  const upperMs = Math.min(...same.map((bound) => bound.upperMs));
  if (!Number.isFinite(lowerMs) || !Number.isFinite(upperMs)) return undefined;
  return { ...first, lowerMs, upperMs, covers: same.flatMap(({ covers }) => covers) };
}

/** Reads a comparison as limits on the right time less the left time. */
function boundOf(
  condition: Expr,
  columns: readonly Column[],
  width: number,
): (JoinMethod & { kind: 'interval' }) | undefined {
  if (condition.kind !== 'call' || !Object.hasOwn(MIRRORED, condition.name)) return undefined;
  const [a, b] = condition.args.map(offsetTime);
  if (!a || !b || a.index < width === b.index < width) return undefined;
  const [left, right, operator] = a.index < width ? [a, b, MIRRORED[condition.name]] : [b, a, condition.name];
  const [leftColumn, rightColumn] = [columns[left.index] as Column, columns[right.index] as Column];
  const domain = leftColumn.time;
  if (!domain || rightColumn.time !== domain || leftColumn.type.kind !== rightColumn.type.kind) return undefined;
  const limit = left.offsetMs - right.offsetMs;
  return {
    kind: 'interval',
    domain,
    times: [left.index, right.index - width],
    lowerMs: operator === '>' ? limit + 1 : operator === '>=' || operator === '=' ? limit : Number.NEGATIVE_INFINITY,
    upperMs: operator === '<' ? limit - 1 : operator === '<=' || operator === '=' ? limit : Number.POSITIVE_INFINITY,
    covers: [condition],
  };
}

/** Reads a column plus or minus constant intervals. */
function offsetTime(expression: Expr): { index: number; offsetMs: number } | undefined {
  if (!isTimestamp(expression.type) || expression.kind === 'literal') return undefined;
  if (expression.kind === 'column') return { index: expression.index, offsetMs: 0 };
  const [time, interval] = expression.args;
  if (!time || interval?.type.kind !== 'INTERVAL_MILLIS' || !['+', '-'].includes(expression.name)) return undefined;
  const inner = offsetTime(time);
  const ms = constantValue(interval, { timeZone: 'UTC', functions: new Map() });
  if (!inner || typeof ms !== 'number') return undefined;
  return { index: inner.index, offsetMs: inner.offsetMs + (expression.name === '+' ? ms : -ms) };
}
