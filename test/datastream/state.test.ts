import { listState, mapState, reducingState, valueState } from 'headwater';
import { describe, expect, it } from 'vitest';
import { pipeline, runOn, start } from './support.js';

const writing = (descriptor, write) => (input) =>
  input.keyBy(() => 'k').map((value, { state }) => write(state(descriptor), value));

const KINDS = [
  [
    'value',
    (options) => valueState('s', options),
    (state, n) => state.update(n),
    (state) => state.value(),
    [2, 2, undefined],
  ],
  ['list', (options) => listState('s', options), (state, n) => state.add(n), (state) => state.get(), [[1, 2], [2], []]],
  [
    'map',
    (options) => mapState('s', options),
    (state, n) => state.put(n, n),
    (state) => state.keys(),
    [[1, 2], [2], []],
  ],
  [
    'reducing',
    (options) => reducingState('s', (a, b) => a + b, options),
    (state, n) => state.add(n),
    (state) => state.get(),
    [3, 3, undefined],
  ],
];

describe('a TTL', () => {
  it.each(KINDS)('expires %s state, and frees it with no more input', async (_, declare, write, read, expected) => {
    const descriptor = declare({ ttl: 100 });
    const driver = await start(writing(descriptor, write));
    await driver.push('in', [1]);
    await driver.advanceClock(10);
    await driver.push('in', [2]);
    await driver.restart();
    const seen = [];
    for (const step of [89, 1, 10]) {
      await driver.advanceClock(step);
      seen.push(read(await driver.state(descriptor, 'k')));
    }
    expect(seen).toEqual(expected);
    expect(await driver.storedEntries()).toBe(0);
  });

  it('restarts at each read if asked to', async () => {
    const descriptor = valueState('s', { ttl: 100, refreshOnRead: true });
    const driver = await start(writing(descriptor, (state, n) => (n ? state.update(n) : state.value())));
    await driver.push('in', [7]);
    for (const wait of [99, 99, 100]) {
      await driver.advanceClock(wait);
      await driver.push('in', [0]);
    }
    expect(driver.output('out').slice(1)).toEqual([7, 7, undefined]);
  });

  it('keeps a list in order after its oldest items have gone', async () => {
    const descriptor = listState('s', { ttl: 100 });
    const driver = await start(writing(descriptor, (state, n) => state.add(n)));
    for (let n = 0; n < 50; n++) {
      await driver.push('in', [n]);
      await driver.advanceClock(5);
    }
    expect((await driver.state(descriptor, 'k')).get()).toEqual(Array.from({ length: 19 }, (_, index) => 31 + index));
  });

  it('may be added to a running job, and dropped again', async () => {
    const counting = (options) => writing(valueState('s', options), (state) => state.update((state.value() ?? 0) + 1));
    const driver = await start(counting({}));
    for (const options of [{ ttl: 100 }, {}]) {
      await driver.push('in', [0]);
      await driver.restart(pipeline(counting(options)));
    }
    await driver.push('in', [0]);
    await driver.advanceClock('1h');
    expect((await driver.state(valueState('s'), 'k')).value()).toBe(3);
  });
});

describe('keyed state', () => {
  it('keeps long lists in order, and map keys by value', async () => {
    const [list, map] = [listState('s'), mapState('s')];
    const numbers = Array.from({ length: 1500 }, (_, index) => index);
    const { driver } = await runOn(
      numbers,
      (input) =>
        input
          .keyBy(() => 'k')
          .process((n, { state }) => {
            state(list).add(n);
            state(map).putAll([
              [1, 'number'],
              ['1', 'text'],
              ['__proto__', n],
            ]);
          }),
      { batchSize: 400 },
    );
    expect((await driver.state(list, 'k')).get()).toEqual(numbers);
    expect(new Map((await driver.state(map, 'k')).entries())).toEqual(
      new Map([
        [1, 'number'],
        ['1', 'text'],
        ['__proto__', 1499],
      ]),
    );
  });

  it('is undone, with timers and counters, when the function throws', async () => {
    const total = reducingState('total', (a, b) => a + b);
    const { out, accumulators } = await runOn([1, 2, 3], (input) =>
      input
        .keyBy(() => 'k')
        .process({
          processElement(n, { state, timerService, count }) {
            state(total).add(n);
            timerService.registerEventTimeTimer(n);
            count('added', n);
            if (n === 2) throw new Error('no');
          },
          onTimer: (time, { state }, collector) => collector.collect([time, state(total).get()]),
        }),
    );
    expect(out).toEqual([
      [1, 4],
      [3, 4],
    ]);
    expect(accumulators).toEqual({ added: 4 });
  });

  it('refuses a class instance by name', async () => {
    const { reasons } = await runOn(
      [1],
      writing(valueState('s'), (state) => state.update({ at: new URL('a:b') })),
    );
    expect(reasons).toEqual([expect.stringContaining('an instance of URL')]);
  });
});
