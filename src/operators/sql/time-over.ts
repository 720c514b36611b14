import type { KeyedState, OperatorContext, StreamEvent, TimeDomain, Timer } from '../operator.js';
import { type Row, timeAt } from './change.js';
import type { Aggregator } from './groups.js';
import { RowBuffer } from './row-buffer.js';
import type { ExpiringOperator } from './state-ttl.js';

/** A frame that ends at the current row. It reaches back `preceding` rows or milliseconds, or else to the start. */
export interface OverFrame {
  readonly unit: 'ROWS' | 'RANGE';
  readonly preceding?: number;
}

export interface TimeOverOptions {
  readonly aggregator: Aggregator;
  /** If not, the aggregates are computed afresh whenever a row leaves the frame. */
  readonly canRetract: boolean;
  readonly frame: OverFrame;
  readonly domain: TimeDomain;
  readonly timeColumn: number;
}

/** The frame's rows are the entries numbered from `first` up to `next`. */
interface Progress {
  accumulators: unknown[];
  first: number;
  next: number;
  lastTime: number;
}

type Framed = readonly [time: number, row: Row];

const PROGRESS = 'progress';
const FRAME = 'frame';
const CLEANUP = 'cleanup';

/** `OVER` in the order of a time attribute. Each row is emitted once, followed by the aggregates of its frame. */
export class TimeOver implements ExpiringOperator {
  private readonly waiting = new RowBuffer('waiting');
  private readonly rangeMs: number | undefined;

  constructor(private readonly options: TimeOverOptions) {
    this.rangeMs = options.frame.unit === 'RANGE' ? options.frame.preceding : undefined;
  }

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    const { domain, timeColumn } = this.options;
    if (domain === 'processing' && this.rangeMs === undefined) {
      this.advance(context.nowMs, [value as Row], timestamp, context);
      return;
    }
    const time = domain === 'event' ? timeAt(value as Row, timeColumn) : context.nowMs;
    if (domain === 'event' && time <= this.lateUpTo(context)) {
      context.count('late');
      return;
    }
    if (this.waiting.add(context.state, time, value as Row)) context.timers.register(domain, time + this.waitMs, '');
    if (this.rangeMs !== undefined) this.postponeCleanup(time + this.waitMs, this.rangeMs, context);
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    const { state } = context;
    if (timer.namespace !== CLEANUP) {
      const time = timer.time - this.waitMs;
      this.advance(time, this.waiting.take(state, time), timer.domain === 'event' ? time : undefined, context);
    } else if (state.peek(CLEANUP, '') === timer.time) {
      this.clear(state);
      state.clear(CLEANUP);
    }
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    this.waiting.take(context.state, timer.time - this.waitMs);
  }

  clear(state: KeyedState): void {
    state.clear(PROGRESS);
    state.clear(FRAME);
    this.options.aggregator.clear(state);
  }

  /** In processing time, a row's peers may come until its millisecond is over. */
  private get waitMs(): number {
    return this.options.domain === 'event' ? 0 : 1;
  }

  /** As in Flink, a bounded frame takes any row that is later than the last one it emitted. */
  private lateUpTo({ state, watermark }: OperatorContext): number {
    if (this.options.frame.preceding === undefined) return watermark;
    return (state.peek(PROGRESS, '') as Progress | undefined)?.lastTime ?? 0;
  }

  /** Half a range of slack spares a busy key from moving its timer with every row. */
  private postponeCleanup(time: number, rangeMs: number, { state, timers }: OperatorContext): void {
    const cleanupAt = state.peek(CLEANUP, '') as number | undefined;
    if (cleanupAt !== undefined && cleanupAt > time + rangeMs) return;
    const later = time + Math.floor(rangeMs * 1.5) + 1;
    state.set(CLEANUP, '', later);
    timers.register(this.options.domain, later, CLEANUP);
  }

  private advance(time: number, rows: readonly Row[], timestamp: number | undefined, context: OperatorContext): void {
    const { aggregator, frame } = this.options;
    const { state } = context;
    const stored = state.get(PROGRESS, '') as Progress | undefined;
    const progress = stored ?? { accumulators: aggregator.create(), first: 0, next: 0, lastTime: 0 };
    for (const peers of frame.unit === 'RANGE' ? [rows] : rows.map((row) => [row])) {
      this.evict(progress, time, context);
      for (const row of peers) {
        aggregator.accumulate(progress.accumulators, row, state, context);
        if (frame.preceding !== undefined) state.keep(FRAME, String(progress.next++), [time, row]);
      }
      const results = aggregator.results(progress.accumulators, state);
      for (const row of peers) context.emit([...row, ...results], timestamp);
    }
    progress.lastTime = time;
    state.set(PROGRESS, '', progress);
  }

  private evict(progress: Progress, time: number, context: OperatorContext): void {
    const { aggregator, canRetract, frame } = this.options;
    const { state } = context;
    if (frame.preceding === undefined) return;
    const firstBefore = progress.first;
    for (; progress.first < progress.next; progress.first++) {
      const [rowTime, row] = state.peek(FRAME, String(progress.first)) as Framed;
      if ((frame.unit === 'ROWS' ? progress.next - progress.first : time - rowTime) <= frame.preceding) break;
      if (canRetract) aggregator.retract(progress.accumulators, row, state, context);
      state.delete(FRAME, String(progress.first));
    }
    if (canRetract || progress.first === firstBefore) return;
    aggregator.clear(state);
    progress.accumulators = aggregator.create();
    for (let entry = progress.first; entry < progress.next; entry++) {
      aggregator.accumulate(progress.accumulators, (state.peek(FRAME, String(entry)) as Framed)[1], state, context);
    }
  }
}
