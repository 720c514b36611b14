import { sortableNumber } from '../../codec/sortable.js';
import type { KeyedState, Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { afterOf, anyRowOf, beforeOf, emitChange, type Row, type RowChange, timeAt } from './change.js';
import type { JoinRules } from './join-rules.js';
import { RowBuffer } from './row-buffer.js';

const VERSIONS = 'versions';

/** Joins each left row, once the watermark reaches it, with the version of the right row that held at its time. */
export class TemporalJoin implements Operator {
  /** Each waiting row ends with whether it is an insert. */
  private readonly waiting = new RowBuffer('waiting');

  constructor(
    private readonly rules: JoinRules,
    private readonly timeColumns: readonly [left: number, right: number],
  ) {}

  process({ input: side, value }: StreamEvent, context: OperatorContext): void {
    const before = beforeOf(value as RowChange);
    const after = afterOf(value as RowChange);
    if (side === 0) {
      if (before) this.wait([...before, false], context);
      if (after) this.wait([...after, true], context);
      return;
    }
    const time = timeAt(after ?? anyRowOf(value as RowChange), this.timeColumns[1]);
    context.state.keep(VERSIONS, sortableNumber(time), after);
    context.timers.register('event', time, '');
  }

  onTimer({ time }: Timer, context: OperatorContext): void {
    const version = this.versionAt(time, context.state);
    for (const waiting of this.waiting.take(context.state, time)) {
      const left = waiting.slice(0, -1);
      const joined = version && this.rules.canMatch(0, left) ? this.rules.match(0, left, version, context) : null;
      const row = joined ?? this.rules.alone(0, left, false);
      if (waiting.at(-1)) emitChange(context, null, row, time);
      else emitChange(context, row, null, time);
    }
  }

  onTimerFailure({ time }: Timer, context: OperatorContext): void {
    this.waiting.take(context.state, time);
  }

  private wait(row: Row, context: OperatorContext): void {
    const time = timeAt(row, this.timeColumns[0]);
    if (this.waiting.add(context.state, time, row)) context.timers.register('event', time, '');
  }

  /** Also drops the versions before it, which no row on time can need again. */
  private versionAt(time: number, state: KeyedState): Row | null {
    const until = sortableNumber(time);
    const past = state.entries(VERSIONS).filter((entry) => entry <= until);
    const current = past.at(-1);
    const version = current === undefined ? null : (state.peek(VERSIONS, current) as Row | null);
    for (const entry of version ? past.slice(0, -1) : past) state.delete(VERSIONS, entry);
    return version;
  }
}
