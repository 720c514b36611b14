import { broadcastState, job, listState, session, sliding, tumbling } from 'headwater';
import { expectDue, expectSame, groupBy } from '../oracle/expect.js';
import { lastMsOfWindow, sessionsOf } from '../oracle/windows.js';
import type { Shape } from '../shape.js';

const [GAP_MS, SIZE_MS, SLIDE_MS] = [700, 3000, 1000];

const idsOf = (readings) => readings.map(({ id }) => id).sort((a, b) => a - b);
const byKey = (readings) => [...groupBy(readings, ({ key }) => key)];
const pairsOf = (left, right, match) =>
  left.flatMap((a) => right.filter((b) => a.key === b.key && match(a, b)).map((b) => [a, b]));
const dueOf = ({ due }) => due;

const sessions = {
  build: (read) =>
    read('left')
      .keyBy('key')
      .window(session(GAP_MS))
      .apply((all, { window }) => ({ due: window.end - 1, ids: idsOf(all) })),
  check(rows, oracle) {
    const expected = byKey(oracle.readings('left'))
      .flatMap(([, readings]) => sessionsOf(readings, GAP_MS))
      .map((run) => ({ due: run.at(-1).time + GAP_MS - 1, ids: idsOf(run) }));
    expectDue('The sessions', rows, expected, dueOf, oracle.finalTime('left'));
  },
};

const slices = {
  build: (read) =>
    read('left')
      .keyBy('key')
      .window(sliding(SIZE_MS, SLIDE_MS))
      .sum('value')
      .map(({ key, value }, { timestamp }) => ({ key, value, due: timestamp })),
  check(rows, oracle) {
    const shares = oracle
      .readings('left')
      .flatMap(({ key, time, value }) =>
        [0, 1, 2].map((step) => ({ key, value, due: lastMsOfWindow(time, SLIDE_MS) + step * SLIDE_MS })),
      );
    const expected = Array.from(groupBy(shares, ({ key, due }) => `${key} ${due}`).values(), (all) => ({
      ...all[0],
      value: all.reduce((sum, { value }) => sum + value, 0),
    }));
    expectDue('The sliding sums', rows, expected, dueOf, oracle.finalTime('left'));
  },
};

const intervalJoin = {
  build: (read) =>
    read('left')
      .keyBy('key')
      .intervalJoin(read('right').keyBy('key'))
      .between(-SIZE_MS, GAP_MS)
      .apply((a, b) => [a.id, b.id]),
  check(rows, oracle) {
    const isNear = (a, b) => a.time - SIZE_MS <= b.time && b.time <= a.time + GAP_MS;
    const expected = pairsOf(oracle.readings('left'), oracle.readings('right'), isNear);
    expectSame(
      'The pairs',
      rows,
      expected.map(([a, b]) => [a.id, b.id]),
    );
  },
};

const windowJoin = {
  build: (read) =>
    read('left')
      .join(read('right'))
      .where('key')
      .equalTo('key')
      .window(tumbling(SIZE_MS))
      .apply((a, b, { timestamp }) => ({ due: timestamp, ids: [a.id, b.id] })),
  check(rows, oracle) {
    const endOf = ({ time }) => lastMsOfWindow(time, SIZE_MS);
    const pairs = pairsOf(oracle.readings('left'), oracle.readings('right'), (a, b) => endOf(a) === endOf(b));
    const expected = pairs.map(([a, b]) => ({ due: endOf(a), ids: [a.id, b.id] }));
    expectDue('The joined pairs', rows, expected, dueOf, oracle.finalTime('left', 'right'));
  },
};

const unchained = {
  build(read, env) {
    env.disableChaining();
    return read('left')
      .mapAsync(async ({ key }) => ({ key, count: 1 }))
      .keyBy('key')
      .countWindow(2)
      .sum('count');
  },
  check(rows, oracle) {
    const expected = byKey(oracle.readings('left')).flatMap(([key, all]) =>
      Array(all.length >> 1).fill({ key, count: 2 }),
    );
    expectSame('The counts', rows, expected);
  },
};

const [known, held] = [broadcastState('known'), listState('held', { ttl: GAP_MS })];

/** Once time has passed a reading, its lane must have had every broadcast record up to that time. */
const broadcast = {
  build: (read) =>
    read('left')
      .keyBy('key')
      .connect(read('right').broadcast())
      .process({
        processElement({ id, time }, { state, timerService }) {
          state(held).add(id);
          timerService.registerEventTimeTimer(time);
        },
        processBroadcastElement: ({ time }, context) => context.broadcastState(known).put(time, true),
        onTimer: (due, context, out) =>
          out.collect({
            due,
            earlier: context
              .broadcastState(known)
              .keys()
              .filter((time) => time <= due).length,
          }),
      }),
  check(rows, oracle) {
    const right = oracle.readings('right');
    const times = new Set(oracle.readings('left').map(({ key, time }) => `${key} ${time}`));
    const expected = Array.from(times, (text) => Number(text.split(' ')[1])).map((due) => ({
      due,
      earlier: right.filter(({ time }) => time <= due).length,
    }));
    expectDue('What each lane knew', rows, expected, dueOf, oracle.finalTime('left', 'right'));
  },
};

const FORMS = [sessions, slices, intervalJoin, windowJoin, unchained, broadcast];

/** The operators that keep the most involved state, one to a seed. */
export default {
  job: ({ time, variant, upgraded }) =>
    job('operators', (env) => {
      const edited = (source) => (upgraded ? source.filter(({ id }) => id > 0) : source);
      const read = (name) => edited(env.source(name)).eventTime('time', time);
      FORMS[variant % FORMS.length].build(read, env).sink('results');
    }),

  check(results, oracle, { variant }) {
    FORMS[variant % FORMS.length].check(results.rows('results'), oracle);
    expectSame('The dead letters', results.deadLetters, []);
  },
} satisfies Shape;
