import type { Duration } from '../duration.js';
import type { TimeDomain } from '../operators/operator.js';
import type { Trigger, TriggerContext, TriggerResult } from '../operators/window/trigger.js';
import { completionTime, type TimeWindow } from '../operators/window/window.js';
import { durationOf, integerOf } from './checks.js';
import { reducingState, valueState } from './state.js';

const fireIf = (condition: boolean): TriggerResult => (condition ? 'fire' : 'continue');

/** The triggers that would wait for ever on a stream with no watermark. */
export const eventTimeTriggers = new WeakSet<Trigger<never>>();

function needingEventTime<T>(trigger: Trigger<T>): Trigger<T> {
  eventTimeTriggers.add(trigger);
  return trigger;
}

/**
 * Fires when the watermark reaches the window's end, and for each record after that. Event-time windows do this by
 * default. On the global window, it fires at the end of input.
 *
 * @example
 * windowed.trigger(purgingTrigger(eventTimeTrigger()));
 */
export function eventTimeTrigger(): Trigger {
  const awaitEnd = ({ end }: TimeWindow, context: TriggerContext): boolean => {
    const isAhead = end - 1 > context.currentWatermark();
    if (isAhead) context.registerEventTimeTimer(end - 1);
    return isAhead;
  };
  return {
    onElement: (_value, _timestamp, window, context) => fireIf(!awaitEnd(window, context)),
    onEventTime: (time, { end }) => fireIf(time === end - 1),
    onMerge: awaitEnd,
    clear: ({ end }, context) => context.deleteEventTimeTimer(end - 1),
  };
}

/**
 * Fires when the wall clock reaches the window's end. Processing-time windows do this by default.
 *
 * @example
 * windowed.trigger(processingTimeTrigger());
 */
export function processingTimeTrigger(): Trigger {
  return {
    onElement(_value, _timestamp, { end }, context) {
      context.registerProcessingTimeTimer(end);
      return 'continue';
    },
    onProcessingTime: () => 'fire',
    onMerge: ({ end }, context) => context.registerProcessingTimeTimer(end),
    clear: ({ end }, context) => context.deleteProcessingTimeTimer(end),
  };
}

/**
 * Fires at every `count` records, and not at the window's end.
 *
 * @example
 * windowed.trigger(countTrigger(100));
 */
export function countTrigger(count: number): Trigger {
  integerOf(count, "A count trigger's count", 1);
  const seen = reducingState<number>('count', (a, b) => a + b);
  return {
    onElement(_value, _timestamp, _window, context) {
      const state = context.state(seen);
      state.add(1);
      if ((state.get() as number) < count) return 'continue';
      state.clear();
      return 'fire';
    },
    onMerge: (_window, context) => context.mergeState(seen),
  };
}

/** The early firings that both continuous triggers share. */
function periodic(domain: TimeDomain, interval: Duration) {
  const intervalMs = durationOf(interval, "A continuous trigger's interval", 1);
  const nextFiring = reducingState<number>('next-firing', (a, b) => Math.min(a, b));
  const [register, remove] =
    domain === 'event'
      ? (['registerEventTimeTimer', 'deleteEventTimeTimer'] as const)
      : (['registerProcessingTimeTimer', 'deleteProcessingTimeTimer'] as const);
  const schedule = (after: number, window: TimeWindow, context: TriggerContext): void => {
    const time = Math.min(after + intervalMs, completionTime(window, domain));
    context.state(nextFiring).add(time);
    context[register](time);
  };
  const onMerge: Trigger['onMerge'] = (_window, context) => {
    context.mergeState(nextFiring);
    const time = context.state(nextFiring).get();
    if (time !== undefined) context[register](time);
  };
  return {
    onMerge,
    start(now: number, window: TimeWindow, context: TriggerContext): void {
      if (context.state(nextFiring).get() === undefined) schedule(now - (now % intervalMs), window, context);
    },
    /** Whether `time` is the awaited firing. If so, the next is set. */
    advance(time: number, window: TimeWindow, context: TriggerContext): boolean {
      const state = context.state(nextFiring);
      if (state.get() !== time) return false;
      state.clear();
      // The global window would otherwise go on firing for ever once the input has ended.
      const isOver = window.end === Number.POSITIVE_INFINITY && context.currentWatermark() === window.end;
      if (time < completionTime(window, domain) && !isOver) schedule(time, window, context);
      return true;
    },
    clear(_window: TimeWindow, context: TriggerContext): void {
      const time = context.state(nextFiring).get();
      if (time !== undefined) context[remove](time);
    },
  };
}

