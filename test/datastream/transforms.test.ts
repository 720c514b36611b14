import {
  BadRecordError,
  broadcastState,
  countTrigger,
  globalWindow,
  job,
  outputTag,
  sliding,
  tumbling,
  valueState,
} from 'headwater';
import { TestDriver } from 'headwater/testing';
import { describe, expect, it } from 'vitest';
import { runOn, start } from './support.js';

const counts = (input, ...key) =>
  input
    .keyBy(...key)
    .sum('n')
    .map(({ n }) => n);

describe('keys', () => {
  it('compare by value', async () => {
    const keys = [
      1,
      '1',
      1n,
      '__proto__',
      'constructor',
      [1],
      { a: 1, b: 2 },
      new Date(1),
      1,
      1n,
      '__proto__',
      { b: 2, a: 1 },
      [1],
    ];
    const { out } = await runOn(
      keys.map((key) => ({ key, n: 1 })),
      (input) => counts(input, 'key'),
    );
    expect(out).toEqual([1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2]);
  });

  it('may be positions, nested paths, dotted names, functions and composites', async () => {
    const keyOf = async (record, ...key) =>
      (await runOn([record], (input) => input.keyBy(...key).map((_, context) => context.key))).out[0];
    expect(await keyOf(['a', 'b'], 1)).toBe('b');
    expect(await keyOf({ device: { tags: ['x', 'y'] } }, 'device.tags.1')).toBe('y');
    expect(await keyOf({ 'cpu.load': 3 }, 'cpu.load')).toBe(3);
    expect(await keyOf({ a: 1, b: 2 }, 'a', ({ b }) => b * 2)).toEqual([1, 4]);
  });

  it('are bad records when they are missing', async () => {
    const records = [{ a: null, b: 1, n: 1 }, { a: 1, n: 1 }, null, { a: 0, b: '', n: 1 }];
    const { out, reasons } = await runOn(records, (input) => counts(input, 'a', 'b'));
    expect(out).toEqual([1]);
    expect(reasons.map((reason) => /key field '.' is \w+/.exec(reason)?.[0])).toEqual([
      "key field 'a' is null",
      "key field 'b' is undefined",
      "key field 'a' is undefined",
    ]);
  });
});

describe('aggregates', () => {
  const sumOf = (values) =>
    runOn(
      values.map((n) => ({ key: 'k', n })),
      (input) => counts(input, 'key'),
    );

  it('work on tuples, nested fields and bare numbers', async () => {
    expect(
      (
        await runOn(
          [
            ['a', 1],
            ['a', 2],
          ],
          (input) => input.keyBy(0).sum(1),
        )
      ).out,
    ).toEqual([
      ['a', 1],
      ['a', 3],
    ]);
    expect(
      (
        await runOn(
          [
            { k: 1, a: { b: 1 } },
            { k: 1, a: { b: 5 } },
          ],
          (input) => input.keyBy('k').max('a.b'),
        )
      ).out.at(-1),
    ).toEqual({ k: 1, a: { b: 5 } });
    expect((await runOn([1, 2, 3], (input) => input.keyBy((n) => n % 2).sum())).out).toEqual([1, 2, 4]);
  });

  it('refuse what is not a number, first or later, and keep the total', async () => {
    const { out, reasons } = await sumOf(['1', 1, null, Number.NaN, undefined, 2]);
    expect(out).toEqual([1, 3]);
    expect(reasons).toHaveLength(4);
    expect(reasons[0]).toContain(`Cannot sum field 'n': it is "1"`);
  });

  it('add numbers to bigints exactly', async () => {
    const { out, reasons } = await sumOf([1, 9007199254740993n, 0.5, 1]);
    expect(out).toEqual([1, 9007199254740994n, 9007199254740995n]);
    expect(reasons).toEqual([expect.stringContaining('mix a bigint with a fraction')]);
  });

  it('order strings and dates, but not against numbers', async () => {
    const maxOf = (values) => runOn(values, (input) => input.keyBy(() => 0).max());
    expect((await maxOf([new Date(2), new Date(1)])).out).toEqual([new Date(2), new Date(2)]);
    expect(await maxOf(['b', 5, 'c'])).toMatchObject({
      out: ['b', 'c'],
      reasons: [expect.stringContaining('cannot be compared')],
    });
  });

  it('notice a reduce that returns nothing', async () => {
    const { reasons } = await runOn([1, 2], (input) => input.keyBy(() => 0).reduce({ reduce() {} }));
    expect(reasons).toEqual([expect.stringContaining('reduce returned undefined')]);
  });

  it('keep one accumulator per slice of a sliding window', async () => {
    const driver = await start((input) => input.eventTime('time').windowAll(sliding('1h', '1s')).sum('n'));
    await driver.push('in', [
      { time: 0, n: 1 },
      { time: 1, n: 2 },
    ]);
    // The slice, its rank, and the timer of the first of 3,600 windows.
    expect(await driver.storedEntries()).toBe(3);
    await driver.end();
    expect(driver.output('out')).toEqual(Array(3600).fill({ time: 0, n: 3 }));
  });

  it.each([
    ['tumbling', tumbling(10)],
    ['sliding', sliding(20, 10)],
  ])('go on after a %s window throws, and free it', async (_, windows) => {
    const failFirst = (total, { window }) => {
      if (window.end === 10) throw new Error('no');
      return [window.end, total];
    };
    const { out, reasons, driver } = await runOn([1, 12], (input) =>
      input
        .eventTime((n) => n)
        .windowAll(windows)
        .reduce({ reduce: (a, b) => a + b, commutative: true }, failFirst),
    );
    expect(reasons).toEqual([expect.stringContaining('no')]);
    expect(out).toEqual(
      windows.sizeMs === 10
        ? [[20, 12]]
        : [
            [20, 13],
            [30, 12],
          ],
    );
    expect(await driver.storedEntries()).toBe(0);
  });
});

