import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { afterOf, beforeOf, type Clock, type Row, type RowChange } from './change.js';
import { type Aggregator, Groups } from './groups.js';
import { dueAt, emitWindow, hasFired, type Window, type WindowTime } from './windows.js';

/** Aggregates each window by itself, and emits it once, when it ends. */
export class WindowAggregate implements Operator {
  private readonly groups: Groups;
  private named = { start: Number.NaN, end: Number.NaN, name: '' };

  constructor(
    aggregator: Aggregator,
    private readonly time: WindowTime,
    private readonly windowsOf: (row: Row, clock: Clock) => readonly Window[],
  ) {
    this.groups = new Groups(aggregator);
  }

  process({ value }: StreamEvent, context: OperatorContext): void {
    const before = beforeOf(value as RowChange);
    const after = afterOf(value as RowChange);
    if (before) this.apply(before, { before, after: null }, context);
    if (after) this.apply(after, after, context);
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    const window = timer.namespace.split(':').map(Number) as unknown as Window;
    emitWindow(context, this.time, window, this.groups.results(context.state, timer.namespace));
    this.groups.remove(context.state, timer.namespace);
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    this.groups.remove(context.state, timer.namespace);
  }

  private apply(row: Row, change: RowChange, context: OperatorContext): void {
    const windows = this.windowsOf(row, context);
    let late = windows.length > 0;
    for (const [start, end] of windows) {
      if (hasFired(this.time, end, context)) continue;
      late = false;
      const name = this.nameOf(start, end);
      if (!this.groups.has(context.state, name)) context.timers.register(this.time.domain, dueAt(this.time, end), name);
      this.groups.apply(context, name, change);
    }
    if (late) context.count('late');
  }

  /** Most rows fall in the window of the row before, and writing its times again would be slow. */
  private nameOf(start: number, end: number): string {
    if (start !== this.named.start || end !== this.named.end) this.named = { start, end, name: `${start}:${end}` };
    return this.named.name;
  }
}
