import type { OperatorContext, TimeDomain } from '../operator.js';
import type { Clock, Row } from './change.js';

export type Window = readonly [start: number, end: number];

/** Windows that start every `slideMs`. They tumble when that is their size. */
export interface HopShape {
  readonly kind: 'hop';
  readonly sizeMs: number;
  readonly slideMs: number;
  readonly offsetMs: number;
}

/** Windows that share a start, and grow by `stepMs` up to `sizeMs`. */
export interface CumulateShape {
  readonly kind: 'cumulate';
  readonly sizeMs: number;
  readonly stepMs: number;
  readonly offsetMs: number;
}

export interface SessionShape {
  readonly kind: 'session';
  readonly gapMs: number;
}

export type AlignedShape = HopShape | CumulateShape;
export type WindowShape = AlignedShape | SessionShape;

/** Windows are laid out in local time, while watermarks and timers may count from the epoch. */
export interface WindowTime {
  readonly domain: TimeDomain;
  /** The local time of a row. */
  of(row: Row, clock: Clock): number;
  /** The last instant of a window, which is its `window_time`. */
  lastInstant(end: number): number;
}

/** The latest multiple of `period`, moved by `offset`, that is not after `time`. */
export function alignDown(time: number, period: number, offset: number): number {
  return Math.floor((time - offset) / period) * period + offset;
}

/** The windows that a time falls in, by rising end. */
export function windowsAt(time: number, shape: AlignedShape): Window[] {
  const windows: Window[] = [];
  for (let window = windowEndingAfter(time, shape); window[0] <= time; window = windowEndingAfter(window[1], shape)) {
    windows.push(window);
  }
  return windows;
}

/** The first window to end after a time. It may also start after it, where hopping windows leave gaps. */
export function windowEndingAfter(time: number, shape: AlignedShape): Window {
  const { sizeMs, offsetMs } = shape;
  if (shape.kind === 'cumulate') {
    return [alignDown(time, sizeMs, offsetMs), alignDown(time, shape.stepMs, offsetMs) + shape.stepMs];
  }
  const start = alignDown(time - sizeMs, shape.slideMs, offsetMs) + shape.slideMs;
  return [start, start + sizeMs];
}

export function hasFired(time: WindowTime, end: number, clock: Clock): boolean {
  return time.domain === 'event' && time.lastInstant(end) <= clock.watermark;
}

/** In processing time, more rows may still come during a window's last millisecond. */
export function dueAt(time: WindowTime, end: number): number {
  return time.lastInstant(end) + (time.domain === 'event' ? 0 : 1);
}

/** Emits the key, `window_start`, `window_end`, `window_time` and the aggregates. */
export function emitWindow(context: OperatorContext, time: WindowTime, window: Window, results: Row | null): void {
  if (!results) return;
  const lastInstant = time.lastInstant(window[1]);
  const row = [...(context.key as Row), ...window, lastInstant, ...results];
  context.emit(row, time.domain === 'event' ? lastInstant : undefined);
}
