import type { JoinType } from '../../operators/sql/join-rules.js';
import type { Alias, Expression, Join, Name, TableExpression, TableName } from '../ast.js';
import { callOf } from '../expressions/analyze.js';
import type { Expr } from '../expressions/expression.js';
import { references } from '../relations/expressions.js';
import { join } from '../relations/filter.js';
import { upsertKeys } from '../relations/keys.js';
import { columnNamedBy, type JoinMethod, type Relation } from '../relations/relation.js';
import { correlate, isProcessingTime, namesOf, project, renamed, values } from '../relations/stateless.js';
import { SqlError } from '../sql-error.js';
import { type Binding, Frame, type NamedColumn, unknown } from './frame.js';
import { refuseRepeats } from './syntax.js';
import { bindGenerator, bindWindowFunction, isWindowFunction } from './table-functions.js';

/** State TTLs by the name or alias of a table. */
export type TtlHints = ReadonlyMap<string, number>;

export function bindFrom(binding: Binding, node: TableExpression, ttls: TtlHints = new Map()): Frame {
  switch (node.kind) {
    case 'table': {
      if (node.asOf) throw new SqlError('FOR SYSTEM_TIME AS OF belongs on the right side of a join.', node.asOf.at);
      return aliased(binding, readTable(binding, node), node.alias, node.name.text);
    }
    case 'derived':
      return aliased(binding, binding.query(node.query), node.alias);
    case 'function': {
      if (isWindowFunction(node)) return aliased(binding, bindWindowFunction(binding, node), node.alias);
      const oneRow = Frame.of(binding, values([[]], node.at));
      return bindLateral(oneRow, { type: 'CROSS', natural: false, right: node, at: node.at });
    }
    case 'join': {
      const left = bindFrom(binding, node.left, ttls);
      if (node.right.kind === 'function' && !isWindowFunction(node.right)) return bindLateral(left, node);
      return bindJoin(left, node, ttls);
    }
  }
}

function readTable({ views, catalog }: Binding, { name, hints }: TableName): Relation {
  return (hints.length === 0 && views.get(name.text)) || catalog.read(name, hints, views.keys());
}

/** The relation under the names that a list gives its columns. */
export function withColumnNames(relation: Relation, names: readonly Name[] | undefined): Relation {
  return names ? renamed(relation, checkedNames(namesOf(relation), names)) : relation;
}

function checkedNames(own: readonly string[], names: readonly Name[]): string[] {
  refuseRepeats(names, 'column');
  if (names.length === own.length) return names.map(({ text }) => text);
  throw new SqlError(
    `This names ${names.length} columns, but there are ${own.length}: ${own.join(', ')}.`,
    (names[0] as Name).at,
  );
}

function aliased(binding: Binding, relation: Relation, alias: Alias | undefined, table?: string): Frame {
  const names = alias?.columns ? checkedNames(namesOf(relation), alias.columns) : namesOf(relation);
  return new Frame(
    binding,
    relation,
    names.map((name, index) => ({ table: alias?.name.text ?? table, name, index })),
  );
}

/** The names of both sides, for a row of the left columns followed by the right ones. */
function joinedNames(left: Frame, right: readonly NamedColumn[], { at }: Pick<Join, 'at'>): NamedColumn[] {
  const repeated = right.find(({ table }) => table !== undefined && left.names.some((named) => named.table === table));
  if (repeated) throw new SqlError(`Two tables here are called ${repeated.table}. Give one an alias with AS.`, at);
  const width = left.relation.columns.length;
  return [...left.names, ...right.map((named) => ({ ...named, index: named.index + width }))];
}

function bindLateral(left: Frame, node: Omit<Join, 'kind' | 'left'>): Frame {
  const { type, right, on, at } = node;
  if (right.kind !== 'function' || type === 'RIGHT' || type === 'FULL' || node.using || node.natural) {
    throw new SqlError('A table function takes a comma, CROSS JOIN, JOIN … ON or LEFT JOIN … ON.', at);
  }
  const { generator, fields } = bindGenerator(left, right);
  const { alias } = right;
  const own =
    fields.length === 1 && alias && right.name === 'UNNEST' ? [alias.name.text] : fields.map(({ name }) => name);
  const added = (alias?.columns ? checkedNames(own, alias.columns) : own).map((name, index) => ({
    table: alias?.name.text,
    name,
    index,
  }));
  const names = joinedNames(left, added, node);
  const generated = fields.map(({ type }, index) => ({ name: added[index]?.name as string, type }));
  const conditions = on
    ? [new Frame(left.binding, correlate(left.relation, generator, generated), names).condition(on)]
    : [];
  return new Frame(
    left.binding,
    correlate(left.relation, generator, generated, { conditions, outer: type === 'LEFT' }),
    names,
  );
}

