import type { Transform, TransformContext } from '../operator.js';
import { emitChange, isInsert, type Predicate, type Projection, type Row, type RowChange } from './change.js';

/** A filter and a projection. An update of which only one half passes becomes an insert or a delete. */
export class Calc implements Transform {
  constructor(
    private readonly filter: Predicate | undefined,
    private readonly project: Projection,
  ) {}

  process(value: unknown, context: TransformContext): void {
    const change = value as RowChange;
    if (isInsert(change)) emitChange(context, null, this.apply(change, context));
    else emitChange(context, this.apply(change.before, context), change.after && this.apply(change.after, context));
  }

  private apply(row: Row, context: TransformContext): Row | null {
    return !this.filter || this.filter(row, context) ? this.project(row, context) : null;
  }
}
