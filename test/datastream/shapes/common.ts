import { outputTag } from 'headwater';

export const late = outputTag('late');

/** The streams that a shape starts from. They match those of the oracle's Run.java. */
export function inputsOf(env) {
  const timed = (name) => env.source(name).eventTime('time', { outOfOrder: 20 });
  return {
    untimed: () => env.source('events'),
    events: () => timed('events'),
    keyed: () => timed('events').keyBy('key'),
    left: () => timed('left'),
    right: () => timed('right'),
  };
}

export const row = (key, ...fields) => [key, fields];
export const finite = (time) => (Number.isFinite(time) ? time : null);
export const idsOf = (events) => events.map(({ id }) => id);
export const sortedIdsOf = (events) => idsOf(events).sort((a, b) => a - b);

export const shown = (events, prefix = '') =>
  events.map(({ key, id, time, value, amount }) => row(prefix + key, id, time, value, amount));

export const withLate = (results, main = results) => main.union(shown(results.getSideOutput(late), 'late '));

export const ids = (windows, list = idsOf) =>
  windows.apply((events, { key, window }) => row(key, finite(window.start), finite(window.end), list(events)));

/** Neither associative nor commutative, so it shows any change of order. It changes its argument on purpose. */
export function fold(a, b) {
  b.value = (a.value * 3 + b.value) % 1000;
  return b;
}

/** The count times 1,000, plus the sum. */
export const total = {
  createAccumulator: () => ({ count: 0, sum: 0 }),
  add(event, accumulator) {
    accumulator.count++;
    accumulator.sum += event.value;
    return accumulator;
  },
  getResult: ({ count, sum }) => count * 1000 + sum,
  merge: (a, b) => Object.assign(a, { count: a.count + b.count, sum: a.sum + b.sum }),
  commutative: true,
};
