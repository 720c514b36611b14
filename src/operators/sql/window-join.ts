import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { emitChange, type Row, timeAt } from './change.js';
import type { JoinRules } from './join-rules.js';
import { RowBuffer } from './row-buffer.js';
import { hasFired, type WindowTime } from './windows.js';

/** Joins the rows of one window when it ends. The window's bounds are part of the key. */
export class WindowJoin implements Operator {
  private readonly rows = new RowBuffer('rows');

  constructor(
    private readonly rules: JoinRules,
    private readonly time: WindowTime,
    /** Where `window_end` is on each side. */
    private readonly endColumns: readonly number[],
  ) {}

  process({ input: side, value }: StreamEvent, context: OperatorContext): void {
    const end = timeAt(value as Row, this.endColumns[side] as number);
    if (hasFired(this.time, end, context)) context.count('late');
    else if (this.rows.add(context.state, side, value as Row)) {
      context.timers.register('event', this.time.lastInstant(end), '');
    }
  }

  onTimer({ time }: Timer, context: OperatorContext): void {
    const { rules } = this;
    const rights = this.rows.take(context.state, 1);
    const matchedRights = new Set<number>();
    for (const left of this.rows.take(context.state, 0)) {
      let matched = false;
      for (const [index, right] of rules.canMatch(0, left) ? rights.entries() : []) {
        const joined = rules.match(0, left, right, context);
        if (!joined) continue;
        matched = true;
        if (rules.testsOnly) break;
        matchedRights.add(index);
        context.emit(joined, time);
      }
      emitChange(context, null, rules.alone(0, left, matched), time);
    }
    for (const [index, right] of rights.entries()) {
      emitChange(context, null, rules.alone(1, right, matchedRights.has(index)), time);
    }
  }

  onTimerFailure(_timer: Timer, { state }: OperatorContext): void {
    for (const side of [0, 1]) this.rows.take(state, side);
  }
}
