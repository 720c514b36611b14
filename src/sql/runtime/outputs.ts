// How rows leave SQL.
import { BadRecordError } from '../../errors.js';
import type { Transform } from '../../operators/operator.js';
import { afterOf, beforeOf, type Row, type RowChange, sameCell } from '../../operators/sql/change.js';
import type { Change, TableRow } from '../../plan/table-connector.js';
import { rowWriter } from '../types/boundary.js';
import type { Output } from './steps.js';

/** Turns changes to rows into the `Change`s of the output's mode. */
export function changeWriter({ fields, mode, key = [], onNull }: Output): Transform {
  const write = rowWriter(fields);
  const required = onNull ? [...fields.keys()].filter((index) => fields[index]?.type.notNull) : [];
  /** A row that was refused as it came is not retracted as it goes. */
  const accepted = (row: Row | null, isNew: boolean): Row | null => {
    const missing = row && required.length > 0 ? required.find((index) => row[index] === null) : undefined;
    if (missing === undefined) return row;
    if (!isNew || onNull === 'drop') return null;
    throw new BadRecordError(
      `The column ${fields[missing]?.name} is NOT NULL, but a row has NULL there. ` +
        "Filter such rows out, or SET 'table.exec.sink.not-null-enforcer' = 'DROP'.",
    );
  };
  const change = (op: Change<TableRow>['op'], row: Row): Change<TableRow> => ({ op, row: write(row) });
  return {
    process(value, context) {
      const before = accepted(beforeOf(value as RowChange), false);
      const after = accepted(afterOf(value as RowChange), true);
      if (before && after && key.every((index) => sameCell(before[index], after[index]))) {
        if (mode === 'retract') context.emit(change('-U', before));
        context.emit(change('+U', after));
        return;
      }
      if (before) context.emit(change('-D', before));
      if (after) context.emit(change('+I', after));
    },
  };
}
