import { fromSortable, sortableNumber } from '../../codec/sortable.js';
import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';
import { afterOf, beforeOf, type Row, type RowChange } from './change.js';
import { type Aggregator, Groups } from './groups.js';
import {
  type AlignedShape,
  alignDown,
  dueAt,
  emitWindow,
  hasFired,
  type Window,
  type WindowTime,
  windowEndingAfter,
} from './windows.js';

/**
 * Aggregates overlapping windows. A row is added to one slice of time, however many windows it falls in, and a window
 * merges its slices when it ends. Each window that fires sets the timer of the next, while slices remain for it.
 */
export class SlicedAggregate implements Operator {
  private readonly groups: Groups;
  private readonly sliceMs: number;

  constructor(
    aggregator: Aggregator,
    private readonly time: WindowTime,
    private readonly shape: AlignedShape,
  ) {
    this.groups = new Groups(aggregator);
    this.sliceMs = shape.kind === 'hop' ? greatestCommonDivisor(shape.sizeMs, shape.slideMs) : shape.stepMs;
  }

  process({ value }: StreamEvent, context: OperatorContext): void {
    const before = beforeOf(value as RowChange);
    const after = afterOf(value as RowChange);
    if (before) this.apply(before, { before, after: null }, context);
    if (after) this.apply(after, after, context);
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    const window = this.windowOf(timer);
    let slices = this.slicesIn(window, context);
    if (this.shape.kind === 'cumulate') {
      // Every later step needs all of these, so they are merged once and for all.
      for (const slice of slices.slice(1)) this.groups.absorb(context.state, slices[0] as string, slice);
      slices = slices.slice(0, 1);
    }
    emitWindow(context, this.time, window, this.groups.combinedResults(context.state, slices));
    this.moveOn(window, slices, context);
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    const window = this.windowOf(timer);
    this.moveOn(window, this.slicesIn(window, context), context);
  }

  private apply(row: Row, change: RowChange, context: OperatorContext): void {
    const time = this.time.of(row, context);
    let window = windowEndingAfter(time, this.shape);
    if (window[0] > time) return;
    while (window[0] <= time && hasFired(this.time, window[1], context)) {
      window = windowEndingAfter(window[1], this.shape);
    }
    if (window[0] > time) {
      context.count('late');
      return;
    }
    const slice = sortableNumber(alignDown(time, this.sliceMs, this.shape.offsetMs));
    if (!this.groups.has(context.state, slice)) this.schedule(window, context);
    this.groups.apply(context, slice, change);
  }

  private moveOn(window: Window, slices: readonly string[], context: OperatorContext): void {
    const next = windowEndingAfter(window[1], this.shape);
    const finished = slices.filter((slice) => fromSortable(slice) < next[0]);
    for (const slice of finished) this.groups.remove(context.state, slice);
    if (finished.length < slices.length) this.schedule(next, context);
  }

  private schedule([, end]: Window, context: OperatorContext): void {
    context.timers.register(this.time.domain, dueAt(this.time, end), String(end));
  }

  private windowOf(timer: Timer): Window {
    return windowEndingAfter(Number(timer.namespace) - 1, this.shape);
  }

  private slicesIn(window: Window, context: OperatorContext): string[] {
    const [start, end] = window.map(sortableNumber) as [string, string];
    return this.groups.names(context.state).filter((slice) => slice >= start && slice < end);
  }
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
