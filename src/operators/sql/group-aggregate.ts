import type { KeyedState, MiniBatch, OperatorContext, StreamEvent } from '../operator.js';
import { concat, emitChange, type Row, sameRow } from './change.js';
import { type Aggregator, Groups } from './groups.js';
import type { ExpiringOperator } from './state-ttl.js';

/** `GROUP BY` without a window. Its rows are the key followed by the aggregates. */
export class GroupAggregate implements ExpiringOperator {
  readonly miniBatch: MiniBatch | undefined;
  private readonly groups: Groups;

  /** With a state TTL, an unchanged result is repeated so that it does not expire downstream. */
  constructor(
    aggregator: Aggregator,
    private readonly repeatsUnchanged: boolean,
    miniBatchSize?: number,
  ) {
    this.groups = new Groups(aggregator);
    if (miniBatchSize)
      this.miniBatch = { size: miniBatchSize, process: (events, context) => this.update(events, context) };
  }

  process(event: StreamEvent, context: OperatorContext): void {
    this.update([event], context);
  }

  clear(state: KeyedState): void {
    this.groups.remove(state, '');
  }

  private update(events: readonly StreamEvent[], context: OperatorContext): void {
    const before = this.groups.results(context.state, '');
    this.groups.applyAll(context, '', events);
    const after = this.groups.results(context.state, '');
    if (!this.repeatsUnchanged && sameRow(before, after)) return;
    const key = context.key as Row;
    emitChange(context, before && concat(key, before), after && concat(key, after));
  }
}
