import type { KeyedState } from '../operator.js';
import type { Row } from './change.js';

/** Rows that wait for a timer, in lists by number, such as a time. Adding a row costs that row, not its list. */
export class RowBuffer {
  private readonly sizes: string;

  constructor(private readonly name: string) {
    this.sizes = `${name}-sizes`;
  }

  /** Returns whether the row is the first in its list. */
  add(state: KeyedState, list: number, row: Row): boolean {
    const size = (state.peek(this.sizes, String(list)) as number | undefined) ?? 0;
    state.keep(this.name, `${list}:${size}`, row);
    state.keep(this.sizes, String(list), size + 1);
    return size === 0;
  }

  /** Removes a list, and returns its rows in the order they came. */
  take(state: KeyedState, list: number): Row[] {
    const size = (state.peek(this.sizes, String(list)) as number | undefined) ?? 0;
    const rows: Row[] = [];
    for (let index = 0; index < size; index++) {
      rows.push(state.peek(this.name, `${list}:${index}`) as Row);
      state.delete(this.name, `${list}:${index}`);
    }
    state.delete(this.sizes, String(list));
    return rows;
  }

  /** The numbers of the lists, rising. */
  lists(state: KeyedState): number[] {
    const numbers = state.entries(this.sizes).map(Number);
    return numbers.sort((a, b) => a - b);
  }
}
