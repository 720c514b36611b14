import type { RowCursor } from './block.js';
import { type Columns, columnsOf, haveSameSoleColumn, type PackedRow, packRow } from './columns.js';
import { RowName } from './row-name.js';

/** Visits the rows below `end` in order. Where several cursors have a row, the earlier one's columns win. */
export function mergeRows(cursors: readonly RowCursor[], end: string, visit: (row: PackedRow) => void): void {
  const endName = new RowName().set(end);
  const lowest: RowCursor[] = [];
  for (;;) {
    let [name, count] = [endName, 0];
    for (const cursor of cursors) {
      const order = cursor.done ? 1 : cursor.name.compare(name);
      if (order < 0) count = 0;
      else if (order > 0 || count === 0) continue;
      name = cursor.name;
      lowest[count++] = cursor;
    }
    if (count === 0) return;
    visit(count === 1 ? (lowest[0] as RowCursor) : overlay(lowest.slice(0, count)));
    for (let index = 0; index < count; index++) lowest[index]?.next();
  }
}

function overlay(rows: readonly PackedRow[]): PackedRow {
  const newest = rows[0] as PackedRow;
  if (rows.every((row) => row === newest || haveSameSoleColumn(newest, row))) return newest;
  const columns: Columns = new Map();
  for (const row of rows) columnsOf(row, columns);
  return packRow(newest.name, columns);
}
