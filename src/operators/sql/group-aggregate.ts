import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { emitChange, type Row, type RowChange, sameRow } from './change.js';
import { type Aggregator, Groups } from './groups.js';
import type { ExpiringOperator } from './state-ttl.js';

/** `GROUP BY` without a window. Its rows are the key followed by the aggregates. */
export class GroupAggregate implements ExpiringOperator {
  private readonly groups: Groups;

  /** With a state TTL, an unchanged result is repeated so that it does not expire downstream. */
  constructor(
    aggregator: Aggregator,
    private readonly repeatsUnchanged: boolean,
  ) {
    this.groups = new Groups(aggregator);
  }

  process({ value }: StreamEvent, context: OperatorContext): void {
    const before = this.groups.results(context.state, '');
    this.groups.apply(context, '', value as RowChange);
    const after = this.groups.results(context.state, '');
    if (!this.repeatsUnchanged && sameRow(before, after)) return;
    const key = context.key as Row;
    emitChange(context, before && [...key, ...before], after && [...key, ...after]);
  }

  clear(state: KeyedState): void {
    this.groups.remove(state, '');
  }
}
