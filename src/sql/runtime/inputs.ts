// How rows enter SQL.
import { BadRecordError } from '../../errors.js';
import type { Transform } from '../../operators/operator.js';
import { anyRowOf, type Clock, concat, isInsert, type Row, type RowChange } from '../../operators/sql/change.js';
import type { Edge, EventTimeNode, SourceNode } from '../../plan/graph.js';
import type { Change, ChangelogMode, TableRow } from '../../plan/table-connector.js';
import { compileExpression } from '../expressions/compile.js';
import type { Environment } from '../expressions/environment.js';
import { rowReader } from '../types/boundary.js';
import { type Instant, millisOf } from '../types/value.js';
import type { Annotations } from './annotations.js';
import { type Connectors, connectorAt } from './connectors.js';
import type { ScanStep } from './steps.js';

/** A TIMESTAMP is a local time, which may be up to 14 hours ahead of the clock that arrivals are measured by. */
const MAX_LOCAL_TIME_AHEAD_MS = 15 * 3_600_000;

const OPERATIONS = new Set<unknown>(['+I', '-U', '+U', '-D']);

export function sourceNode(
  { source: name, table, connector, mode }: ScanStep,
  connectors: Connectors,
): SourceNode & Annotations {
  const source = connector === undefined ? undefined : connectorAt(connector, connectors).source?.(table).source;
  const columns = mode === 'append' ? [...table.columns, ...table.metadata] : undefined;
  return { kind: 'source', name, source, columns, explanation: { changelog: mode, key: table.primaryKey } };
}

export function isChange(value: unknown): value is Change<TableRow> {
  return OPERATIONS.has((value as Change<TableRow> | null)?.op) && 'row' in (value as object);
}

/** Reads a source's values. A table that takes changes reads a plain row as an insert. */
export function changeReader(
  mode: ChangelogMode,
  read: (row: TableRow, context: Parameters<Transform['process']>[1]) => Row,
  dropsFirstHalves = mode === 'upsert',
): Transform {
  return {
    process(value, context) {
      const { op, row: given } = mode !== 'append' && isChange(value) ? value : { op: '+I', row: value as TableRow };
      if (typeof given !== 'object' || given === null || Array.isArray(given)) {
        throw new BadRecordError("A table's row must be an object, with a field for each column.");
      }
      if (op === '-U' && dropsFirstHalves) return;
      const row = read(given, context);
      context.emit(op[0] === '+' ? row : { before: row, after: null });
    },
  };
}

export function scanTransform({ mode, read, eventTime, asVersions }: ScanStep, environment: Environment): Transform {
  const readRow = rowReader(read, environment.timeZone);
  const timeOf = eventTime && compileExpression(eventTime.value, environment);
  const withTime = (given: TableRow, clock: Clock): Row => {
    const row = readRow(given);
    return timeOf ? concat([timeOf(row, clock)], row) : row;
  };
  return changeReader(mode, withTime, mode === 'upsert' || asVersions);
}

export function eventTimeNode(
  { source, eventTime }: ScanStep,
  inputs: readonly Edge[],
  environment: Environment,
): EventTimeNode {
  const { value, watermark, idleAfterMs } = eventTime as NonNullable<ScanStep['eventTime']>;
  const watermarkOf = compileExpression(watermark, environment);
  // Few watermarks ask the time, so it is read only when one does.
  const clock = {
    watermark: Number.NEGATIVE_INFINITY,
    get nowMs(): number {
      return Date.now();
    },
  };
  return {
    kind: 'event-time',
    name: `watermark of ${source}`,
    inputs,
    idleAfterMs,
    maxAheadMs: value.type.kind === 'TIMESTAMP' ? MAX_LOCAL_TIME_AHEAD_MS : undefined,
    timestampOf(change, arrivalMs) {
      const time = anyRowOf(change as RowChange)[0];
      if (typeof time === 'number') return time;
      // A delete by key may carry nothing else.
      if (!isInsert(change as RowChange)) return Math.floor(arrivalMs);
      throw new BadRecordError(
        `The event time of a row of ${source} is NULL. Give it one, perhaps with COALESCE in a computed column.`,
      );
    },
    watermarkAfter(change, _timestamp, current) {
      clock.watermark = current;
      const next = watermarkOf(anyRowOf(change as RowChange), clock);
      return next === null ? current : millisOf(next as Instant);
    },
  };
}
