import { BadRecordError } from '../../errors.js';
import type { OperatorContext, StreamEvent, TimeDomain } from '../operator.js';

/**
 * The span from `start` up to but not including `end`, in epoch milliseconds. The global window has infinite bounds.
 *
 * @example
 * windowed.apply((records, { window }) => ({ from: new Date(window.start), count: records.length }));
 */
export interface TimeWindow {
  readonly start: number;
  readonly end: number;
}

/** A window with the text that names its state and timers. */
export interface Pane {
  readonly id: string;
  readonly window: TimeWindow;
}

export const GLOBAL_PANE: Pane = {
  id: '',
  window: Object.freeze({ start: Number.NEGATIVE_INFINITY, end: Number.POSITIVE_INFINITY }),
};

export function paneOf(start: number, end: number): Pane {
  return { id: `${start.toString(36)}+${(end - start).toString(36)}`, window: Object.freeze({ start, end }) };
}

export function paneById(id: string): Pane {
  if (id === GLOBAL_PANE.id) return GLOBAL_PANE;
  const start = Number.parseInt(id, 36);
  return { id, window: Object.freeze({ start, end: start + Number.parseInt(id.slice(id.indexOf('+') + 1), 36) }) };
}

/** Windows of one size that start at regular times. They tumble when the slide is the size. */
export interface Grid {
  readonly sizeMs: number;
  readonly slideMs: number;
  readonly offsetMs: number;
}

/** The start of the latest window that starts at or before `time`. */
export function lastStart(time: number, { slideMs, offsetMs }: Grid): number {
  // As exact as `%`, which is slow on numbers as large as times.
  return Math.floor((time - offsetMs) / slideMs) * slideMs + offsetMs;
}

/** The start of the earliest window that ends after `time`. */
export function firstStart(time: number, grid: Grid): number {
  return lastStart(time - grid.sizeMs, grid) + grid.slideMs;
}

/**
 * Says which windows a record of type `T` belongs to. `tumbling`, `sliding`, `session` and `globalWindow` make one.
 *
 * @example
 * const hourly: WindowAssigner = tumbling('1h');
 */
export type WindowAssigner<T = unknown> =
  | ({ readonly kind: 'grid'; readonly time: TimeDomain } & Grid)
  | { readonly kind: 'session'; readonly time: TimeDomain; readonly gapMs: number | ((value: T) => number) }
  | { readonly kind: 'global'; readonly time?: undefined };

export function describeAssigner(assigner: WindowAssigner): string {
  if (assigner.kind === 'global') return 'global window';
  const time = assigner.time === 'processing' ? 'processing-time ' : '';
  if (assigner.kind === 'session') {
    return `${time}session ${typeof assigner.gapMs === 'number' ? `${assigner.gapMs} ms` : 'with a dynamic gap'}`;
  }
  const { sizeMs, slideMs, offsetMs } = assigner;
  const shape = sizeMs === slideMs ? `tumbling ${sizeMs} ms` : `sliding ${sizeMs} ms every ${slideMs} ms`;
  return `${time}${shape}${offsetMs === 0 ? '' : ` offset ${offsetMs} ms`}`;
}

export type AssignPanes = (value: unknown, time: number) => readonly Pane[];

export function paneAssigner(assigner: WindowAssigner): AssignPanes {
  if (assigner.kind === 'grid') return gridAssigner(assigner);
  if (assigner.kind === 'global') return () => [GLOBAL_PANE];
  const { gapMs } = assigner;
  return (value, time) => [paneOf(time, time + (typeof gapMs === 'number' ? gapMs : gapMs(value)))];
}

/** Records that arrive together mostly share their windows, so the last answer is kept. */
function gridAssigner(grid: Grid): AssignPanes {
  let [validFrom, validUntil] = [0, 0];
  let panes: Pane[] = [];
  return (_value, time) => {
    if (time >= validFrom && time < validUntil) return panes;
    const [first, last] = [firstStart(time, grid), lastStart(time, grid)];
    panes = [];
    for (let start = last; start >= first; start -= grid.slideMs) panes.push(paneOf(start, start + grid.sizeMs));
    validFrom = Math.max(last, first + grid.sizeMs - grid.slideMs);
    validUntil = Math.min(last + grid.slideMs, first + grid.sizeMs);
    return panes;
  };
}

/** When a window is complete. The wall clock has to leave the window, since more can arrive in its last millisecond. */
export function completionTime(window: TimeWindow, domain: TimeDomain): number {
  return domain === 'event' ? window.end - 1 : window.end;
}

export function eventTimeOf({ timestamp }: StreamEvent): number {
  if (timestamp !== undefined) return timestamp;
  throw new BadRecordError(
    'The record has no event time, as happens to what a processing-time timer emits. Call eventTime() on its stream.',
  );
}

/** Sends a late record to its side output, or else counts it as dropped. */
export function refuseLate(event: StreamEvent, sideOutput: string | undefined, context: OperatorContext): void {
  if (sideOutput === undefined) context.count('late', event.weight);
  else context.emitTo(sideOutput, event.value, event.timestamp);
}
