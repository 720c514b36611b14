import { column, type Expr, mapColumns } from '../expressions/expression.js';
import { references } from '../relations/expressions.js';
import { upsertKeys } from '../relations/keys.js';
import type { Relation, Scan, Table } from '../relations/relation.js';
import type { ScanStep } from '../runtime/steps.js';
import type { Field } from '../types/sql-type.js';
import { addStateful } from './stateful.js';
import { Layout, type Planning, type Stream, streamOf } from './stream.js';

/** Gathers the stored columns that a job uses, so that no others are converted. */
export class ColumnReader {
  readonly read: Field[] = [];

  /** `offset` is where `read` starts in a row. */
  constructor(
    private readonly table: Table,
    private readonly offset: number,
  ) {}

  /** A column of the table, in terms of the row. */
  valueAt(index: number, offset = this.offset): Expr {
    return mapColumns((this.table.columns[index] as Table['columns'][number]).value, ({ index: stored, type }) => {
      const field = this.table.stored[stored] as Field;
      if (!this.read.includes(field)) this.read.push(field);
      return column(offset + this.read.indexOf(field), type);
    });
  }
}

interface OpenScan {
  readonly step: number;
  valueAt(index: number): Expr;
}

/** Plans each table's source once, however many queries read it. */
export class Scans {
  private readonly sources = new Map<Table, { name: string; scans: Map<boolean, OpenScan> }>();

  constructor(private readonly planning: Planning) {}

  lower(scan: Scan, needed: ReadonlySet<number>): Stream {
    const open = this.open(scan);
    const key = scan.mode === 'upsert' && !scan.asVersions ? (upsertKeys(scan)[0] ?? []) : [];
    const columns = new Map([...needed, ...key].map((index) => [index, open.valueAt(index)]));
    const stream = { step: open.step, conditions: [], columns };
    return key.length > 0 ? normalized(this.planning, scan, stream, key) : stream;
  }

  private open({ table, connector, mode, asVersions = false }: Scan): OpenScan {
    const source = this.sources.get(table) ?? { name: this.freeName(table.definition.name), scans: new Map() };
    this.sources.set(table, source);
    const dropsHalves = asVersions && mode === 'retract';
    const existing = source.scans.get(dropsHalves);
    if (existing) return existing;

    const { watermark } = table;
    const reader = new ColumnReader(table, watermark ? 1 : 0);
    const valueAt = (index: number): Expr =>
      index === watermark?.column ? column(0, (table.columns[index] as Field).type) : reader.valueAt(index);
    const step: ScanStep = {
      kind: 'scan',
      source: source.name,
      table: table.definition,
      connector,
      mode,
      asVersions: dropsHalves,
      read: reader.read,
      eventTime: watermark && {
        value: reader.valueAt(watermark.column, 0),
        watermark: mapColumns(watermark.expression, ({ index }) => valueAt(index)),
        idleAfterMs: this.planning.settings.idleAfterMs,
      },
    };
    const opened = { step: this.planning.add(step), valueAt };
    source.scans.set(dropsHalves, opened);
    return opened;
  }

  /** A table that is read again with other options is another source. */
  private freeName(name: string): string {
    const uses = [...this.sources.keys()].filter(({ definition }) => definition.name === name).length;
    return uses === 0 ? name : `${name}-${uses + 1}`;
  }
}

/** Gives upserts and deletes by key the rows that they replace, which every other operator needs. */
export function normalized(planning: Planning, relation: Relation, stream: Stream, key: readonly number[]): Stream {
  const layout = new Layout(relation, stream.columns.keys());
  const all = references(relation.columns);
  const step = addStateful(planning, {
    relation,
    operation: { kind: 'keep-last' },
    inputs: [{ layout, key: key.map((index) => all[index] as Expr), stream }],
    title: 'latest upsert',
    state: 'a row for each key',
    keepsState: true,
  });
  return streamOf(step, layout.columns(), relation);
}
