import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { afterOf, beforeOf, type Row, type RowChange } from './change.js';
import { type Aggregator, Groups } from './groups.js';
import { Sessions } from './sessions.js';
import { emitWindow, type WindowTime } from './windows.js';

/** Aggregates each session, and emits it once, when it ends. */
export class SessionAggregate implements Operator {
  private readonly groups: Groups;
  private readonly sessions: Sessions;

  constructor(
    aggregator: Aggregator,
    private readonly time: WindowTime,
    gapMs: number,
  ) {
    this.groups = new Groups(aggregator);
    this.sessions = new Sessions(time, gapMs);
  }

  process({ value }: StreamEvent, context: OperatorContext): void {
    const before = beforeOf(value as RowChange);
    const after = afterOf(value as RowChange);
    if (before) this.apply(before, { before, after: null }, context);
    if (after) this.apply(after, after, context);
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    const window = this.sessions.close(timer, context);
    if (!window) return;
    emitWindow(context, this.time, window, this.groups.results(context.state, timer.namespace));
    this.groups.remove(context.state, timer.namespace);
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    if (this.sessions.close(timer, context)) this.groups.remove(context.state, timer.namespace);
  }

  private apply(row: Row, change: RowChange, context: OperatorContext): void {
    const [name, ...absorbed] = this.sessions.add(this.time.of(row, context), context);
    if (name === undefined) return;
    for (const other of absorbed) this.groups.absorb(context.state, name, other);
    this.groups.apply(context, name, change);
  }
}
