import type { TimeDomain } from '../../operators/operator.js';
import type { OverFrame } from '../../operators/sql/time-over.js';
import type { Location } from '../sql-error.js';
import { BIGINT, withNotNull } from '../types/sql-type.js';
import { describeCall } from './expressions.js';
import {
  atWindowEnd,
  type Column,
  columnNamedBy,
  derivedFrom,
  type Over,
  type Partitioned,
  type Relation,
  type TopN,
  withoutEventTime,
} from './relation.js';

const rankColumn = (name: string): Column => ({ name, type: withNotNull(BIGINT, true) });

/** The kind of time that rows are ordered by, if it is a time attribute alone. */
export function timeOrderOf({ input, order }: Partitioned): TimeDomain | undefined {
  return order.length === 1 && order[0] ? columnNamedBy(order[0].expression, input)?.time : undefined;
}

export function over(rows: Partitioned, frame: OverFrame, functions: Over['functions'], at: Location): Relation {
  const { input, partition, order } = rows;
  const isRank = typeof functions === 'string';
  const inTimeOrder = !input.updating && !order[0]?.descending && (!isRank || functions === 'ROW_NUMBER');
  const domain = inTimeOrder ? timeOrderOf(rows) : undefined;
  const results = isRank
    ? [rankColumn(`${functions}()`)]
    : functions.map((call) => ({ name: describeCall(call, input.columns), type: call.type }));
  const columns = [...(domain ? input.columns : input.columns.map(withoutEventTime)), ...results];
  const derived = { ...derivedFrom([input], at), updating: !domain };
  return { kind: 'over', input, partition, order, frame, functions, domain, columns, ...derived };
}

export function topN(rows: Partitioned, skip: number, limit: number, at: Location): Relation {
  const { input, partition, order } = rows;
  const method = methodOf(rows, skip, limit);
  const after = { rank: withoutEventTime, window: atWindowEnd }[method as string] ?? ((column: Column) => column);
  const columns = [...input.columns.map(after), rankColumn('ROW_NUMBER()')];
  // With no order, the first rows to come stay for good.
  const updating = method === 'keep-last' || (method === 'rank' && (input.updating || order.length > 0));
  const derived = { ...derivedFrom([input], at), updating };
  return { kind: 'top-n', input, partition, order, skip, limit, method, columns, ...derived };
}

function methodOf(rows: Partitioned, skip: number, limit: number): TopN['method'] {
  const bounds = rows.partition.map((key) => columnNamedBy(key, rows.input)?.window?.bound);
  if (bounds.includes('start') && bounds.includes('end')) return 'window';
  if (skip > 0 || limit !== 1 || rows.input.updating || !timeOrderOf(rows)) return 'rank';
  return rows.order[0]?.descending ? 'keep-last' : 'keep-first';
}

export function timeSort({ input, order }: Omit<Partitioned, 'partition'>, at: Location): Relation {
  return { kind: 'time-sort', input, partition: [], order, columns: input.columns, ...derivedFrom([input], at) };
}
