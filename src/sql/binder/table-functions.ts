import type { WindowShape } from '../../operators/sql/windows.js';
import { suggestion } from '../../suggestion.js';
import type { Expression, Name, TableArgument, TableFunction } from '../ast.js';
import { userArguments } from '../expressions/analyze.js';
import { constantValue } from '../expressions/compile.js';
import type { Expr } from '../expressions/expression.js';
import { columnNamedBy, type Relation, type Windowing } from '../relations/relation.js';
import { namesOf, values, windows } from '../relations/stateless.js';
import type { Generator } from '../runtime/steps.js';
import { type Location, SqlError } from '../sql-error.js';
import { type Field, formatType, INT, type SqlType, withNotNull } from '../types/sql-type.js';
import { type Binding, Frame, unknown } from './frame.js';

/** Each window function's intervals. The last of an aligned window's is optional. */
export const WINDOW_INTERVALS: ReadonlyMap<string, readonly string[]> = new Map([
  ['TUMBLE', ['SIZE', 'OFFSET']],
  ['HOP', ['SLIDE', 'SIZE', 'OFFSET']],
  ['CUMULATE', ['STEP', 'SIZE', 'OFFSET']],
  ['SESSION', ['GAP']],
]);

/** A row's windows are listed in memory, and may each be a row. */
const MAX_WINDOWS_PER_ROW = 1_000_000;

export function isWindowFunction({ name }: TableFunction): boolean {
  return WINDOW_INTERVALS.has(name);
}

export function bindWindowFunction(binding: Binding, node: TableFunction): Relation {
  const intervals = WINDOW_INTERVALS.get(node.name) as string[];
  const usage = (at: Location): SqlError => {
    const lengths = intervals.map((name) => (name === 'OFFSET' ? '[, offset]' : `, ${name.toLowerCase()}`)).join('');
    return new SqlError(`Write ${node.name}(TABLE t, DESCRIPTOR(time_column)${lengths}).`, at);
  };
  const [data, descriptor, ...lengths] = inOrder(node, ['DATA', 'TIMECOL', ...intervals]);
  if (data?.kind !== 'table' || node.withOrdinality) throw usage(data?.at ?? node.at);
  if (descriptor?.kind !== 'descriptor' || descriptor.columns.length !== 1) throw usage(descriptor?.at ?? node.at);
  const given = lengths.flatMap((length, index) => {
    if (length?.kind === 'value' && index < intervals.length) return [length.value];
    if (length || intervals[index] !== 'OFFSET') throw usage(length?.at ?? node.at);
    return [];
  });
  const [partitioned] = data.partitionBy;
  if (partitioned && node.name !== 'SESSION') throw new SqlError('Only SESSION takes PARTITION BY.', partitioned.at);

  const frame = binding.from(data.table);
  const taken = namesOf(frame.relation).find((name) => /^window_(start|end|time)$/.test(name));
  if (taken)
    throw new SqlError(`${node.name} adds a column ${taken}, but its input has one. Rename that with AS.`, data.at);
  const named = (name: Name): Expression => ({ kind: 'identifier', parts: [name], at: name.at });
  const windowing = bindWindowing(frame, node.name, named(descriptor.columns[0] as Name), given);
  return windows(
    frame.relation,
    windowing,
    data.partitionBy.map((name) => frame.analyze(named(name))),
    node.at,
  );
}

/** The arguments by position, whether they were given so or by name. */
function inOrder({ name, args }: TableFunction, parameters: readonly string[]): (TableArgument | undefined)[] {
  const ordered = new Array<TableArgument | undefined>(parameters.length).fill(undefined);
  for (const [position, argument] of args.entries()) {
    const place = argument.name ? parameters.indexOf(argument.name.text.toUpperCase()) : position;
    if (argument.name && place < 0) throw unknown(`${name} has no parameter`, argument.name, parameters);
    if (ordered[place]) throw new SqlError(`${parameters[place]} is given twice.`, argument.at);
    ordered[place] = argument;
  }
  return ordered;
}

