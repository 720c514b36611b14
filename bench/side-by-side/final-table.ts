import { hash } from 'node:crypto';
import { createReadStream, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

type Fields = Readonly<Record<string, unknown>>;

/** The table that an output leaves once its retractions are applied, in a form that does not depend on order. */
export interface FinalTable {
  /** How many lines the output took to say it. */
  readonly lines: number;
  readonly rows: number;
  /** The sum of the rows' hashes. */
  readonly digest: number;
}

const HASH_DIGITS = 12;
const MODULUS = 16 ** HASH_DIGITS;
const TIMESTAMP = /^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(?:\.(\d{1,3}))?$/;

/** Reads the JSON Lines files under a folder, but for the hidden ones, which Flink has not committed. */
export async function finalTableIn(folder: string): Promise<FinalTable> {
  const table = { lines: 0, rows: 0, digest: 0 };
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile() || entry.name.startsWith('.')) continue;
    for await (const line of createInterface({ input: createReadStream(join(entry.parentPath, entry.name)) })) {
      const [sign, row] = changeOf(JSON.parse(line));
      table.lines++;
      table.rows += sign;
      table.digest = (table.digest + sign * hashOf(row) + MODULUS) % MODULUS;
    }
  }
  return table;
}

export function sameTable(a: FinalTable, b: FinalTable): boolean {
  return a.rows === b.rows && a.digest === b.digest;
}

/** A line is a plain row, a change of Headwater's, or one of Flink's in Debezium's format. */
function changeOf({ op, ...fields }: Fields): [sign: 1 | -1, row: Fields] {
  if (op === undefined) return [1, fields];
  if (op === '+I' || op === '+U') return [1, fields.row as Fields];
  if (op === '-U' || op === '-D') return [-1, fields.row as Fields];
  if (op === 'c') return [1, fields.after as Fields];
  if (op === 'd') return [-1, fields.before as Fields];
  throw new Error(`An output has a change of the unknown kind ${JSON.stringify(op)}.`);
}

function hashOf(row: Fields): number {
  return Number.parseInt(hash('md5', JSON.stringify(Object.values(row).map(canonical))).slice(0, HASH_DIGITS), 16);
}

/** Flink leaves out the zeros at the end of a timestamp. */
function canonical(cell: unknown): unknown {
  const time = typeof cell === 'string' && TIMESTAMP.exec(cell);
  return time ? `${time[1]}.${(time[2] ?? '').padEnd(3, '0')}` : cell;
}
