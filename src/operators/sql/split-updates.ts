import type { Transform, TransformContext } from '../operator.js';
import { isInsert, type RowChange, sameCell } from './change.js';

/** Splits an update that changes the key into a delete and an insert, so that each can go to its own lane. */
export class SplitUpdates implements Transform {
  constructor(private readonly key: readonly number[]) {}

  process(value: unknown, context: TransformContext): void {
    const change = value as RowChange;
    if (isInsert(change) || this.key.every((at) => !change.after || sameCell(change.before[at], change.after[at]))) {
      context.emit(change);
    } else {
      context.emit({ before: change.before, after: null });
      context.emit(change.after);
    }
  }
}
