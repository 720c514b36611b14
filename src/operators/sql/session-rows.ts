import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import type { Row } from './change.js';
import { RowBuffer } from './row-buffer.js';
import { Sessions } from './sessions.js';
import type { WindowTime } from './windows.js';

/** The `SESSION` table function without an aggregate: holds rows until their session ends, then adds its bounds. */
export class SessionRows implements Operator {
  private readonly rows = new RowBuffer('rows');
  private readonly sessions: Sessions;

  constructor(
    private readonly time: WindowTime,
    gapMs: number,
  ) {
    this.sessions = new Sessions(time, gapMs);
  }

  process({ value }: StreamEvent, context: OperatorContext): void {
    const at = this.time.of(value as Row, context);
    if (this.sessions.add(at, context).length > 0) this.rows.add(context.state, at, value as Row);
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    const window = this.sessions.close(timer, context);
    if (!window) return;
    const lastInstant = this.time.lastInstant(window[1]);
    for (const at of this.rows.lists(context.state)) {
      if (at < window[0] || at >= window[1]) continue;
      for (const row of this.rows.take(context.state, at)) context.emit([...row, ...window, lastInstant], lastInstant);
    }
  }
}
