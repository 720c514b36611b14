import { copyValue } from '../../codec/copy.js';
import { type Aggregator, accumulate } from '../aggregator.js';
import type { KeyedState, Operator, OperatorContext, StreamEvent, TaskInfo, TimeDomain, Timer } from '../operator.js';
import { isSweep, sweep } from '../state/cells.js';
import { eventTimeOf, firstStart, type Grid, lastStart, paneOf, refuseLate } from './window.js';
import { freePaneState, WindowOutput } from './window-context.js';
import type { WindowSpec } from './window-operator.js';

/** By the slice's start. */
const SLICES = 'p';
/** By the window's start, the accumulators of windows that hold a record that slices would not merge exactly. */
const WHOLE = 'w';
/** Entry '' is the last rank given out. */
const RANKS = 'r';

/** Built-in aggregates depend on which record came first, so slices merge in order of rank. */
type Slice = [accumulator: unknown, rank: number];

const [FIRE, EXPIRE] = ['', 'x'];

type SlicedSpec = WindowSpec & { readonly assigner: Grid & { time: TimeDomain }; readonly aggregator: Aggregator };

/** Whether sharing slices gives these windows the results that an accumulator each would. */
export function canSlice(spec: WindowSpec): spec is SlicedSpec {
  const { assigner, aggregator, trigger, evictor } = spec;
  const overlaps = assigner.kind === 'grid' && assigner.slideMs < assigner.sizeMs;
  return overlaps && !trigger && !evictor && aggregator?.mergesExactly !== undefined;
}

/**
 * Overlapping windows over shared slices: the spans between one window edge and the next. A record changes one
 * accumulator, and a window merges its slices when it fires. Each firing sets the timer of the next.
 */
export class SlicedWindowOperator implements Operator {
  private readonly grid: Grid;
  private readonly domain: TimeDomain;
  /** From a window's start to the time at which it fires. */
  private readonly completionMs: number;
  private readonly output: WindowOutput;

  constructor(
    private readonly spec: SlicedSpec,
    task: TaskInfo,
  ) {
    this.grid = spec.assigner;
    this.domain = spec.assigner.time;
    this.completionMs = this.grid.sizeMs - (this.domain === 'event' ? 1 : 0);
    this.output = new WindowOutput(spec.function, task);
  }

  open(): void | Promise<void> {
    return this.output.open();
  }

  close(): void | Promise<void> {
    return this.output.close();
  }

  process(event: StreamEvent, context: OperatorContext): void {
    const { grid, spec } = this;
    const time = this.domain === 'event' ? eventTimeOf(event) : context.nowMs;
    const watermark = this.domain === 'event' ? context.watermark : Number.NEGATIVE_INFINITY;
    const [first, last] = [firstStart(time, grid), lastStart(time, grid)];
    const firstOpen = this.firstIncomplete(first, watermark - spec.allowedLatenessMs);
    if (firstOpen > last) {
      refuseLate(event, spec.lateOutput, context);
      return;
    }
    const isNew =
      context.state.size(WHOLE) === 0 && spec.aggregator.mergesExactly?.(event.value)
        ? this.addToSlice(Math.max(last, first + grid.sizeMs - grid.slideMs), event.value, context.state)
        : this.addToWindows(firstOpen, last, event.value, context.state);
    const firstUnfired = this.firstIncomplete(first, watermark);
    if (isNew) {
      if (firstUnfired <= last) context.timers.register(this.domain, firstUnfired + this.completionMs, FIRE);
      if (spec.allowedLatenessMs > 0) context.timers.register('event', this.expiryTime(firstOpen), EXPIRE);
    }
    for (let start = Math.min(last, firstUnfired - grid.slideMs); start >= firstOpen; start -= grid.slideMs) {
      this.fire(start, context);
    }
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    if (isSweep(timer)) {
      sweep(timer, context);
      return;
    }
    if (timer.namespace === FIRE) this.fire(timer.time - this.completionMs, context);
    this.moveOn(timer, context);
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    if (!isSweep(timer)) this.moveOn(timer, context);
  }

