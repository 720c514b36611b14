import type { Transform, TransformContext } from '../operator.js';
import { afterOf, beforeOf, type Clock, emitChange, type Predicate, type Row, type RowChange } from './change.js';

export interface CorrelateOptions {
  generate(row: Row, clock: Clock): readonly Row[];
  /** Tests a row followed by one that it generated. */
  readonly condition?: Predicate;
  /** For a left join: what follows a row that has no match. */
  readonly padding?: Row;
}

/** Joins each row with the rows generated from it: by `UNNEST`, a table function, or the windows that it falls in. */
export class Correlate implements Transform {
  constructor(private readonly options: CorrelateOptions) {}

  process(value: unknown, context: TransformContext): void {
    const before = beforeOf(value as RowChange);
    const after = afterOf(value as RowChange);
    if (before) for (const row of this.expand(before, context)) emitChange(context, row, null);
    if (after) for (const row of this.expand(after, context)) context.emit(row);
  }

  private expand(row: Row, clock: Clock): Row[] {
    const { generate, condition, padding } = this.options;
    const joined = generate(row, clock).map((generated) => [...row, ...generated]);
    const matches = condition ? joined.filter((candidate) => condition(candidate, clock)) : joined;
    return matches.length === 0 && padding ? [[...row, ...padding]] : matches;
  }
}
