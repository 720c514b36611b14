import {
  continuousEventTimeTrigger,
  countEvictor,
  countTrigger,
  deltaEvictor,
  deltaTrigger,
  eventTimeTrigger,
  globalWindow,
  purgingTrigger,
  session,
  sliding,
  timeEvictor,
  tumbling,
  valueState,
} from 'headwater';
import { fold, ids, late, row, shown, sortedIdsOf, total, withLate } from './common.js';

const tumbled = (run) => run.keyed().window(tumbling(100));
const slid = (run, size, slide) => run.keyed().window(sliding(size, slide));
const sessions = (run) => run.keyed().window(session(30));
const sortedIds = (windows) => ids(windows, sortedIdsOf);
const totals = (windows) =>
  windows.aggregate(total, (result, { key, window }) => row(key, window.start, window.end, result));
const distance = (a, b) => Math.abs(a.value - b.value);
const withWatermarks = (run, options) =>
  withLate(ids(run.untimed().eventTime('time', options).keyBy('key').window(tumbling(50)).sideOutputLateData(late)));

const firings = valueState('firings');

function increment(state) {
  state.update((state.value() ?? 0) + 1);
  return state.value();
}

const byValue = {
  onElement({ value }, _timestamp, window, context) {
    context.registerEventTimeTimer(window.start + 50);
    context.registerEventTimeTimer(window.end - 1);
    return { 0: 'purge', 8: 'fire', 9: 'fire-and-purge' }[value] ?? 'continue';
  },
  onEventTime: (time, window) => (time === window.end - 1 ? 'fire' : 'fire-and-purge'),
};

export const windowShapes = {
  'tumbling-sum': (run) => shown(tumbled(run).sum('value')),
  'tumbling-min': (run) => shown(tumbled(run).min('value')),
  'tumbling-max': (run) => shown(tumbled(run).max('value')),
  'tumbling-min-by': (run) => shown(tumbled(run).minBy('value')),
  'tumbling-max-by': (run) => shown(tumbled(run).maxBy('value')),
  'tumbling-max-by-last': (run) => shown(tumbled(run).maxBy('value', false)),
  'tumbling-reduce': (run) => shown(tumbled(run).reduce(fold)),
  'tumbling-aggregate': (run) => totals(tumbled(run)),
  'tumbling-offset': (run) => ids(run.keyed().window(tumbling(70, { offset: -25 }))),
  'tumbling-late-output': (run) => withLate(ids(tumbled(run).sideOutputLateData(late))),
  'tumbling-lateness': (run) => withLate(ids(tumbled(run).allowedLateness(40).sideOutputLateData(late))),
  'tumbling-lateness-sum': (run) => shown(tumbled(run).allowedLateness(60).sum('value')),
  'tumbling-window-state': (run) =>
    tumbled(run)
      .allowedLateness(80)
      .apply((_events, { key, state, windowState }) =>
        row(key, increment(windowState(firings)), increment(state(firings))),
      ),
  'ascending-watermarks': (run) => withWatermarks(run, {}),
  'punctuated-watermarks': (run) =>
    withWatermarks(run, { watermark: ({ id }, time) => (id % 7 === 0 ? time - 1 : undefined) }),

  'sliding-process': (run) => withLate(ids(slid(run, 100, 50).sideOutputLateData(late))),
  'sliding-sum': (run) => {
    const sums = slid(run, 90, 30).sideOutputLateData(late).sum('value');
    return withLate(sums, shown(sums));
  },
  'sliding-sum-fractions': (run) => shown(slid(run, 120, 30).allowedLateness(25).sum('amount')),
  'sliding-max': (run) => shown(slid(run, 150, 50).max('value')),
  'sliding-max-by': (run) => shown(slid(run, 200, 40).maxBy('value')),
  'sliding-min-by-last': (run) => shown(slid(run, 200, 40).minBy('value', false)),
  'sliding-reduce': (run) => shown(slid(run, 100, 25).reduce(fold)),
  'sliding-uneven-offset': (run) => totals(run.keyed().window(sliding(100, 35, { offset: 10 }))),
  'sliding-lateness': (run) => totals(slid(run, 60, 20).allowedLateness(45)),
  'sliding-with-gaps': (run) => withLate(ids(slid(run, 30, 70).sideOutputLateData(late))),

  'session-process': (run) => withLate(sortedIds(sessions(run).sideOutputLateData(late))),
  'session-aggregate': (run) => totals(sessions(run)),
  'session-lateness': (run) => withLate(sortedIds(sessions(run).allowedLateness(70).sideOutputLateData(late))),
  'session-dynamic-gap': (run) => sortedIds(run.keyed().window(session(({ value }) => 5 + value * 10))),
  'session-count-trigger': (run) => sortedIds(sessions(run).trigger(countTrigger(3))),
  'session-purging': (run) => totals(sessions(run).allowedLateness(70).trigger(purgingTrigger(eventTimeTrigger()))),
  'session-early-firing': (run) => sortedIds(sessions(run).trigger(continuousEventTimeTrigger(25))),

  'count-tumbling': (run) => shown(run.keyed().countWindow(4).sum('value')),
  'count-sliding': (run) => ids(run.keyed().countWindow(5, 2)),
  'count-sliding-reduce': (run) => shown(run.keyed().countWindow(3, 2).reduce(fold)),
  'count-all': (run) => shown(run.events().countWindowAll(7).maxBy('value')),
  'window-all': (run) => shown(run.events().windowAll(tumbling(100)).reduce(fold)),
  'window-all-sliding': (run) => shown(run.events().windowAll(sliding(90, 30)).minBy('value')),

  'trigger-count': (run) => ids(tumbled(run).trigger(countTrigger(2))),
  'trigger-early-firing': (run) => ids(tumbled(run).trigger(continuousEventTimeTrigger(30))),
  'trigger-early-and-late': (run) =>
    totals(
      tumbled(run)
        .allowedLateness(50)
        .trigger(purgingTrigger(continuousEventTimeTrigger(25))),
    ),
  'trigger-purging': (run) => ids(tumbled(run).allowedLateness(60).trigger(purgingTrigger(eventTimeTrigger()))),
  'trigger-delta': (run) =>
    ids(
      run
        .keyed()
        .window(globalWindow())
        .trigger(purgingTrigger(deltaTrigger(4, distance))),
    ),
  'trigger-custom': (run) => ids(tumbled(run).trigger(byValue)),

  'evictor-count': (run) => ids(tumbled(run).evictor(countEvictor(2))),
  'evictor-count-after': (run) =>
    ids(
      tumbled(run)
        .trigger(countTrigger(2))
        .evictor(countEvictor(1, { after: true })),
    ),
  'evictor-time': (run) => ids(run.keyed().window(globalWindow()).trigger(countTrigger(3)).evictor(timeEvictor(60))),
  'evictor-delta': (run) => shown(slid(run, 200, 100).evictor(deltaEvictor(3, distance)).sum('value')),

  'two-windows': (run) =>
    totals(
      tumbled(run)
        .sum('value')
        .keyBy(({ value }) => (value % 2 === 0 ? 'even' : 'odd'))
        .window(sliding(400, 200)),
    ),
  'batch-window': (run) => totals(tumbled(run)),
};