  /** The start of the first window from `first` on that is not complete at `watermark`. */
  private firstIncomplete(first: number, watermark: number): number {
    if (first + this.completionMs > watermark) return first;
    return Number.isFinite(watermark) ? firstStart(watermark + 1, this.grid) : watermark;
  }

  private expiryTime(start: number): number {
    return start + this.completionMs + this.spec.allowedLatenessMs;
  }

  private addToSlice(start: number, value: unknown, state: KeyedState): boolean {
    const { aggregator } = this.spec;
    const entry = start.toString(36);
    const slice = (aggregator.builtIn ? state.peek(SLICES, entry) : state.get(SLICES, entry)) as Slice | undefined;
    const next = slice ? aggregator.add(slice[0], value) : aggregator.first(value);
    if (slice && aggregator.builtIn && next === slice[0]) return false;
    state.set(SLICES, entry, [next, slice && !aggregator.choosesRecord ? slice[1] : this.nextRank(state)]);
    return !slice;
  }

  private nextRank(state: KeyedState): number {
    if (!this.spec.aggregator.builtIn) return 0;
    const rank = ((state.peek(RANKS, '') as number | undefined) ?? 0) + 1;
    state.set(RANKS, '', rank);
    return rank;
  }

  /** A sum of fractions depends on its order, so each window goes on by itself from what its slices hold. */
  private addToWindows(first: number, last: number, value: unknown, state: KeyedState): boolean {
    let isNew = false;
    for (let start = first; start <= last; start += this.grid.slideMs) {
      const entry = start.toString(36);
      if (!state.has(WHOLE, entry)) {
        isNew = true;
        const merged = this.mergeSlices(start, state);
        if (merged) state.set(WHOLE, entry, merged[0]);
      }
      accumulate(this.spec.aggregator, state, WHOLE, entry, value);
    }
    return isNew;
  }

  private slicesOf(start: number, state: KeyedState): string[] {
    return state.entries(SLICES).filter((entry) => {
      const sliceStart = Number.parseInt(entry, 36);
      return sliceStart >= start && sliceStart < start + this.grid.sizeMs;
    });
  }

  private mergeSlices(start: number, state: KeyedState): [accumulator: unknown] | undefined {
    const { merge, builtIn } = this.spec.aggregator;
    const accumulators = this.slicesOf(start, state)
      .map((entry) => (builtIn ? state.peek(SLICES, entry) : state.get(SLICES, entry)) as Slice)
      .sort((a, b) => a[1] - b[1])
      .map(([accumulator]) => accumulator);
    if (accumulators.length === 0) return undefined;
    const merged = accumulators.reduce((earlier, later) => merge?.(earlier, later));
    return [builtIn ? copyValue(merged) : merged];
  }

  private fire(start: number, context: OperatorContext): void {
    const { state } = context;
    const entry = start.toString(36);
    const held = state.has(WHOLE, entry) ? [state.get(WHOLE, entry)] : this.mergeSlices(start, state);
    const end = start + this.grid.sizeMs;
    if (held) this.output.emit(this.spec.aggregator.result(held[0]), paneOf(start, end), end - 1, context);
  }

  /** Frees what the timer's window was the last to need, and sets the same timer for the next window. */
  private moveOn({ time, namespace }: Timer, { state, timers }: OperatorContext): void {
    const { allowedLatenessMs } = this.spec;
    const start = time - this.completionMs - (namespace === EXPIRE ? allowedLatenessMs : 0);
    const next = start + this.grid.slideMs;
    if (namespace === EXPIRE || allowedLatenessMs === 0) {
      for (const entry of state.entries(SLICES)) if (Number.parseInt(entry, 36) < next) state.delete(SLICES, entry);
      if (state.size(SLICES) === 0) state.clear(RANKS);
      state.delete(WHOLE, start.toString(36));
      if (this.spec.function) freePaneState(paneOf(start, start + this.grid.sizeMs), state);
    }
    if (state.has(WHOLE, next.toString(36)) || this.slicesOf(next, state).length > 0) {
      timers.register(this.domain, time + this.grid.slideMs, namespace);
    }
  }
}