/**
 * Fires early at every `interval` of event time, and then as `eventTimeTrigger` does.
 *
 * @example
 * readings.keyBy('id').window(tumbling('1h')).trigger(continuousEventTimeTrigger('1m'));
 */
export function continuousEventTimeTrigger(interval: Duration): Trigger {
  const { start, advance, onMerge, clear } = periodic('event', interval);
  return needingEventTime({
    onElement(_value, timestamp, window, context) {
      if (window.end - 1 <= context.currentWatermark()) return 'fire';
      context.registerEventTimeTimer(window.end - 1);
      if (timestamp !== undefined) start(timestamp, window, context);
      return 'continue';
    },
    onEventTime: (time, window, context) => fireIf(time === window.end - 1 || advance(time, window, context)),
    onMerge,
    clear,
  });
}

/**
 * Fires early at every `interval` of the wall clock, and at the window's end.
 *
 * @example
 * readings.keyBy('id').window(tumbling('1h')).trigger(continuousProcessingTimeTrigger('10s'));
 */
export function continuousProcessingTimeTrigger(interval: Duration): Trigger {
  const { start, advance, onMerge, clear } = periodic('processing', interval);
  const atEnd = eventTimeTrigger();
  return {
    onElement(value, timestamp, window, context) {
      const isEventTime = context.timeDomain === 'event';
      // An event-time window may lie wholly in the wall clock's past, so its end is no limit to early firings.
      start(context.currentProcessingTime(), isEventTime ? unending(window) : window, context);
      return isEventTime ? atEnd.onElement(value, timestamp, window, context) : 'continue';
    },
    onEventTime: (time, { end }) => fireIf(time === end - 1),
    onProcessingTime(time, window, context) {
      const isEventTime = context.timeDomain === 'event';
      return fireIf(advance(time, isEventTime ? unending(window) : window, context));
    },
    onMerge,
    clear(window, context) {
      clear(window, context);
      atEnd.clear?.(window, context);
    },
  };
}

function unending({ start }: TimeWindow): TimeWindow {
  return { start, end: Number.POSITIVE_INFINITY };
}

/**
 * Fires when a record differs by more than `threshold` from the one that last fired, or else from the first.
 *
 * @example
 * windowed.trigger(deltaTrigger(5, (last, next) => Math.abs(next.temperature - last.temperature)));
 */
export function deltaTrigger<T>(threshold: number, delta: (last: T, next: T) => number): Trigger<T> {
  const reference = valueState<T>('reference');
  return {
    onElement(value, _timestamp, _window, context) {
      const state = context.state(reference);
      const last = state.value();
      const fires = last !== undefined && delta(last, value) > threshold;
      if (fires || last === undefined) state.update(value);
      return fireIf(fires);
    },
  };
}

/**
 * Empties the window each time that `trigger` fires it.
 *
 * @example
 * windowed.trigger(purgingTrigger(countTrigger(100)));
 */
export function purgingTrigger<T>(trigger: Trigger<T>): Trigger<T> {
  const purging = (result: TriggerResult = 'continue'): TriggerResult =>
    result === 'fire' ? 'fire-and-purge' : result;
  const wrapped: Trigger<T> = {
    onElement: (...args) => purging(trigger.onElement(...args)),
    onEventTime: (...args) => purging(trigger.onEventTime?.(...args)),
    onProcessingTime: (...args) => purging(trigger.onProcessingTime?.(...args)),
    onMerge: trigger.onMerge?.bind(trigger),
    clear: trigger.clear?.bind(trigger),
  };
  return eventTimeTriggers.has(trigger) ? needingEventTime(wrapped) : wrapped;
}
