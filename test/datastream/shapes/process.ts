import { aggregatingState, listState, mapState, reducingState, valueState } from 'headwater';
import { finite, fold, late, row, shown, total, withLate } from './common.js';

const waiting = mapState('waiting');
const sort = {
  processElement({ id, time }, { state, timerService }) {
    state(waiting).put(time, [...(state(waiting).get(time) ?? []), id]);
    timerService.registerEventTimeTimer(time);
  },
  onTimer(time, { key, state }, out) {
    out.collect(row(key, state(waiting).get(time)));
    state(waiting).remove(time);
  },
};

const due = valueState('due');
const timeout = {
  processElement({ key, id, time }, { state, timerService }, out) {
    if (state(due).value() !== undefined) timerService.deleteEventTimeTimer(state(due).value());
    state(due).update(time + 15);
    timerService.registerEventTimeTimer(time + 15);
    out.collect(row(key, id, finite(timerService.currentWatermark())));
  },
  onTimer(_time, { key, state }, out) {
    out.collect(row(key, state(due).value()));
    state(due).clear();
  },
};

const remaining = valueState('remaining');
const chained = {
  processElement(event, { state, timerService, output }) {
    if (event.time <= timerService.currentWatermark()) {
      output(late, event);
    } else if (state(remaining).value() === undefined) {
      state(remaining).update(event.value);
      timerService.registerEventTimeTimer(event.time);
    }
  },
  onTimer(time, { key, state, timerService }, out) {
    const left = state(remaining).value();
    out.collect(row(key, left));
    if (left < 3) {
      state(remaining).clear();
    } else {
      state(remaining).update(left - 3);
      timerService.registerEventTimeTimer(time + 10);
    }
  },
};

const descriptors = [
  listState('list'),
  reducingState('reduced', (a, b) => (a * 3 + b) % 1000),
  aggregatingState('total', total),
];

function kinds(event, { state }, out) {
  const [list, reduced, totals] = descriptors.map(state);
  if (event.value === 0) {
    for (const handle of [list, reduced, totals]) handle.clear();
  } else if (event.value === 1) {
    list.update([event.id, 0 - event.id]);
  } else {
    list.add(event.id);
    reduced.add(event.value);
    totals.add(event);
  }
  out.collect(row(event.key, list.get(), reduced.get() ?? null, totals.get() ?? null));
}

export const processShapes = {
  'rolling-sum': (run) => shown(run.keyed().sum('amount')),
  'rolling-min': (run) => shown(run.keyed().min('value')),
  'rolling-max': (run) => shown(run.keyed().max('value')),
  'rolling-min-by': (run) => shown(run.keyed().minBy('value')),
  'rolling-max-by-last': (run) => shown(run.keyed().maxBy('value', false)),
  'rolling-reduce': (run) => shown(run.keyed().reduce(fold)),
  'composite-key': (run) =>
    run
      .events()
      .keyBy('key', 'left')
      .sum('value')
      .map(({ key, left, id, value }) => row(key + left, id, value)),
  'batch-sum': (run) =>
    run
      .events()
      .groupBy('key')
      .sum('value')
      .map(({ key, value }) => row(key, value)),
  'timers-sort': (run) => run.keyed().process(sort),
  'timers-timeout': (run) => run.keyed().process(timeout),
  'timers-chained': (run) => withLate(run.keyed().process(chained)),
  'state-kinds': (run) => run.keyed().process(kinds),
};