/** `intervals` are in the order of `WINDOW_INTERVALS`. */
export function bindWindowing(
  frame: Frame,
  name: string,
  timeNode: Expression,
  intervals: readonly Expression[],
): Windowing {
  const time = frame.analyze(timeNode);
  const domain = columnNamedBy(time, frame.relation)?.time;
  if (!domain) {
    throw new SqlError(
      `${name} needs a time attribute: a column with a WATERMARK, or one that is PROCTIME(). ` +
        'A column stops being one in an expression, a GROUP BY or a join that has no bounds in time.',
      timeNode.at,
    );
  }
  const [first = 0, second = 0, third = 0] = intervals.map((node, index) => {
    const ms = intervalMs(frame.binding, node);
    if (ms > 0 || WINDOW_INTERVALS.get(name)?.[index] === 'OFFSET') return ms;
    throw new SqlError("A window's length must be above zero.", node.at);
  });
  const at = intervals[1]?.at ?? timeNode.at;
  if (name === 'CUMULATE' && second % first !== 0) throw new SqlError('The size must be a whole number of steps.', at);
  if ((name === 'HOP' || name === 'CUMULATE') && second / first > MAX_WINDOWS_PER_ROW) {
    throw new SqlError(`Each row would be in more than ${MAX_WINDOWS_PER_ROW} windows. Start them less often.`, at);
  }
  const shapes: Record<string, WindowShape> = {
    TUMBLE: { kind: 'hop', sizeMs: first, slideMs: first, offsetMs: second },
    HOP: { kind: 'hop', sizeMs: second, slideMs: first, offsetMs: third },
    CUMULATE: { kind: 'cumulate', sizeMs: second, stepMs: first, offsetMs: third },
    SESSION: { kind: 'session', gapMs: first },
  };
  return { shape: shapes[name] as WindowShape, time, domain };
}

/** The value of an expression that reads no row, and its type. */
export function constantOf(binding: Binding, node: Expression): { value: unknown; type: SqlType } {
  const expression = Frame.of(binding, values([[]], node.at)).analyze(node);
  return { value: constantValue(expression, binding.catalog.environment), type: expression.type };
}

export function intervalMs(binding: Binding, node: Expression): number {
  const { value, type } = constantOf(binding, node);
  if (type.kind === 'INTERVAL_MILLIS' && typeof value === 'number') return value;
  throw new SqlError("This must be a constant interval of days or less, such as INTERVAL '10' MINUTE.", node.at);
}

/** `UNNEST` or one of the job's table functions, over the frame's rows. */
export function bindGenerator(frame: Frame, node: TableFunction): { generator: Generator; fields: Field[] } {
  const { name, withOrdinality, at } = node;
  const signature = frame.signature(name);
  if (name !== 'UNNEST' && signature?.kind !== 'table') {
    const near = suggestion(name, ['UNNEST', ...WINDOW_INTERVALS.keys()]);
    throw new SqlError(`There is no table function named ${name}.${near || ' Declare it with CREATE FUNCTION.'}`, at);
  }
  const args = node.args.map((argument) => {
    if (argument.kind === 'value' && !argument.name) return frame.analyze(argument.value);
    throw new SqlError(`${name} takes values by position, not tables or named arguments.`, argument.at);
  });
  if (name === 'UNNEST' || !signature) {
    const ordinality = withOrdinality ? [{ name: 'ORDINALITY', type: withNotNull(INT, true) }] : [];
    return { generator: { kind: 'unnest', args, withOrdinality }, fields: [...unnested(args, at), ...ordinality] };
  }
  if (withOrdinality) throw new SqlError('Only UNNEST takes WITH ORDINALITY.', at);
  const { returns } = signature;
  return {
    generator: { kind: 'function', name, returns, args: userArguments(signature, args, at) },
    fields: flattened(returns),
  };
}

function unnested(args: readonly Expr[], at: Location): Field[] {
  const type = args.length === 1 ? args[0]?.type : undefined;
  if (type?.kind === 'ARRAY' || type?.kind === 'MULTISET') return flattened(type.element);
  if (type?.kind === 'MAP') {
    return [
      { name: 'KEY', type: type.key },
      { name: 'VALUE', type: type.value },
    ];
  }
  throw new SqlError(`UNNEST takes one ARRAY, MAP or MULTISET${type ? `, not ${formatType(type)}` : ''}.`, at);
}

function flattened(type: SqlType): Field[] {
  return type.kind === 'ROW' ? [...type.fields] : [{ name: 'EXPR$0', type }];
}
