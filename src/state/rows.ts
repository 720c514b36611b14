import { fromSortable, SORTABLE_LENGTH } from '../codec/sortable.js';

/** A key's state is the row `k` + its text. */
export const KEY_ROW_PREFIX = 'k';

/** A key's timers at one time are the row `e` or `p` + the time + its text. These are the bounds of each kind. */
export const TIMER_ROWS = { event: ['e', 'f'], processing: ['p', 'q'] } as const;

/** Above every row's name. */
export const END_OF_ROWS = '~';

export function keyTextOfRow(row: string): string {
  return row.slice(row.startsWith(KEY_ROW_PREFIX) ? 1 : 1 + SORTABLE_LENGTH);
}

/** The time of the timers in a row. */
export function timeOfRow(row: string): number {
  return fromSortable(row.slice(1));
}
