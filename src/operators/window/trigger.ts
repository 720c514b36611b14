import type { TimerService } from '../contexts.js';
import type { TimeDomain } from '../operator.js';
import type { AggregatingState, ListState, StateDescriptor } from '../state/handles.js';
import type { TimeWindow } from './window.js';

/**
 * What to do with a window: nothing, emit its result, drop its contents, or both.
 *
 * @example
 * const result: TriggerResult = reading.alarm ? 'fire' : 'continue';
 */
export type TriggerResult = 'continue' | 'fire' | 'purge' | 'fire-and-purge';

/**
 * A trigger's timers and state, which belong to one window of one key.
 *
 * @example
 * context.registerEventTimeTimer(window.end - 1);
 */
export interface TriggerContext extends TimerService {
  /** The clock that the window follows. The global window follows none. */
  readonly timeDomain: TimeDomain | undefined;
  /** It is freed with the window. */
  state<S>(descriptor: StateDescriptor<S>): S;
}

/**
 * What a trigger knows when sessions merge.
 *
 * @example
 * const onMerge = (_window: TimeWindow, context: TriggerMergeContext) => context.mergeState(total);
 */
export interface TriggerMergeContext extends TriggerContext {
  /** Combines the old windows' list, reducing or aggregating state into the new window's. */
  mergeState(descriptor: StateDescriptor<AggregatingState<never, unknown> | ListState<unknown>>): void;
}

/**
 * Decides when a window emits. It replaces the window's own rule of firing at its end.
 *
 * @example
 * const onAlarm: Trigger<Reading> = { onElement: (reading) => (reading.alarm ? 'fire' : 'continue') };
 */
export interface Trigger<T = unknown> {
  onElement(value: T, timestamp: number | undefined, window: TimeWindow, context: TriggerContext): TriggerResult;
  onEventTime?(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
  onProcessingTime?(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
  /** Session windows need it. `window` is the merged one. */
  onMerge?(window: TimeWindow, context: TriggerMergeContext): void;
  /** Deletes the trigger's timers when the window goes. */
  clear?(window: TimeWindow, context: TriggerContext): void;
}

/**
 * A record in a window, as an evictor sees it.
 *
 * @example
 * const isRecent = (element: WindowElement<Reading>): boolean => (element.timestamp ?? 0) > cutoff;
 */
export interface WindowElement<T> {
  readonly value: T;
  readonly timestamp: number | undefined;
}

/**
 * Removes records from a window as it fires. Each method returns those of the elements that stay.
 *
 * @example
 * const dropFirst: Evictor = { evictBefore: (elements) => elements.slice(1) };
 */
export interface Evictor<T = unknown> {
  evictBefore?<E extends WindowElement<T>>(elements: readonly E[], window: TimeWindow): readonly E[];
  evictAfter?<E extends WindowElement<T>>(elements: readonly E[], window: TimeWindow): readonly E[];
}
