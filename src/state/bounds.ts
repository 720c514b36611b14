import type { Run } from './levels.js';

/** Longer than a timer's time, which must stay readable in a bound. */
const KEPT_UNITS = 64;
const HIGHEST_UNIT = '\uffff';

/**
 * The run with its segments' bounds cut short, as far as leaves them apart and below `end`. The head holds every
 * segment's, and whole rows of long keys would soon fill it.
 */
export function withShortBounds(run: Run, end: string): Run {
  let previous = '';
  return run.map((segment, index) => {
    const firstRow = segment.firstRow.slice(0, lengthToTellApart(segment.firstRow, previous));
    const lastRow = boundAbove(segment.lastRow, run[index + 1]?.firstRow ?? end);
    previous = lastRow;
    return { ...segment, firstRow, lastRow };
  });
}

/** A short text in [row, next). */
function boundAbove(row: string, next: string): string {
  let length = lengthToTellApart(row, next);
  while (row[length] === HIGHEST_UNIT) length++;
  return length < row.length ? row.slice(0, length) + HIGHEST_UNIT : row;
}

function lengthToTellApart(row: string, other: string): number {
  let shared = 0;
  while (shared < row.length && row[shared] === other[shared]) shared++;
  return Math.max(KEPT_UNITS, shared + 1);
}
