import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { type Row, type RowOrder, timeAt } from './change.js';
import { RowBuffer } from './row-buffer.js';

const LAST_TIME = 'last-time';

/** `ORDER BY` an event-time attribute. A row is late if one that is no earlier has been emitted. */
export class TimeSort implements Operator {
  private readonly waiting = new RowBuffer('waiting');

  constructor(
    private readonly timeColumn: number,
    private readonly order: RowOrder,
  ) {}

  process({ value }: StreamEvent, context: OperatorContext): void {
    const time = timeAt(value as Row, this.timeColumn);
    const lastTime = context.state.peek(LAST_TIME, '') as number | undefined;
    if (lastTime !== undefined && time <= lastTime) context.count('late');
    else if (this.waiting.add(context.state, time, value as Row)) context.timers.register('event', time, '');
  }

  onTimer({ time }: Timer, context: OperatorContext): void {
    for (const row of this.waiting.take(context.state, time).sort(this.order)) context.emit(row, time);
    context.state.set(LAST_TIME, '', time);
  }
}
