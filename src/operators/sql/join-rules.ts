import { type Clock, concat, type Predicate, type Row } from './change.js';

/** `semi` and `anti` keep the left rows with and without a match. `mark` keeps all, and adds whether each has one. */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti' | 'mark';

export interface JoinOptions {
  readonly type: JoinType;
  /** The number of columns on each side. */
  readonly widths: readonly [left: number, right: number];
  /** On each side, the key columns in which NULL matches nothing. */
  readonly strictKeys: readonly [left: readonly number[], right: readonly number[]];
  /** What a left row followed by a right row must satisfy, besides having equal keys. */
  readonly condition?: Predicate;
}

/** What every kind of join does with rows. A side is 0 for left and 1 for right. */
export class JoinRules {
  /** Whether the join only tests left rows for a match, and emits no right columns. */
  readonly testsOnly: boolean;
  private readonly nulls: readonly Row[];

  constructor(private readonly options: JoinOptions) {
    this.testsOnly = ['semi', 'anti', 'mark'].includes(options.type);
    this.nulls = options.widths.map((width) => new Array(width).fill(null));
  }

  canMatch(side: number, row: Row): boolean {
    return (this.options.strictKeys[side] as readonly number[]).every((column) => row[column] !== null);
  }

  /** The joined row, if a row of `side` matches one of the other side. */
  match(side: number, row: Row, other: Row, clock: Clock): Row | null {
    const joined = side === 0 ? concat(row, other) : concat(other, row);
    return this.options.condition?.(joined, clock) === false ? null : joined;
  }

  /** Whether `alone` has anything to say for rows of this side. */
  tracksMatches(side: number): boolean {
    const { type } = this.options;
    return type === 'full' || (side === 0 ? type === 'left' || this.testsOnly : type === 'right');
  }

  /** What a row adds to the result by itself, given whether it has a match. */
  alone(side: number, row: Row, matched: boolean): Row | null {
    if (!this.tracksMatches(side)) return null;
    const { type } = this.options;
    if (type === 'mark') return [...row, matched];
    if (this.testsOnly) return matched === (type === 'semi') ? row : null;
    if (matched) return null;
    return side === 0 ? concat(row, this.nulls[1] as Row) : concat(this.nulls[0] as Row, row);
  }
}