function bindJoin(left: Frame, node: Join, ttls: TtlHints): Frame {
  const { binding } = left;
  const { at } = node;
  const type = (node.type === 'CROSS' ? 'inner' : node.type.toLowerCase()) as JoinType;
  const clauses = [node.on, node.using, node.natural].filter(Boolean).length;
  if (clauses !== (node.type === 'CROSS' ? 0 : 1)) {
    throw new SqlError(
      'A JOIN needs exactly one of ON, USING and NATURAL. For every pair of rows, write CROSS JOIN.',
      at,
    );
  }
  const [right, asOf] =
    node.right.kind === 'table' && node.right.asOf
      ? bindVersioned(left, node.right, node.right.asOf)
      : [bindFrom(binding, node.right, ttls)];
  if (asOf && type !== 'inner' && type !== 'left') {
    throw new SqlError(`A ${node.type} JOIN cannot use FOR SYSTEM_TIME AS OF. Use JOIN or LEFT JOIN.`, at);
  }
  const ttlMs = [left, right].map(({ names }) =>
    names.map(({ table }) => ttls.get(table ?? '')).find((ms) => ms !== undefined),
  );
  const spec = { left: left.relation, right: right.relation, at, asOf, ttlMs };
  const names = joinedNames(left, right.names, node);
  const pairs = new Frame(binding, join({ ...spec, type: 'inner', conditions: [] }), names);
  const shared = sharedColumns(left, right, node);
  const conditions = node.on
    ? [pairs.condition(node.on)]
    : shared.map((pair) =>
        callOf(
          '=',
          pair.map(({ index }) => pairs.column(index)),
          at,
        ),
      );
  const frame = new Frame(binding, join({ ...spec, type, conditions }), names);
  return shared.length === 0 ? frame : withSharedFirst(frame, shared, node);
}

type Pair = readonly [left: NamedColumn, right: NamedColumn];

/** The columns of `USING` or `NATURAL`, by their places in the joined row. */
function sharedColumns(left: Frame, right: Frame, { natural, using = [], at }: Join): Pair[] {
  const common = left.names.filter(
    ({ name, needsTable }) => !needsTable && right.names.some((other) => other.name === name),
  );
  refuseRepeats(using, 'column');
  return (natural ? common.map(({ name }) => ({ text: name, at })) : using).map((name) => {
    const [first, second] = [left.find([name])?.named, right.find([name])?.named];
    if (first && second) return [first, { ...second, index: second.index + left.relation.columns.length }];
    throw unknown(
      'The two sides share no column',
      name,
      common.map((named) => named.name),
    );
  });
}

function withSharedFirst(frame: Frame, shared: readonly Pair[], { type, at }: Join): Frame {
  const { relation } = frame;
  const merged = shared.map((pair): Expr => {
    const [left, right] = pair.map(({ index }) => frame.column(index)) as [Expr, Expr];
    return type === 'FULL' ? callOf('COALESCE', [left, right], at) : type === 'RIGHT' ? right : left;
  });
  const sharedNames = shared.map(([{ name }]) => name);
  const hidden = new Set(shared.flat().map(({ index }) => index));
  return new Frame(
    frame.binding,
    project(relation, [...references(relation.columns), ...merged], [...namesOf(relation), ...sharedNames]),
    [
      ...sharedNames.map((name, place) => ({ name, index: relation.columns.length + place })),
      ...frame.names.map((named) => (hidden.has(named.index) ? { ...named, needsTable: true } : named)),
    ],
  );
}

function bindVersioned(left: Frame, node: TableName, asOf: Expression): [Frame, JoinMethod] {
  const { binding } = left;
  const time = left.analyze(asOf);
  const frameOf = (relation: Relation): Frame => aliased(binding, relation, node.alias, node.name.text);
  const domain = isProcessingTime(time) ? 'processing' : columnNamedBy(time, left.relation)?.time;
  if (domain === 'processing') return [frameOf(binding.catalog.lookUp(node.name, node.hints)), { kind: 'lookup' }];
  if (!domain || time.kind !== 'column') {
    throw new SqlError(
      "AS OF needs the left table's time attribute: a column with a WATERMARK, or PROCTIME().",
      asOf.at,
    );
  }
  const versions = asVersions(readTable(binding, node), node);
  const rightTime = versions.columns.findIndex((column) => column.time === 'event');
  if (rightTime < 0 || upsertKeys(versions).length === 0) {
    throw new SqlError(
      `${node.name.text} has no versions. It needs a PRIMARY KEY and a WATERMARK, or to be a view of each key's last row.`,
      node.name.at,
    );
  }
  if (versions.columns[rightTime]?.type.kind !== time.type.kind) {
    throw new SqlError('One event time is TIMESTAMP and the other TIMESTAMP_LTZ. Declare both alike.', asOf.at);
  }
  return [frameOf(versions), { kind: 'temporal', times: [time.index, rightTime] }];
}

function asVersions(relation: Relation, node: TableName): Relation {
  if (relation.kind === 'scan') return { ...relation, asVersions: true };
  if (relation.kind === 'project') return { ...relation, input: asVersions(relation.input, node) };
  if (relation.kind !== 'filter' || !relation.updating) return relation;
  throw new SqlError(
    `${node.name.text} filters rows that change, which would hide versions. Filter after the join.`,
    node.at,
  );
}
