import type { RankFunction } from '../../operators/sql/sorted-over.js';
import type { OverFrame } from '../../operators/sql/time-over.js';
import type { Call, Expression, OrderItem, Select, WindowSpec } from '../ast.js';
import { analyzeAggregate, isAggregate } from '../expressions/analyze-aggregate.js';
import type { Expr } from '../expressions/expression.js';
import { over } from '../relations/ordered.js';
import type { SortKey } from '../relations/relation.js';
import { SqlError } from '../sql-error.js';
import { isOrderable } from '../types/compare.js';
import { formatType, isInteger } from '../types/sql-type.js';
import { type Frame, unknown } from './frame.js';
import { findAll, refuseRepeats } from './syntax.js';
import { constantOf, intervalMs } from './table-functions.js';

const RANKS = new Set(['ROW_NUMBER', 'RANK', 'DENSE_RANK']);

export function overCallsIn(nodes: readonly Expression[]): Call[] {
  return findAll(nodes, (node): node is Call => node.kind === 'call' && node.over !== undefined);
}

/** NULL sorts lowest unless the query says otherwise. */
export function sortKey({ expression: node, descending, nulls }: OrderItem, expression: Expr): SortKey {
  if (!isOrderable(expression.type)) throw new SqlError(`${formatType(expression.type)} has no order.`, node.at);
  return { expression, descending, nullsFirst: nulls ? nulls === 'FIRST' : !descending };
}

/** Adds a column to the frame for each call with `OVER`. Calls over the same window share an operator. */
export function bindOverCalls(frame: Frame, select: Select, outputs: readonly Expression[]): void {
  refuseRepeats(
    select.windows.map(({ name }) => name),
    'window',
  );
  const calls = [...new Set(overCallsIn(outputs))].map((node) => {
    const spec = resolved(node.over as WindowSpec, select.windows);
    const partition = spec.partitionBy.map((key) => frame.analyze(key));
    const order = spec.orderBy.map((item) => sortKey(item, frame.analyze(item.expression)));
    const rank = RANKS.has(node.name) ? checkedRank(node, spec) : undefined;
    const window = { partition, order, frame: rank ? { unit: 'ROWS' as const } : frameOf(frame, spec), rank };
    return { node, window, key: JSON.stringify(window) };
  });
  // Ranks go last, so that a filter on one sits straight above it and can make it a top-N.
  calls.sort((a, b) => Number(Boolean(a.window.rank)) - Number(Boolean(b.window.rank)));
  for (const [key, { window, node }] of new Map(calls.map((call) => [call.key, call]))) {
    const nodes = calls.filter((call) => call.key === key).map((call) => call.node);
    const functions = window.rank ?? nodes.map((each) => aggregateOf(each, frame));
    const width = frame.relation.columns.length;
    const relation = over({ ...window, input: frame.relation }, window.frame, functions, node.at);
    const { unit, preceding } = window.frame;
    if (unit === 'RANGE' && preceding !== undefined && relation.updating) {
      throw new SqlError(
        'A bounded RANGE needs rows that do not change, in rising order of one time attribute.',
        node.at,
      );
    }
    frame.relation = relation;
    for (const [index, each] of nodes.entries()) frame.bound.set(each, frame.column(width + (window.rank ? 0 : index)));
  }
}

function aggregateOf(node: Call, frame: Frame): ReturnType<typeof analyzeAggregate> {
  if (isAggregate(node.name, frame)) return analyzeAggregate(node, frame);
  throw new SqlError(
    `${node.name} is not supported with OVER. Use an aggregate, LAG, or ${[...RANKS].join(', ')}.`,
    node.at,
  );
}

function checkedRank({ name, args, filter, at }: Call, spec: WindowSpec): RankFunction {
  if (args.length > 0 || filter || spec.frame) throw new SqlError(`${name} takes no arguments, filter or frame.`, at);
  if (spec.orderBy.length === 0) throw new SqlError(`${name} needs an ORDER BY in its OVER.`, at);
  return name as RankFunction;
}

/** A window may refine only those named before it, which rules out cycles. */
function resolved(spec: WindowSpec, windows: Select['windows']): WindowSpec {
  if (!spec.base) return spec;
  const place = windows.findIndex(({ name }) => name.text === spec.base?.text);
  const named = windows[place];
  if (!named)
    throw unknown(
      'There is no window',
      spec.base,
      windows.map(({ name }) => name.text),
    );
  const base = resolved(named.spec, windows.slice(0, place));
  if (
    spec.partitionBy.length > 0 ||
    (spec.orderBy.length > 0 && base.orderBy.length > 0) ||
    (spec.frame && base.frame)
  ) {
    throw new SqlError(`This may only add the ORDER BY or the frame that ${spec.base.text} lacks.`, spec.at);
  }
  return { ...base, orderBy: [...base.orderBy, ...spec.orderBy], frame: spec.frame ?? base.frame };
}

function frameOf({ binding }: Frame, { frame }: WindowSpec): OverFrame {
  if (!frame) return { unit: 'RANGE' };
  const { unit, start, end } = frame;
  if (end && end.kind !== 'CURRENT ROW') throw new SqlError('A frame must end at CURRENT ROW in a stream.', end.at);
  if (start.kind === 'UNBOUNDED PRECEDING') return { unit };
  if (start.kind === 'CURRENT ROW') return { unit, preceding: 0 };
  if (start.kind !== 'PRECEDING' || !start.offset)
    throw new SqlError('FOLLOWING is not supported in a stream.', start.at);
  const { value, type } = constantOf(binding, start.offset);
  const preceding = unit === 'RANGE' ? intervalMs(binding, start.offset) : isInteger(type) ? value : undefined;
  if (typeof preceding === 'number' && preceding >= 0) return { unit, preceding };
  throw new SqlError(
    `This must be ${unit === 'ROWS' ? 'a whole number' : 'an interval'} that is not negative.`,
    start.at,
  );
}