describe('a function that changes a record', () => {
  const spoil = (record) => {
    record.inner.n += 100;
    return record.inner.n;
  };
  const record = () => ({ key: 'k', rank: 1, inner: { n: 1 } });

  it.each(['maxBy', 'sum', 'max'])('cannot corrupt the state of %s', async (method) => {
    const { out } = await runOn([record(), record(), record()], (input) =>
      input.keyBy('key')[method]('rank').map(spoil),
    );
    expect(out).toEqual([101, 101, 101]);
  });

  it('cannot corrupt another branch, side output or selection', async () => {
    const tag = outputTag('copy');
    const { out } = await runOn([record()], (input) => {
      const both = input.process((value, context, collector) => {
        collector.collect(value);
        context.output(tag, value);
      });
      const labelled = input.split(() => ['a', 'b']);
      const branches = [both, both.getSideOutput(tag), labelled.select('a'), labelled.select('a', 'b'), input];
      return branches.map((branch) => branch.map(spoil)).reduce((all, branch) => all.union(branch));
    });
    expect(out).toEqual([101, 101, 101, 101, 101]);
  });

  it('cannot corrupt value state, or the other pairs of a join', async () => {
    const kept = valueState('kept');
    const stateful = await runOn([record(), record()], (input) =>
      input.keyBy('key').map((value, { state }) => {
        if (!state(kept).value()) state(kept).update(value);
        spoil(value);
        return spoil(state(kept).value());
      }),
    );
    expect(stateful.out).toEqual([101, 101]);
    const joined = await runOn([record(), record()], (input) => {
      const timed = input.eventTime(() => 0);
      const spoilBoth = (left, right) => spoil(left) + spoil(right);
      return timed
        .join(timed)
        .where('key')
        .equalTo('key')
        .window(tumbling(1))
        .apply(spoilBoth)
        .union(timed.keyBy('key').intervalJoin(timed.keyBy('key')).between(0, 0).apply(spoilBoth));
    });
    expect(joined.out).toEqual(Array(8).fill(202));
  });
});

describe('stateless functions', () => {
  it('may be generators', async () => {
    const { out } = await runOn([2], (input) =>
      input.flatMap(function* (n) {
        yield n;
        yield -n;
      }),
    );
    expect(out).toEqual([2, -2]);
  });

  it('may not return a promise, nor flatMap a string', async () => {
    expect((await runOn([1], (input) => input.filter(() => Promise.reject(new Error('x'))))).reasons[0]).toContain(
      'Use mapAsync()',
    );
    expect((await runOn(['ab'], (input) => input.flatMap((word) => word.trim()))).reasons[0]).toContain(
      'Return an array',
    );
  });

  it('handle connected streams', async () => {
    const { out } = await runOn(['a b'], (input) => {
      const both = input.connect(input.map((line) => line.length));
      return both
        .flatMap({ flatMap1: (line) => line.split(' '), flatMap2: (n) => [n] })
        .union(
          both.process({ processElement1: () => {}, processElement2: (n, _, collector) => collector.collect(-n) }),
        );
    });
    expect(out.toSorted()).toEqual([-3, 3, 'a', 'b']);
  });

  it('are opened and closed once in each task, each with its own fields', async () => {
    const closed = [];
    class Stamp {
      async open({ subtaskIndex, parallelism }) {
        this.task = `${subtaskIndex}/${parallelism}`;
      }
      map(_value, { count }) {
        count('seen');
        return this.task;
      }
      close() {
        closed.push(this.task);
      }
    }
    const { out, accumulators, driver } = await runOn(
      [1, 2, 3, 4, 5, 6],
      (input) => input.rebalance().map(new Stamp()).setParallelism(3),
      { batchSize: 1 },
    );
    expect(out.toSorted()).toEqual(['0/3', '0/3', '1/3', '1/3', '2/3', '2/3']);
    expect(accumulators).toEqual({ seen: 6 });
    await driver.close();
    expect(closed.sort()).toEqual(['0/3', '1/3', '2/3']);
  });

  it('stop the job once bad records pass its limit', async () => {
    const parsing = (deadLetterLimit) =>
      runOn(['{', '{', '{'], (input) => input.map((text) => JSON.parse(text)), {}, { deadLetterLimit });
    expect((await parsing(3)).reasons).toHaveLength(3);
    await expect(parsing(2)).rejects.toThrow('the limit is 2');
  });

  it('stop the job on a bad record if it says so', async () => {
    const stopping = runOn(['{'], (input) => input.map((text) => JSON.parse(text)), {}, { onBadRecord: 'stop' });
    await expect(stopping).rejects.toThrow(BadRecordError);
  });
});

