import { bufferOf, excerpt } from '../../formats/payload.js';
import { type Cell, isJsonCell } from '../shared/cells.js';
import { RefusedRowError } from '../shared/refusals.js';

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const MAX_DATE_TIME_SECONDS = 2 ** 32 - 1;

type Value = NonNullable<Cell>;

/** Spells a cell as the JSON that a column of one type reads. Bytes are not UTF-8, and so come back as bytes. */
export type FieldWriter = (cell: Value) => string | Buffer;

/** The writer for a column. It refuses what the server would silently wrap around, such as 300 in a UInt8. */
export function fieldWriter(column: string, declaredType: string): FieldWriter {
  const type = declaredType.replace(/^((Nullable|LowCardinality)\()+/, '');
  const refuse = (cell: Value): never => {
    throw new RefusedRowError(`The ${declaredType} column ${column} cannot hold ${excerpt(textOf(cell))}.`);
  };
  const [, unsigned, bits] = /^(U?)Int(\d+)/.exec(type) ?? [];
  if (bits) {
    const wrap = unsigned ? BigInt.asUintN : BigInt.asIntN;
    return (cell) => {
      const digits = typeof cell === 'boolean' ? String(Number(cell)) : textOf(cell);
      return /^-?\d+$/.test(digits) && wrap(Number(bits), BigInt(digits)) === BigInt(digits) ? digits : refuse(cell);
    };
  }
  if (/^(Float|Decimal)/.test(type)) {
    return (cell) => {
      if (NUMBER.test(textOf(cell))) return textOf(cell);
      return typeof cell === 'number' ? `"${String(cell).replace('Infinity', 'inf').toLowerCase()}"` : refuse(cell);
    };
  }
  if (type.startsWith('DateTime64')) {
    return (cell) => (cell instanceof Date ? `"${(cell.getTime() / 1000).toFixed(3)}"` : asJson(cell));
  }
  if (type.startsWith('DateTime')) {
    return (cell) => {
      if (typeof cell === 'string') return JSON.stringify(cell.replace(/\.\d+$/, ''));
      const seconds = cell instanceof Date ? Math.floor(cell.getTime() / 1000) : Number(cell);
      return Number.isInteger(seconds) && seconds >= 0 && seconds <= MAX_DATE_TIME_SECONDS
        ? `${seconds}`
        : refuse(cell);
    };
  }
  if (type.startsWith('Date'))
    return (cell) => (cell instanceof Date ? `"${textOf(cell).slice(0, 10)}"` : asJson(cell));
  if (!/^(Fixed)?String/.test(type)) return asJson;
  return (cell) =>
    cell instanceof Uint8Array
      ? Buffer.from(JSON.stringify(bufferOf(cell).toString('latin1')), 'latin1')
      : JSON.stringify(textOf(cell));
}

function textOf(cell: Value): string {
  if (cell instanceof Date) return cell.toISOString();
  return isJsonCell(cell) ? cell.json : String(cell);
}

function asJson(cell: Value): string {
  return isJsonCell(cell) ? cell.json : JSON.stringify(cell);
}
