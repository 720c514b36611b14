import { column, type Expr, mapColumns } from '../expressions/expression.js';
import { columnsIn, conjunction, describe, readsOnly } from '../relations/expressions.js';
import { testsOnly } from '../relations/filter.js';
import { type JoinKey, joinKeys } from '../relations/join-method.js';
import { copiedColumn, isCovered, upsertKeys } from '../relations/keys.js';
import type { Join, Scan } from '../relations/relation.js';
import type { Matching, Operation } from '../runtime/steps.js';
import { SqlError } from '../sql-error.js';
import type { Field } from '../types/sql-type.js';
import { ColumnReader } from './lower-scan.js';
import { addStateful, describeDuration, type Stateful } from './stateful.js';
import { Layout, type Planning, type Stream, streamOf } from './stream.js';

export function lowerJoin(planning: Planning, join: Join, needed: ReadonlySet<number>): Stream {
  const { type, left, right, method } = join;
  const width = left.columns.length;
  const keys = keysOf(join);
  // A lookup's rows are tested again, since a database may compare more loosely than SQL does here.
  const implied = method.kind === 'lookup' ? [] : keys.map(({ condition }) => condition);
  if (method.kind === 'interval') implied.push(...method.covers);
  const residual = join.conditions.filter((condition) => !implied.includes(condition));
  const used = [...[...needed].filter((index) => index < width || !testsOnly(type)), ...columnsIn(residual)];
  const usedOnRight = used.map((index) => index - width);
  const layouts = [new Layout(left, used), new Layout(right, usedOnRight)] as const;

  const times = 'times' in method && !('domain' in method && method.domain === 'processing') ? method.times : [];
  const timeColumns = layouts.map((layout, side) => (side in times ? layout.placeOfColumn(times[side] as number) : -1));
  const sides = method.kind === 'lookup' ? [0] : [0, 1];
  const inputs = sides.map((side) => ({
    layout: layouts[side] as Layout,
    key: keys.map((key) => key.sides[side] as Expr),
  }));
  const [strictLeft = [], strictRight = []] = inputs.map(({ layout, key }) =>
    key.map((expression) => layout.placeOf(expression)).filter((_, index) => !keys[index]?.nullsMatch),
  );
  const widths = [layouts[0].expressions.length, layouts[1].expressions.length] as const;
  const condition = conjunction(residual);
  const matching: Matching = {
    type,
    widths,
    strictKeys: [strictLeft, strictRight],
    condition:
      condition &&
      mapColumns(condition, ({ index, type }) =>
        column(
          index < width ? layouts[0].placeOfColumn(index) : widths[0] + layouts[1].placeOfColumn(index - width),
          type,
        ),
      ),
  };

  const details = detailsOf(planning, join, { matching, keys, layouts, timeColumns: timeColumns as [number, number] });
  const where = condition ? ` where ${describe(condition, [...left.columns, ...right.columns])}` : '';
  const step = addStateful(planning, { ...details, relation: join, inputs, title: `${type} ${details.title}${where}` });
  const after = type === 'mark' ? [width] : testsOnly(type) ? [] : layouts[1].columns(width);
  return streamOf(step, [...layouts[0].columns(), ...after], join);
}

interface Parts {
  readonly matching: Matching;
  readonly keys: readonly JoinKey[];
  readonly layouts: readonly [Layout, Layout];
  readonly timeColumns: readonly [number, number];
}

