// What relational operators are given, compiled from a plan's data.
import { type Cell, type Clock, type Row, type RowOrder, timeAt } from '../../operators/sql/change.js';
import type { Aggregator } from '../../operators/sql/groups.js';
import { JoinRules } from '../../operators/sql/join-rules.js';
import { type WindowTime, windowsAt } from '../../operators/sql/windows.js';
import { compileAggregation, memoryEntries, prefixed } from '../expressions/aggregation.js';
import { compileExpression, compilePredicate, compileTableFunction } from '../expressions/compile.js';
import type { Environment } from '../expressions/environment.js';
import type { AggregateCall, Expr } from '../expressions/expression.js';
import { comparatorOf } from '../types/compare.js';
import type { SqlType } from '../types/sql-type.js';
import { fromLocal, timeZoneOf, toLocal } from '../types/time-zone.js';
import type { MapEntry } from '../types/value.js';
import type { Generator, Matching, SortColumn, TimeColumn } from './steps.js';

export function aggregatorOf(calls: readonly AggregateCall[], environment: Environment, retracts: boolean): Aggregator {
  const aggregation = compileAggregation(calls, environment, { retracts });
  return {
    ...aggregation,
    runsUserCode: calls.some((call) => call.user),
    scope: (store, group) => (aggregation.usesEntries && group !== '' ? prefixed(store, group) : store),
    scratch: memoryEntries,
  };
}

export function orderOf(columns: readonly SortColumn[]): RowOrder {
  const keys = columns.map((key) => ({ ...key, compare: comparatorOf(key.type) }));
  return (first, second) => {
    for (const { column, compare, descending, nullsFirst } of keys) {
      const a = first[column] as Cell;
      const b = second[column] as Cell;
      if (a === b) continue;
      if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1;
      const order = compare(a, b);
      if (order !== 0) return descending ? -order : order;
    }
    return 0;
  };
}

export function rulesOf({ condition, ...matching }: Matching, environment: Environment): JoinRules {
  return new JoinRules({ ...matching, condition: condition && compilePredicate(condition, environment) });
}

export function windowTimeOf({ domain, column, zoned }: TimeColumn, { timeZone }: Environment): WindowTime {
  const read = (row: Row, clock: Clock): number => (domain === 'event' ? timeAt(row, column) : clock.nowMs);
  if (!zoned || timeZone === 'UTC') return { domain, of: read, lastInstant: (end) => end - 1 };
  const zone = timeZoneOf(timeZone);
  return {
    domain,
    of: (row, clock) => toLocal(read(row, clock), zone),
    // An hour that the clocks repeat belongs to one window, which ends when the second pass does.
    lastInstant: (end) => fromLocal(end - 1, zone, 'second'),
  };
}

export function generatorOf(
  generator: Generator,
  environment: Environment,
): (row: Row, clock: Clock) => readonly Row[] {
  if (generator.kind === 'function') {
    const call = compileTableFunction(generator.name, [...generator.args], generator.returns, environment);
    const asRow = rowMaker(generator.returns);
    return (row, clock) => call(row, clock).map(asRow);
  }
  const [argument] = generator.args as [Expr];
  const evaluate = compileExpression(argument, environment);
  switch (generator.kind) {
    case 'repeat':
      return (row, clock) => new Array(Math.max(0, evaluate(row, clock) as number)).fill([]);
    case 'windows': {
      const time = windowTimeOf(
        { domain: 'event', column: 0, zoned: argument.type.kind === 'TIMESTAMP_LTZ' },
        environment,
      );
      return (row, clock) => {
        const at = evaluate(row, clock);
        const windows = at === null ? [] : windowsAt(time.of([at], clock), generator.shape);
        return windows.map(([start, end]) => [start, end, time.lastInstant(end)]);
      };
    }
    case 'unnest': {
      const rowsOf = unnester(argument.type);
      return (row, clock) => {
        const rows = rowsOf((evaluate(row, clock) ?? []) as readonly Cell[]);
        return generator.withOrdinality ? rows.map((each, index) => [...each, index + 1]) : rows;
      };
    }
  }
}

function unnester(type: SqlType): (collection: readonly Cell[]) => readonly Row[] {
  if (type.kind !== 'ARRAY' && type.kind !== 'MULTISET') return (entries) => entries as Row[];
  const asRow = rowMaker(type.element);
  if (type.kind === 'ARRAY') return (items) => items.map(asRow);
  return (entries) => (entries as MapEntry[]).flatMap(([item, count]) => new Array(count as number).fill(asRow(item)));
}

/** A ROW's fields are columns, and any other value is one. */
function rowMaker(type: SqlType): (value: Cell) => Row {
  if (type.kind !== 'ROW') return (value) => [value];
  const nulls = type.fields.map(() => null);
  return (value) => (value as Row | null) ?? nulls;
}
