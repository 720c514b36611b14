import { isPlainObject, setField } from '../../codec/storable.js';
import { BadRecordError, JobDefinitionError } from '../../errors.js';
import { ExactNumber } from '../../formats/format.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import type { Change, TableDefinition, TableRow } from '../../plan/table-connector.js';

/** A column's value in a storable form that loses no digit: large numbers are text, and nested values JSON. */
export type Cell = string | number | boolean | null | Date | Uint8Array | JsonCell;

export interface JsonCell {
  readonly json: string;
}

export type Cells = Readonly<Record<string, Cell>>;

/**
 * How a sink finds the row in a value.
 *
 * @example
 * const options: RowOptions<Total> = { row: (t) => ({ word: t.key, total: t.sum }), deleteWhen: (t) => t.sum === 0 };
 */
export interface RowOptions<T> {
  /** The row that a value stands for. The default is the value itself. A field that is `undefined` is left out. */
  readonly row?: (value: T) => object;
  /** Picks the values that delete their row instead of writing it. */
  readonly deleteWhen?: (value: T) => boolean;
}

export function toCell(value: unknown): Cell {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  if (value === null || value === undefined) return null;
  if (typeof value === 'bigint' || value instanceof ExactNumber) return String(value);
  if (value instanceof Uint8Array) return value;
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw new BadRecordError('The row holds an invalid Date.');
    return value;
  }
  if (typeof value === 'object') return { json: stringifyJson(value) };
  throw new BadRecordError(`The row holds a ${typeof value}, which no column can keep.`);
}

export function isJsonCell(cell: Cell | undefined): cell is JsonCell {
  return typeof cell === 'object' && cell !== null && 'json' in cell;
}

export function toCells(row: TableRow): Cells {
  const cells: Record<string, Cell> = {};
  for (const name of Object.keys(row)) if (row[name] !== undefined) setField(cells, name, toCell(row[name]));
  return cells;
}

/** A value for a store that has only text and bytes: those as they are, a `Date` as ISO text, and the rest as JSON. */
export function toTextOrBytes(value: unknown): string | Uint8Array {
  const cell = toCell(value);
  if (cell instanceof Uint8Array) return cell;
  if (cell instanceof Date) return cell.toISOString();
  return isJsonCell(cell) ? cell.json : String(cell);
}

/** Checks that a value, or what the user's function made of it, has named fields. */
export function asRow(row: unknown): TableRow {
  if (typeof row === 'object' && row !== null && isPlainObject(row)) return row;
  throw new BadRecordError('The value is not a plain object with named fields. Map it to one, as in (n) => ({ n }).');
}

export function rowOf<T>(value: T, { row }: RowOptions<T>): TableRow {
  return asRow(row ? row(value) : value);
}

/** Refuses a setting that is given but is no function. `owner` is such as `A Redis sink`. */
export function checkFunctions(owner: string, settings: Readonly<Record<string, unknown>>): void {
  for (const [name, setting] of Object.entries(settings)) {
    if (setting === undefined || typeof setting === 'function') continue;
    throw new JobDefinitionError(`${owner}'s ${name} must be a function of the value, such as (value) => value.id.`);
  }
}

/** Whether a change takes its row away. */
export function isRetraction({ op }: Change<unknown>): boolean {
  return op === '-D' || op === '-U';
}

/** A function that changes the text of each TIMESTAMP_LTZ column in a row. */
export function mappingInstants(
  { columns }: TableDefinition,
  change: (text: string) => unknown,
): (row: TableRow) => TableRow {
  const instants = columns.filter(({ type }) => type.startsWith('TIMESTAMP_LTZ')).map(({ name }) => name);
  if (instants.length === 0) return (row) => row;
  return (row) => {
    const converted = { ...row };
    for (const name of instants) {
      const text = row[name];
      if (typeof text === 'string') setField(converted, name, change(text));
    }
    return converted;
  };
}
