import { encodeKey } from '../../codec/key.js';
import { BadRecordError } from '../../errors.js';
import type { StepContext } from '../operator.js';

/** A column's value. Nothing changes one in place, so operators share rows with their state instead of copying them. */
export type Cell = null | boolean | number | bigint | string | Uint8Array | readonly Cell[];

export type Row = readonly Cell[];

/**
 * A delete, or an update with both of its halves. Keeping the halves together lets an operator apply them as one, and
 * lets a sink tell an update from a delete without state.
 */
export interface Retraction {
  readonly before: Row;
  readonly after: Row | null;
}

/** What passes between relational operators. A bare row is an insert. */
export type RowChange = Row | Retraction;

export type Clock = Pick<StepContext, 'nowMs' | 'watermark'>;
export type Predicate = (row: Row, clock: Clock) => boolean;
export type Projection = (row: Row, clock: Clock) => Row;
export type RowOrder = (a: Row, b: Row) => number;

export function isInsert(change: RowChange): change is Row {
  return Array.isArray(change);
}

/** The row that a change takes away. */
export function beforeOf(change: RowChange): Row | null {
  return isInsert(change) ? null : change.before;
}

/** The row that a change adds. */
export function afterOf(change: RowChange): Row | null {
  return isInsert(change) ? change : change.after;
}

/** Either half of a change, for reading the key that both share. */
export function anyRowOf(change: RowChange): Row {
  return isInsert(change) ? change : change.before;
}

export interface Emitter {
  emit(value: unknown, timestamp: number | undefined): void;
}

/** Emits the change from one row to another, either of which may be absent. */
export function emitChange(out: Emitter, before: Row | null, after: Row | null, timestamp?: number): void {
  if (before) out.emit({ before, after }, timestamp);
  else if (after) out.emit(after, timestamp);
}

export function sameCell(a: Cell | undefined, b: Cell | undefined): boolean {
  if (a === b || Object.is(a, b)) return true;
  return typeof a === 'object' && typeof b === 'object' && encodeKey(a) === encodeKey(b);
}

export function sameRow(a: Row | null, b: Row | null): boolean {
  return a === b || (a !== null && b !== null && a.every((cell, index) => sameCell(cell, b[index])));
}

/** One row after another. Spreading both is several times slower. */
export function concat(first: Row, second: Row): Row {
  const row = new Array<Cell>(first.length + second.length);
  for (let index = 0; index < first.length; index++) row[index] = first[index] as Cell;
  for (let index = 0; index < second.length; index++) row[first.length + index] = second[index] as Cell;
  return row;
}

export function pick(row: Row, columns: readonly number[]): Cell[] {
  return columns.map((column) => row[column] as Cell);
}

/** The milliseconds in a time attribute, which an outer join can leave NULL. */
export function timeAt(row: Row, column: number): number {
  const time = row[column];
  if (typeof time === 'number') return time;
  throw new BadRecordError('The time attribute is NULL. Filter such rows out, or give them a time with COALESCE.');
}
