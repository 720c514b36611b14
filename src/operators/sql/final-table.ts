import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { afterOf, type RowChange, type RowOrder } from './change.js';
import { RowBag } from './row-bag.js';

/** Applies every change, and emits the rows that are left when all input has ended. */
export class FinalTable implements Operator {
  private readonly rows = new RowBag('rows');

  constructor(
    private readonly order: RowOrder,
    /** Whether a key holds one row, which a new one replaces. */
    private readonly replaces: boolean,
  ) {}

  process({ value }: StreamEvent, { state, timers }: OperatorContext): void {
    if (this.replaces && afterOf(value as RowChange)) this.rows.clear(state);
    this.rows.apply(state, value as RowChange);
    if (this.rows.isEmpty(state)) timers.delete('event', Number.POSITIVE_INFINITY, '');
    else timers.register('event', Number.POSITIVE_INFINITY, '');
  }

  onTimer(_timer: Timer, context: OperatorContext): void {
    for (const row of this.rows.sorted(context.state, this.order)) context.emit(row, undefined);
    this.rows.clear(context.state);
  }
}
