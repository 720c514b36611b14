import { castTo } from '../expressions/coerce.js';
import type { Expr } from '../expressions/expression.js';
import type { Generator } from '../runtime/steps.js';
import { type Location, SqlError } from '../sql-error.js';
import { commonType } from '../types/common-type.js';
import { type Field, formatType, type SqlType, timestamp, withNotNull } from '../types/sql-type.js';
import { originOf, references } from './expressions.js';
import {
  type Column,
  columnNamedBy,
  derivedFrom,
  nullable,
  type Relation,
  type Windowing,
  withoutEventTime,
} from './relation.js';

export function isProcessingTime(expression: Expr): boolean {
  return expression.kind === 'call' && expression.name === 'PROCTIME';
}

export function project(input: Relation, expressions: readonly Expr[], names: readonly string[]): Relation {
  const columns = expressions.map((expression, index): Column => {
    const name = names[index] as string;
    const named = columnNamedBy(expression, input);
    const origin = originOf(expression, input.columns);
    if (named) return { ...named, name, origin };
    return { name, origin, type: expression.type, ...(isProcessingTime(expression) && { time: 'processing' }) };
  });
  return { kind: 'project', input, expressions, columns, ...derivedFrom([input], input.at) };
}

export function namesOf({ columns }: Pick<Relation, 'columns'>): string[] {
  return columns.map(({ name }) => name);
}

export function renamed(input: Relation, names: readonly string[]): Relation {
  return project(input, references(input.columns).slice(0, names.length), names);
}

export function values(rows: readonly (readonly Expr[])[], at: Location): Relation {
  const types = commonTypes(rows, 'VALUES', at);
  return {
    kind: 'values',
    rows: rows.map((row) => row.map((value, index) => castTo(value, types[index] as SqlType))),
    columns: types.map((type, index) => ({ name: `EXPR$${index}`, type })),
    ...derivedFrom([], at),
  };
}

/** The inputs, with each column cast to the type that all share. */
export function unified(inputs: readonly Relation[], what: string, at: Location): Relation[] {
  const rows = inputs.map(({ columns }) => references(columns));
  const types = commonTypes(rows, what, at);
  return inputs.map((input) => {
    const expressions = references(input.columns).map((value, index) => castTo(value, types[index] as SqlType));
    return project(input, expressions, namesOf(inputs[0] as Relation));
  });
}

function commonTypes(rows: readonly (readonly Expr[])[], what: string, at: Location): SqlType[] {
  const [first = []] = rows;
  const odd = rows.find((row) => row.length !== first.length);
  if (odd) throw new SqlError(`The parts of ${what} have ${first.length} and ${odd.length} columns. Match them.`, at);
  return first.map((_, index) => {
    const types = rows.map((row) => (row[index] as Expr).type);
    const type = commonType(types);
    if (type) return type;
    const found = [...new Set(types.map((each) => formatType(each)))].join(' and ');
    throw new SqlError(`Column ${index + 1} of ${what} has the types ${found}. Cast them to one type.`, at);
  });
}

/** The inputs' columns must have the same types. */
export function union(inputs: readonly Relation[], at: Location): Relation {
  const columns = (inputs[0] as Relation).columns.map((first, index): Column => {
    const all = inputs.map((input) => input.columns[index] as Column);
    const notNull = all.every(({ type }) => type.notNull);
    const type = withNotNull(first.type, notNull);
    const agree = all.every(
      ({ time, window }) =>
        time === first.time && window?.bound === first.window?.bound && window?.zoned === first.window?.zoned,
    );
    return agree ? { ...first, type } : { name: first.name, origin: first.origin, type };
  });
  return { kind: 'union', inputs, columns, ...derivedFrom(inputs, at) };
}

export function correlate(
  input: Relation,
  generator: Generator,
  generated: readonly Field[],
  { conditions = [], outer = false }: { conditions?: readonly Expr[]; outer?: boolean } = {},
): Relation {
  const columns = [...input.columns, ...(outer ? generated.map(nullable) : generated)];
  return { kind: 'correlate', input, generator, conditions, outer, columns, ...derivedFrom([input], input.at) };
}

/** `window_start`, `window_end` and `window_time`, for a time attribute of this type. */
export function windowColumns(domain: Windowing['domain'], timeType: SqlType): Column[] {
  const zoned = timeType.kind === 'TIMESTAMP_LTZ';
  const mark = (bound: 'start' | 'end' | 'time'): Partial<Column> =>
    domain === 'event' ? { window: { bound, zoned } } : {};
  const type = withNotNull(timestamp(3), true);
  return [
    { name: 'window_start', type, ...mark('start') },
    { name: 'window_end', type, ...mark('end') },
    { name: 'window_time', type: withNotNull(timeType, true), time: domain, ...mark('time') },
  ];
}

export function windows(input: Relation, windowing: Windowing, partition: readonly Expr[], at: Location): Relation {
  const kept = input.columns.map(({ window: _, ...column }) =>
    windowing.shape.kind === 'session' ? withoutEventTime(column) : column,
  );
  const columns = [...kept, ...windowColumns(windowing.domain, windowing.time.type)];
  return { kind: 'windows', input, windowing, partition, columns, ...derivedFrom([input], at) };
}
