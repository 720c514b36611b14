import type { RowCursor } from './block.js';
import { columnsOf, haveSameSoleColumn, type PackedRow, packRow } from './columns.js';
import { RowName } from './row-name.js';
import { countLeading } from './search.js';

interface Contender {
  readonly cursor: RowCursor;
  /** Its place among the cursors. The lowest is the newest. */
  readonly age: number;
}

/** Visits the rows below `end` in order, each with how many cursors had it. The earlier cursor's columns win. */
export function mergeRows(
  cursors: readonly RowCursor[],
  end: string,
  visit: (row: PackedRow, versions: number) => void,
): void {
  const endName = new RowName().set(end);
  const line: Contender[] = [];
  for (const [age, cursor] of cursors.entries()) lineUp(line, { cursor, age });
  for (let first = line.pop(); first && first.cursor.name.compare(endName) < 0; first = line.pop()) {
    const { cursor } = first;
    let older: Contender[] | undefined;
    while (line.length > 0 && (line[line.length - 1] as Contender).cursor.name.compare(cursor.name) === 0) {
      older ??= [];
      older.push(line.pop() as Contender);
    }
    if (older) visit(overlay(cursor, older), 1 + older.length);
    else visit(cursor, 1);
    advance(line, first);
    if (older) for (const contender of older) advance(line, contender);
  }
}

function advance(line: Contender[], contender: Contender): void {
  contender.cursor.next();
  lineUp(line, contender);
}

/** Keeps the line sorted, with the next to be visited last. */
function lineUp(line: Contender[], contender: Contender): void {
  const { cursor, age } = contender;
  if (cursor.done) return;
  const place = countLeading(line, (other) => (other.cursor.name.compare(cursor.name) || other.age - age) > 0);
  for (let at = line.length; at > place; at--) line[at] = line[at - 1] as Contender;
  line[place] = contender;
}

function overlay(newest: PackedRow, older: readonly Contender[]): PackedRow {
  if (older.every(({ cursor }) => haveSameSoleColumn(newest, cursor))) return newest;
  const columns = columnsOf(newest);
  for (const { cursor } of older) columnsOf(cursor, columns);
  return packRow(newest.name, columns);
}