function detailsOf(planning: Planning, join: Join, parts: Parts): Omit<Stateful, 'relation' | 'inputs'> {
  const { matching, layouts, timeColumns } = parts;
  const { method } = join;
  const bounded = (operation: Operation, title: string, state: string) => ({
    operation,
    title,
    state,
    keepsState: false,
  });
  switch (method.kind) {
    case 'window': {
      const ends = layouts.map((layout, side) => layout.placeOfColumn(method.ends[side] as number));
      const operation = { kind: 'window-join', matching, ends, zoned: method.zoned } as const;
      return bounded(operation, 'window join', 'the rows of each open window');
    }
    case 'interval': {
      const { domain, lowerMs, upperMs } = method;
      const operation = {
        kind: 'interval-join',
        matching,
        interval: { domain, timeColumns, lowerMs, upperMs },
      } as const;
      const title = `join from ${describeDuration(lowerMs)} to ${describeDuration(upperMs)} of ${domain} time`;
      return bounded(operation, title, 'the rows that can still match');
    }
    case 'temporal':
      return bounded({ kind: 'temporal-join', matching, timeColumns }, 'temporal join', "each key's current version");
    case 'lookup':
      return bounded(
        lookupOf(join.right as Scan, parts),
        `lookup in ${(join.right as Scan).table.definition.name}`,
        'nothing',
      );
    case 'regular': {
      const ttlMs = [0, 1].map((side) => join.ttlMs?.[side] ?? planning.settings.stateTtlMs);
      return {
        operation: { kind: 'join', matching, ttlMs },
        title: 'join',
        state: 'every row of both sides',
        keepsState: true,
        growsByRow: true,
        ttlMs: ttlMs.includes(0) ? 0 : Math.max(...ttlMs),
      };
    }
  }
}

function lookupOf({ table, connector }: Scan, { matching, keys, layouts }: Parts): Operation {
  const reader = new ColumnReader(table, 0);
  const projection = layouts[1].columns().map((index) => reader.valueAt(index));
  const keyFields = keys.map(({ sides }) => {
    const { name, type } = table.columns[copiedColumn(sides[1])] as Field;
    return { name, type };
  });
  return {
    kind: 'lookup-join',
    matching,
    keyFields,
    read: reader.read,
    projection,
    table: table.definition,
    connector,
  };
}

function keysOf(join: Join): JoinKey[] {
  if (join.method.kind === 'lookup') return lookupKeys(join);
  const keys = joinKeys(join);
  if (join.method.kind === 'interval') {
    const { covers } = join.method;
    return keys.filter(({ condition }) => !covers.includes(condition));
  }
  if (join.method.kind !== 'temporal') return keys;
  const columns = keys.map(({ sides }) => copiedColumn(sides[1]));
  const primaryKeys = upsertKeys(join.right);
  const primaryKey = primaryKeys.find((key) => isCovered([key], columns));
  if (primaryKey) return primaryKey.map((index) => keys[columns.indexOf(index)] as JoinKey);
  const names = primaryKeys[0]?.map((index) => join.right.columns[index]?.name).join(', ');
  throw new SqlError(`A temporal join must match the whole primary key (${names}) with =. Add it to ON.`, join.at);
}

/** A lookup is by the table's own columns, each of which is equal to a constant or to something on the left. */
function lookupKeys(join: Join): JoinKey[] {
  const { table } = join.right as Scan;
  const width = join.left.columns.length;
  const keys = new Map<number, JoinKey>();
  for (const condition of join.conditions) {
    if (condition.kind !== 'call' || condition.name !== '=') continue;
    const [a, b] = condition.args as [Expr, Expr];
    const [value, target] = readsOnly(a, 0, width) ? [a, b] : [b, a];
    if (target.kind !== 'column' || !readsOnly(value, 0, width) || keys.has(target.index)) continue;
    const name = table.columns[target.index - width]?.name;
    if (!table.definition.columns.some((physical) => physical.name === name)) continue;
    keys.set(target.index, { sides: [value, column(target.index - width, target.type)], nullsMatch: false, condition });
  }
  const all = [...keys.values()];
  const isPrimary = ({ sides }: JoinKey): boolean =>
    table.definition.primaryKey.includes(table.columns[copiedColumn(sides[1])]?.name as string);
  const primary = all.filter(isPrimary);
  if (primary.length > 0 && primary.length === table.definition.primaryKey.length) return primary;
  if (all.length > 0) return all;
  throw new SqlError(
    `A lookup join needs ON to compare a column of ${table.definition.name} with =, to a value of the same type.`,
    join.at,
  );
}
