import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { emitChange, type Row, type RowChange, sameRow } from './change.js';
import { RowBag } from './row-bag.js';
import type { ExpiringOperator } from './state-ttl.js';

/**
 * Stands before a sink whose primary key's changes may come by different lanes, so that a row's replacement can
 * overtake its retraction. It keeps the key's rows that are not yet retracted, and shows the sink the latest.
 */
export class UpsertMaterializer implements ExpiringOperator {
  private readonly rows = new RowBag('rows');

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    const { state } = context;
    const shown = this.latest(state);
    this.rows.apply(state, value as RowChange);
    const latest = this.latest(state);
    if (!sameRow(shown, latest)) emitChange(context, shown, latest, timestamp);
  }

  clear(state: KeyedState): void {
    this.rows.clear(state);
  }

  private latest(state: KeyedState): Row | null {
    const items = this.rows.items(state);
    return items.length === 0 ? null : items.reduce((a, b) => (b[2] > a[2] ? b : a))[0];
  }
}