it('broadcasts state to every lane of a stream with no key', async () => {
  const banned = broadcastState('banned');
  const screening = job('screen', (env) => {
    env
      .source('posts')
      .rebalance()
      .connect(env.source('bans').broadcast())
      .process({
        processElement: (user, context, out) => context.broadcastState(banned).contains(user) || out.collect(user),
        processBroadcastElement: (user, context) => context.broadcastState(banned).put(user, true),
      })
      .sink('out');
  });
  const driver = await TestDriver.start(screening, { parallelism: 3 });
  await driver.push('bans', ['x']);
  await driver.restart();
  await driver.push('posts', ['x', 'x', 'x', 'y']);
  expect(driver.output('out')).toEqual(['y']);
  expect((await driver.broadcastState(banned)).keys()).toEqual(['x']);
});

describe('batch mode', () => {
  const batch = async (records, build) => (await runOn(records, build, {}, { mode: 'batch' })).out;

  it('aggregates all records as one group', async () => {
    expect(await batch([1, 2, 3], (input) => input.groupBy().sum())).toEqual([6]);
  });

  it('keeps distinct records, by value or by key', async () => {
    const records = [
      { a: 1, b: 1 },
      { b: 1, a: 1 },
      { a: 1, b: 2 },
    ];
    expect(await batch([...records, null, null], (input) => input.distinct())).toEqual([records[0], records[2], null]);
    expect(await batch(records, (input) => input.distinct('a'))).toEqual([records[0]]);
  });

  it('joins final results with no window, and groups the outcome again', async () => {
    const sales = [
      ['a', 1],
      ['b', 10],
      ['a', 3],
    ];
    const shares = await batch(sales, (input) =>
      input
        .join(input.groupBy(0).sum(1))
        .where(0)
        .equalTo(0)
        .apply(([key, n], [, total]) => [key, n / total])
        .groupBy(0)
        .min(1),
    );
    expect(shares.sort()).toEqual([
      ['a', 0.25],
      ['b', 1],
    ]);
  });
});

it.each([
  [
    "key field 'idd' is undefined. Did you mean id? The record has: id, at, device.",
    (rows) => rows.keyBy('idd').sum('at'),
  ],
  ['Did you mean level? Its parent has: level.', (rows) => rows.keyBy('id').sum('device.levl')],
  ['Did you mean at? The record has', (rows) => rows.keyBy('id').maxBy('att')],
  ["timestamp field 'time' is undefined. The record has: id, at, device.", (rows) => rows.eventTime('time')],
])('says of a mistyped field: %s', async (advice, define) => {
  const driver = await TestDriver.start(job('typo', (env) => define(env.source('in')).sink('out')));
  await driver.push('in', [{ id: 'a', at: 1, device: { level: 2 } }]);
  expect((await driver.result()).deadLetters).toMatchObject([{ reason: expect.stringContaining(advice) }]);
});

it.each([
  ['Give a tag made by outputTag()', (windows) => windows.sideOutputLateData('late')],
  ['evictBefore or evictAfter', (windows) => windows.evictor((elements) => elements)],
])('refuses what a window would otherwise ignore: %s', (message, define) => {
  const typo = job('typo', (env) => define(env.source('in').countWindowAll(2)));
  expect(() => typo.graph([])).toThrow(message);
});

it('keeps a window in order of arrival after an evictor has left gaps in it', async () => {
  const { out } = await runOn([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], (input) =>
    input
      .windowAll(globalWindow())
      .trigger(countTrigger(6))
      .evictor({ evictBefore: (elements) => elements.filter(({ value }) => ![1, 3, 4].includes(value)) })
      .apply((values) => values),
  );
  expect(out).toEqual([
    [0, 2, 5],
    [0, 2, 5, 6, 7, 8, 9, 10, 11],
  ]);
});
