import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, emitChange, type Row, type RowChange, sameRow, timeAt } from './change.js';
import type { ExpiringOperator } from './state-ttl.js';

const LAST = 'last';

/** Keeps each key's last row. It deduplicates, and gives upserts and deletes by key the rows that they replace. */
export class KeepLast implements ExpiringOperator {
  constructor(
    /** Without it, the last row is the last to arrive. */
    private readonly timeColumn: number | undefined,
    private readonly repeatsUnchanged: boolean,
  ) {}

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    const { timeColumn } = this;
    const before = (context.state.peek(LAST, '') as Row | undefined) ?? null;
    const after = afterOf(value as RowChange);
    if (timeColumn !== undefined && before && after && timeAt(after, timeColumn) < timeAt(before, timeColumn)) return;
    if (!this.repeatsUnchanged && sameRow(before, after)) return;
    if (after) context.state.keep(LAST, '', after);
    else this.clear(context.state);
    emitChange(context, before, after, timestamp);
  }

  clear(state: KeyedState): void {
    state.clear(LAST);
  }
}
