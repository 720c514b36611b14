import type { KeyedState, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { type Row, timeAt } from './change.js';
import type { ExpiringOperator } from './state-ttl.js';

const SEEN = 'seen';
const EARLIEST = 'earliest';

/** Emits each key's first row, once. In event time it waits for the watermark to prove which that is. */
export class KeepFirst implements ExpiringOperator {
  constructor(private readonly timeColumn: number | undefined) {}

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    const { state } = context;
    if (this.timeColumn === undefined) {
      if (!state.has(SEEN, '')) this.emit(value as Row, timestamp, context);
      return;
    }
    const time = timeAt(value as Row, this.timeColumn);
    if (time < context.watermark) {
      context.count('late');
      return;
    }
    const earliest = state.peek(EARLIEST, '') as Row | undefined;
    if (state.has(SEEN, '') || (earliest && timeAt(earliest, this.timeColumn) <= time)) return;
    if (earliest) context.timers.delete('event', timeAt(earliest, this.timeColumn), '');
    state.keep(EARLIEST, '', value);
    context.timers.register('event', time, '');
  }

  onTimer({ time }: Timer, context: OperatorContext): void {
    this.emit(context.state.peek(EARLIEST, '') as Row, time, context);
    context.state.clear(EARLIEST);
  }

  clear(state: KeyedState): void {
    state.clear(SEEN);
  }

  private emit(row: Row, timestamp: number | undefined, context: OperatorContext): void {
    context.state.keep(SEEN, '', true);
    context.emit(row, timestamp);
  }
}
