import { type AggregateCall, type Expr, literal } from '../expressions/expression.js';
import { describeCall, mapOperands } from '../relations/expressions.js';
import { timeOrderOf } from '../relations/ordered.js';
import { columnNamedBy, type Over, type SortKey, type TimeSort, type TopN } from '../relations/relation.js';
import type { Operation } from '../runtime/steps.js';
import { BIGINT } from '../types/sql-type.js';
import { timeColumn } from './lower-aggregate.js';
import { addStateful, describeDuration, describeOrder, miniBatching, type Stateful, sortColumns } from './stateful.js';
import { Layout, type Planning, type Stream, streamOf } from './stream.js';

const COUNT_ROWS: AggregateCall = { name: 'COUNT', args: [], distinct: false, type: BIGINT };

export function lowerOver(planning: Planning, relation: Over, needed: ReadonlySet<number>): Stream {
  const { input, partition, order, frame, functions, domain } = relation;
  const layout = new Layout(input, needed);
  const isRank = typeof functions === 'string';
  const calls = isRank ? [COUNT_ROWS] : functions.map((call) => mapOperands(call, (each) => layout.computed(each)));
  const operation: Operation = domain
    ? { kind: 'over', calls, frame, time: timeColumn(layout, { time: (order[0] as SortKey).expression, domain }) }
    : { kind: 'sorted-over', frame, order: sortColumns(layout, order), functions: isRank ? functions : calls };
  const results = isRank ? `${functions}()` : functions.map((call) => describeCall(call, input.columns)).join(', ');
  const { unit, preceding } = frame;
  const reach = preceding === undefined ? 'UNBOUNDED' : unit === 'ROWS' ? preceding : describeDuration(preceding);
  const step = addStateful(planning, {
    relation,
    operation,
    inputs: [{ layout, key: partition }],
    title: `${results} OVER ${unit} ${reach} PRECEDING ${describeOrder(order, input)}`,
    state: domain ? 'the frame of each key' : 'every row',
    keepsState: unit === 'ROWS' || preceding === undefined,
    growsByRow: !domain,
  });
  const width = input.columns.length;
  return streamOf(step, [...layout.columns(), ...calls.map((_, index) => width + index)], relation);
}

export function lowerTopN(planning: Planning, relation: TopN, needed: ReadonlySet<number>): Stream {
  const { input, partition, skip, limit, method } = relation;
  const layout = new Layout(input, needed);
  const rank = input.columns.length;
  const numbered = method === 'window' || (needed.has(rank) && limit - skip > 1);
  const step = addStateful(planning, {
    relation,
    inputs: [{ layout, key: partition }],
    ...(method === 'keep-first' || method === 'keep-last'
      ? deduplication(relation, method, layout)
      : ranking(planning, relation, layout, numbered)),
  });
  const stream = streamOf(step, [...layout.columns(), ...(numbered ? [rank] : [])], relation);
  return numbered ? stream : { ...stream, columns: new Map([...stream.columns, [rank, literal(limit, BIGINT)]]) };
}

type Details = Omit<Stateful, 'relation' | 'inputs'>;

function deduplication(relation: TopN, kind: 'keep-first' | 'keep-last', layout: Layout): Details {
  const byEventTime = timeOrderOf(relation) === 'event';
  const timeColumn = byEventTime ? layout.placeOf((relation.order[0] as SortKey).expression) : undefined;
  return {
    operation: { kind, timeColumn },
    title: `first row ${describeOrder(relation.order, relation.input)}`,
    state: kind === 'keep-first' ? 'each key' : 'a row for each key',
    keepsState: true,
  };
}

function ranking(planning: Planning, relation: TopN, layout: Layout, numbered: boolean): Details {
  const { input, partition, order, skip, limit } = relation;
  const laterWinsTies = timeOrderOf(relation) !== undefined && order[0]?.descending === true;
  const ranks = { order: sortColumns(layout, order), skip, limit, laterWinsTies };
  const title = `rows ${skip + 1} to ${limit} ${describeOrder(order, input)}`;
  if (relation.method === 'rank') {
    const state = input.updating ? 'every row' : `${limit} row${limit === 1 ? '' : 's'} for each key`;
    return {
      operation: { kind: 'top-n', ...miniBatching(planning), ...ranks, numbered },
      title,
      state,
      keepsState: true,
      growsByRow: input.updating,
    };
  }
  const endKey = partition.find((key) => columnNamedBy(key, input)?.window?.bound === 'end') as Expr;
  const zoned = columnNamedBy(endKey, input)?.window?.zoned === true;
  const end = { domain: 'event', column: layout.placeOf(endKey), zoned } as const;
  return {
    operation: { kind: 'window-top-n', ...ranks, end },
    title,
    state: 'the leading rows of each open window',
    keepsState: false,
  };
}

export function lowerTimeSort(planning: Planning, relation: TimeSort, needed: ReadonlySet<number>): Stream {
  const { input, order } = relation;
  const layout = new Layout(input, needed);
  const timeColumn = layout.placeOf((order[0] as SortKey).expression);
  const step = addStateful(planning, {
    relation,
    operation: { kind: 'sort', timeColumn, order: sortColumns(layout, order) },
    inputs: [{ layout, key: [] }],
    title: `rows ${describeOrder(order, input)}`,
    state: 'the rows ahead of the watermark',
    keepsState: false,
  });
  return streamOf(step, layout.columns(), relation);
}
