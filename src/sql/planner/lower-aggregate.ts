import type { WindowShape } from '../../operators/sql/windows.js';
import { column, type Expr } from '../expressions/expression.js';
import { describeCall, mapOperands } from '../relations/expressions.js';
import type { Aggregate, Windowing, Windows } from '../relations/relation.js';
import type { Operation, TimeColumn } from '../runtime/steps.js';
import { SqlError } from '../sql-error.js';
import { addStateful, describeDuration, emitLayout, miniBatching } from './stateful.js';
import { Layout, type Planning, type Stream, streamOf } from './stream.js';

export function lowerAggregate(planning: Planning, relation: Aggregate, needed: ReadonlySet<number>): Stream {
  const { input, keys, windows, ttlMs } = relation;
  const firstCall = keys.length + (windows ? 3 : 0);
  const used = [...relation.calls.entries()].filter(([index]) => needed.has(firstCall + index));
  const layout = new Layout(input);
  const calls = used.map(([, call]) => mapOperands(call, (operand) => layout.computed(operand)));
  const results = used.map(([, call]) => describeCall(call, input.columns)).join(', ') || 'DISTINCT';

  let operation: Operation = { kind: 'group', calls, ...miniBatching(planning) };
  let title = results;
  if (windows && 'shape' in windows) {
    operation = { kind: 'window', calls, shape: windows.shape, time: timeColumn(layout, windows) };
    title = `${results} in ${describeWindows(windows)}`;
  } else if (windows) {
    const end = { domain: 'event', column: layout.placeOf(windows.end), zoned: windows.zoned } as const;
    operation = { kind: 'regroup-window', calls, startColumn: layout.placeOf(windows.start), end };
    title = `${results} in each window`;
  }
  const step = addStateful(planning, {
    relation,
    operation,
    inputs: [{ layout, key: keys }],
    title,
    state: windows ? 'the aggregates of each open window' : 'the aggregates of each key',
    keepsState: !windows,
    growsByRow: calls.some(({ distinct }) => distinct),
    ttlMs,
  });
  const leading = Array.from({ length: firstCall }, (_, index) => index);
  return streamOf(step, [...leading, ...used.map(([index]) => firstCall + index)], relation);
}

export function lowerWindows(planning: Planning, relation: Windows, needed: ReadonlySet<number>): Stream {
  const { input, windowing, partition } = relation;
  const { shape } = windowing;
  const layout = new Layout(input, needed);
  let step: number;
  if (shape.kind !== 'session') {
    const args = [column(layout.placeOf(windowing.time), windowing.time.type)];
    const generator = { kind: 'windows', shape, args } as const;
    step = planning.add({ kind: 'correlate', input: emitLayout(planning, layout), generator });
  } else if (input.updating) {
    throw new SqlError('SESSION over rows that change needs a GROUP BY of its partition and window.', relation.at);
  } else {
    step = addStateful(planning, {
      relation,
      operation: { kind: 'session', gapMs: shape.gapMs, time: timeColumn(layout, windowing) },
      inputs: [{ layout, key: partition }],
      title: `rows in ${describeWindows(windowing)}`,
      state: 'the rows of each open session',
      keepsState: false,
    });
  }
  const width = input.columns.length;
  return streamOf(step, [...layout.columns(), width, width + 1, width + 2], relation);
}

/** Processing time comes from the operator's clock, so it needs no column. */
export function timeColumn(layout: Layout, { time, domain }: { time: Expr; domain: Windowing['domain'] }): TimeColumn {
  return { domain, column: domain === 'event' ? layout.placeOf(time) : -1, zoned: time.type.kind === 'TIMESTAMP_LTZ' };
}

function describeWindows({ shape, domain }: Windowing): string {
  const offset = 'offsetMs' in shape && shape.offsetMs !== 0 ? ` offset ${describeDuration(shape.offsetMs)}` : '';
  return `${describeShape(shape)}${offset}${domain === 'event' ? '' : ' of processing time'}`;
}

function describeShape(shape: WindowShape): string {
  if (shape.kind === 'session') return `SESSION ${describeDuration(shape.gapMs)}`;
  const size = describeDuration(shape.sizeMs);
  if (shape.kind === 'cumulate') return `CUMULATE ${size} step ${describeDuration(shape.stepMs)}`;
  return shape.slideMs === shape.sizeMs ? `TUMBLE ${size}` : `HOP ${size} every ${describeDuration(shape.slideMs)}`;
}
