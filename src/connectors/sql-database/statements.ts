import { stringifyJson } from '../../formats/json-stringify.js';
import { toBatches } from '../shared/batches.js';
import { type Cell, type Cells, isJsonCell } from '../shared/cells.js';
import { type Dialect, quoteTable } from './dialect.js';
import type { Statement } from './session.js';

const MAX_PARAMETERS = 30_000;
const MAX_ROWS = 1000;
const MAX_KEYS = 100;
const MAX_BYTES = 1024 * 1024;

/** A committed row: one to write, the key of one to delete, or the parameters of the user's own statement. */
export type DatabaseRow = { readonly put: Cells } | { readonly delete: Cells } | { readonly parameters: Cell[] };

export interface Target {
  readonly dialect: Dialect;
  readonly table: string;
  readonly key: readonly string[];
  readonly statement: string | undefined;
}

/** The statements that have the effect of applying these rows in order. Every name is quoted, and every value bound. */
export function statementsFor(target: Target, rows: readonly DatabaseRow[]): Statement[] {
  const deletes = new Map<string, Cells>();
  const puts = new Map<string | number, Cells>();
  const own: Statement[] = [];
  for (const [index, row] of rows.entries()) {
    if ('parameters' in row) {
      own.push({ text: target.statement ?? '', values: row.parameters });
    } else if ('delete' in row) {
      const id = idOf(target, row.delete);
      puts.delete(id);
      deletes.set(id, row.delete);
    } else {
      // One statement may not change a row twice. An upsert leaves alone the columns that it does not name.
      const id = target.key.length > 0 ? idOf(target, row.put) : index;
      puts.set(id, puts.has(id) ? { ...puts.get(id), ...row.put } : row.put);
    }
  }
  return [
    ...toBatches([...deletes.values()], { count: MAX_KEYS }).map((keys) => deleteStatement(target, keys)),
    ...runsWithSameColumns(puts.values()).flatMap(({ columns, run }) => {
      const count = Math.min(MAX_ROWS, Math.floor(MAX_PARAMETERS / columns.length));
      const batches = toBatches(run, { count, bytes: { max: MAX_BYTES, of: sizeOf } });
      return batches.map((batch) => insertStatement(target, columns, batch));
    }),
    ...own,
  ];
}

/** The condition that a row has this key. It adds the key's values to `values`. */
export function keyCondition(dialect: Dialect, columns: readonly string[], key: Cells, values: Cell[]): string {
  return columns
    .map((name) => `${dialect.quote(name)} = ${dialect.marker(values.push(key[name] ?? null))}`)
    .join(' AND ');
}

function deleteStatement({ dialect, table, key }: Target, keys: readonly Cells[]): Statement {
  const values: Cell[] = [];
  const conditions = keys.map((cells) => `(${keyCondition(dialect, key, cells, values)})`);
  return { text: `DELETE FROM ${quoteTable(dialect, table)} WHERE ${conditions.join(' OR ')}`, values };
}

function insertStatement({ dialect, table, key }: Target, columns: string[], rows: readonly Cells[]): Statement {
  const values: Cell[] = [];
  const tuples = rows.map((row) => `(${columns.map((name) => dialect.marker(values.push(row[name] ?? null)))})`);
  const others = columns.filter((name) => !key.includes(name));
  const upsert = key.length > 0 ? dialect.onConflict(key.map(dialect.quote), others.map(dialect.quote)) : '';
  return {
    text: `INSERT INTO ${quoteTable(dialect, table)} (${columns.map(dialect.quote)}) VALUES ${tuples} ${upsert}`,
    values,
    into: { table, columns },
  };
}

function runsWithSameColumns(rows: Iterable<Cells>): { columns: string[]; run: Cells[] }[] {
  const runs: { columns: string[]; run: Cells[] }[] = [];
  for (const row of rows) {
    const columns = Object.keys(row);
    const last = runs.at(-1);
    if (last?.columns.length === columns.length && last.columns.every((name) => Object.hasOwn(row, name))) {
      last.run.push(row);
    } else {
      runs.push({ columns, run: [row] });
    }
  }
  return runs;
}

function idOf({ key }: Target, cells: Cells): string {
  return stringifyJson(key.map((name) => (typeof cells[name] === 'number' ? String(cells[name]) : cells[name])));
}

function sizeOf(row: Cells): number {
  let size = 0;
  for (const cell of Object.values(row)) {
    if (typeof cell === 'string' || cell instanceof Uint8Array) size += cell.length;
    else size += isJsonCell(cell) ? cell.json.length : 8;
  }
  return size;
}
