import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { afterOf, anyRowOf, beforeOf, type RowChange, timeAt } from './change.js';
import type { Ranking } from './ranking.js';
import { hasFired, type WindowTime } from './windows.js';

/** Emits a window's first rows, each with its number, when the window ends. The window's bounds are part of the key. */
export class WindowTopN implements Operator {
  constructor(
    private readonly ranking: Ranking,
    private readonly skip: number,
    private readonly time: WindowTime,
    private readonly endColumn: number,
  ) {}

  process({ value }: StreamEvent, context: OperatorContext): void {
    const change = value as RowChange;
    const end = timeAt(anyRowOf(change), this.endColumn);
    if (hasFired(this.time, end, context)) {
      context.count('late');
      return;
    }
    const lead = this.ranking.apply(context.state, beforeOf(change), afterOf(change));
    if (lead?.[0].length === 0) context.timers.register('event', this.time.lastInstant(end), '');
  }

  onTimer({ time }: Timer, context: OperatorContext): void {
    for (const [place, { row }] of this.ranking.leaders(context.state).entries()) {
      if (place >= this.skip) context.emit([...row, place + 1], time);
    }
    this.ranking.clear(context.state);
  }
}
