import { encodeKey } from '../../codec/key.js';
import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { type Clock, emitChange, type Row, type RowChange, type RowOrder } from './change.js';
import type { Aggregator } from './groups.js';
import { RowBag } from './row-bag.js';
import type { ExpiringOperator } from './state-ttl.js';
import type { OverFrame } from './time-over.js';

export type RankFunction = 'ROW_NUMBER' | 'RANK' | 'DENSE_RANK';

/** What follows each of a partition's rows, given all of them in order. */
export type PartitionFunction = (rows: readonly Row[], clock: Clock) => Row[];

/**
 * `OVER` in an order that is not time, or on rows that change. Any row may affect all the others, so each change
 * computes its partition again, and emits the difference.
 */
export class SortedOver implements ExpiringOperator {
  private readonly rows = new RowBag('rows');

  constructor(
    private readonly order: RowOrder,
    private readonly compute: PartitionFunction,
  ) {}

  process({ value }: StreamEvent, context: OperatorContext): void {
    const { state } = context;
    const was = this.results(context);
    this.rows.apply(state, value as RowChange);
    const is = this.results(context);
    for (const row of difference(was, is)) emitChange(context, row, null);
    for (const row of difference(is, was)) emitChange(context, null, row);
  }

  clear(state: KeyedState): void {
    this.rows.clear(state);
  }

  private results(context: OperatorContext): Row[] {
    const rows = this.rows.sorted(context.state, this.order);
    return this.compute(rows, context).map((results, index) => [...(rows[index] as Row), ...results]);
  }
}

function difference(rows: readonly Row[], others: readonly Row[]): Row[] {
  const copies = new Map<string, number>();
  for (const text of others.map(encodeKey)) copies.set(text, (copies.get(text) ?? 0) + 1);
  return rows.filter((row) => {
    const text = encodeKey(row);
    const left = copies.get(text) ?? 0;
    copies.set(text, left - 1);
    return left <= 0;
  });
}

export function ranks(name: RankFunction, order: RowOrder): PartitionFunction {
  return (rows) => {
    let rank = 0;
    return rows.map((row, index) => {
      const ties = name !== 'ROW_NUMBER' && index > 0 && order(rows[index - 1] as Row, row) === 0;
      if (!ties) rank = name === 'DENSE_RANK' ? rank + 1 : index + 1;
      return [rank];
    });
  };
}

/** A `RANGE` frame here is always unbounded. */
export function frameAggregates(aggregator: Aggregator, frame: OverFrame, order: RowOrder): PartitionFunction {
  return (rows, clock) => {
    let accumulators = aggregator.create();
    let store = aggregator.scratch();
    let next = 0;
    return rows.map((row, index) => {
      if (frame.preceding !== undefined && index > frame.preceding) {
        [accumulators, store, next] = [aggregator.create(), aggregator.scratch(), index - frame.preceding];
      }
      while (next <= index || (frame.unit === 'RANGE' && next < rows.length && order(rows[next] as Row, row) === 0)) {
        aggregator.accumulate(accumulators, rows[next++] as Row, store, clock);
      }
      return aggregator.results(accumulators, store);
    });
  };
}
