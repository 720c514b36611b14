import { BadRecordError } from '../../errors.js';
import type { ColumnType } from '../column-type.js';
import { ExactNumber } from '../format.js';
import { parseJsonExactly, untypedNumber } from '../json-parse.js';
import { stringifyJson } from '../json-stringify.js';
import { bufferOf, excerpt } from '../payload.js';
import { type DecimalSeparator, isIdentifier, looksNumeric, numberDigits } from './numbers.js';

/** Turns a field's text into its value, or throws to have the record dead-lettered. */
export type CellReader = (cell: string) => unknown;

/** How values are spelled inside fields. */
export interface CellStyle {
  readonly decimalSeparator: DecimalSeparator | undefined;
  /** What parts the items of an ARRAY or ROW. */
  readonly itemDelimiter: string;
}

const MISSING = /^(?:|null|none|na|n\/a|#n\/a|\\n|-)$/i;
const NON_FINITE = /^(?:nan|[-+]?inf(?:inity)?)$/i;
const BOOLEAN = /^(?:true|false)$/i;
const SMALL_NUMBER = /^-?(?:0|[1-9]\d{0,12})(?:\.\d+)?$/;
const SMALL_INTEGER = /^-?(?:0|[1-9]\d{0,14})$/;

/** Reads the cells of a declared column. */
export function typedCell(name: string, type: ColumnType, style: CellStyle): CellReader {
  const read = presentCell(name, type, style);
  if (!read) return (cell) => cell;
  return (cell) => {
    const value = cell === '' ? null : read(cell);
    if (value !== undefined) return value;
    if (MISSING.test(cell)) return null;
    throw new BadRecordError(`Column ${name} is declared ${type.kind}, but holds ${excerpt(cell)}.`);
  };
}

/** A reader that gives `undefined` for a cell that is not of the type. Text needs none. */
function presentCell(name: string, type: ColumnType, style: CellStyle): CellReader | undefined {
  const digitsOf = (cell: string): string | undefined => numberDigits(cell, style.decimalSeparator);
  switch (type.kind) {
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'INTEGER':
      return (cell) => (SMALL_INTEGER.test(cell) ? Number(cell) : convert(wholeDigits(digitsOf(cell)), Number));
    case 'BIGINT':
      return (cell) => convert(SMALL_INTEGER.test(cell) ? cell : wholeDigits(digitsOf(cell)), BigInt);
    case 'FLOAT':
    case 'DOUBLE':
      return (cell) => convert(digitsOf(cell), Number) ?? nonFinite(cell);
    case 'DECIMAL':
      return (cell) => convert(digitsOf(cell), (digits) => new ExactNumber(digits));
    case 'BOOLEAN':
      return (cell) =>
        /^(?:true|t|yes|y|1)$/i.test(cell) ? true : /^(?:false|f|no|n|0)$/i.test(cell) ? false : undefined;
    case 'BYTES':
    case 'BINARY':
    case 'VARBINARY':
      return (cell) => (/^[\w+/-]*={0,2}$/.test(cell) ? new Uint8Array(Buffer.from(cell, 'base64')) : undefined);
    case 'ARRAY':
    case 'ROW':
      return nestedCell(name, type, style);
    case 'MAP':
    case 'MULTISET':
      return parseJsonExactly;
    case 'STRING':
    case 'CHAR':
    case 'VARCHAR':
      return undefined;
    default:
      return (cell) => (MISSING.test(cell) ? null : cell);
  }
}

/** Flink joins the items with semicolons. Other tools write JSON. */
function nestedCell(name: string, type: ColumnType, style: CellStyle): CellReader {
  const readers = type.parts.map((part) => typedCell(name, part.type, style));
  return (cell) => {
    if (cell[0] === (type.kind === 'ARRAY' ? '[' : '{')) return parseJsonExactly(cell);
    const items = cell.split(style.itemDelimiter);
    if (type.kind === 'ARRAY') return items.map((item) => readers[0]?.(item));
    if (items.length !== readers.length) return undefined;
    return Object.fromEntries(items.map((item, index) => [type.parts[index]?.name, readers[index]?.(item)]));
  };
}

function convert<T>(digits: string | undefined, to: (digits: string) => T): T | undefined {
  return digits === undefined ? undefined : to(digits);
}

/** The integer that `12.0` or `1.2e3` stands for. */
function wholeDigits(digits: string | undefined): string | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e\+?(\d\d?))?$/i.exec(digits ?? '') ?? [];
  const shift = Number(exponent);
  if (whole === undefined || /[1-9]/.test(fraction.slice(shift))) return undefined;
  return sign + whole + fraction.slice(0, shift).padEnd(shift, '0');
}

function nonFinite(cell: string): number | undefined {
  return NON_FINITE.test(cell) ? Number(cell.replace(/inf.*/i, 'Infinity')) : undefined;
}

/** What a column with no declared type holds. `mixed` leaves each cell to speak for itself. */
export type InferredKind = 'number' | 'boolean' | 'text' | 'mixed';

/** Judges a column by some of its cells. One identifier such as `007` makes the whole column text. */
export function inferKind(sample: readonly string[]): InferredKind {
  const present = sample.filter((cell) => !MISSING.test(cell));
  if (present.length === 0) return 'mixed';
  if (present.every((cell) => BOOLEAN.test(cell))) return 'boolean';
  const numbers = present.filter(looksNumeric).length;
  return numbers * 2 >= present.length && !present.some(isIdentifier) ? 'number' : 'text';
}

/** Reads the cells of a column with no declared type. A cell that does not fit the kind stays text, and is reported. */
export function inferredCell(
  kind: InferredKind,
  separator: DecimalSeparator | undefined,
  onMisfit?: (cell: string) => void,
): CellReader {
  if (kind === 'text') return (cell) => cell;
  const plainNumber = separator === ',' ? SMALL_INTEGER : SMALL_NUMBER;
  return (cell) => {
    if (kind !== 'boolean') {
      if (plainNumber.test(cell)) return Number(cell);
      const digits = isIdentifier(cell) ? undefined : numberDigits(cell, separator);
      if (digits !== undefined) return untypedNumber(digits, Number(digits));
    }
    if (kind !== 'number' && BOOLEAN.test(cell)) return cell.toLowerCase() === 'true';
    if (kind === 'mixed') return cell === '' ? null : cell;
    if (MISSING.test(cell)) return null;
    if (kind === 'number' && NON_FINITE.test(cell)) return nonFinite(cell);
    onMisfit?.(cell);
    return cell;
  };
}

/** The text of a value in a field. What Flink's joined items cannot keep is written as JSON. */
export function cellText(value: unknown, itemDelimiter: string, type?: ColumnType): string {
  if (typeof value !== 'object' || value === null || value instanceof ExactNumber) return String(value);
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return bufferOf(value).toString('base64');
  if (type?.kind === 'ARRAY' || type?.kind === 'ROW') {
    const items = Object.values(value).map((item) => (item === null ? '' : cellText(item, itemDelimiter)));
    const readsBack = (item: string): boolean => item !== '' && !item.includes(itemDelimiter) && !/^[[{]/.test(item);
    if (items.length > 0 && items.every(readsBack)) return items.join(itemDelimiter);
  }
  return stringifyJson(value);
}
