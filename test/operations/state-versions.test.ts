import { aggregatingState, broadcastState, job, session, sliding, tumbling, valueState } from 'headwater';
import { describe, expect, it } from 'vitest';
import { LiveJob } from './live-job.js';

function counting(state, next) {
  const processElement = (_, context, out) => {
    const value = next(context.state(state).value());
    context.state(state).update(value);
    out.collect(value);
  };
  return job('live', (env) => env.source('in').keyBy('id').process({ processElement }).sink('out'));
}

const first = counting(valueState('seen'), (count = 0) => count + 1);
const second = (migrate) =>
  counting(valueState('seen', { version: 2, migrate }), (seen) => ({ count: seen.count + 1 }));

it('migrates a stored value once, and stops on a failed migration or a rollback with nothing lost', async () => {
  const live = await new LiveJob().deploy(first);
  await live.send([{ id: 'a' }]);

  await live.deploy(second((stored) => stored.missing.count));
  await expect(live.send([{ id: 'a' }])).rejects.toThrow("'seen' holds a value of version 1, on which migrate() threw");
  await live.deploy(second((count, from) => ({ count: from === 1 ? count : Number.NaN })));
  await live.send([{ id: 'a' }]);
  expect(live.output).toEqual([1, { count: 2 }, { count: 3 }]);

  await live.deploy(first);
  await expect(live.send([{ id: 'a' }])).rejects.toThrow('version 2, and this job knows only up to 1');
});

it('refuses a version with no way to reach it', () => {
  expect(() => valueState('seen', { version: 2 })).toThrow('Give both, or neither');
  expect(() => broadcastState('seen', { version: 2 })).toThrow('Give both, or neither');
  const reduce = { reduce: (a) => a, version: 2 };
  expect(() => job('j', (env) => env.source('in').keyBy('id').reduce(reduce)).graph([])).toThrow('Give both');
});

const asNumber = {
  createAccumulator: () => 0,
  add: ({ n }, total) => total + n,
  getResult: (total) => total,
  merge: (a, b) => a + b,
  commutative: true,
};
const asObject = {
  createAccumulator: () => ({ total: 0 }),
  add: ({ n }, { total }) => ({ total: total + n }),
  getResult: ({ total }) => total,
  merge: (a, b) => ({ total: a.total + b.total }),
  commutative: true,
  version: 2,
  migrate: (total) => ({ total }),
};
const inState = (keyed, fn) => {
  const total = aggregatingState('total', fn);
  return keyed.map((record, { state }) => {
    state(total).add(record);
    return state(total).get();
  });
};

describe.each([
  ['a rolling aggregate', (keyed, fn) => keyed.aggregate(fn), [1, 3, 7, 0]],
  ['a state', inState, [1, 3, 7, 0]],
  ['a tumbling window', (keyed, fn) => keyed.window(tumbling(10)).aggregate(fn), [5, 2]],
  ['shared slices', (keyed, fn) => keyed.window(sliding(20, 10)).aggregate(fn), [5, 7, 2]],
  ['sessions that merge', (keyed, fn) => keyed.window(session(6)).aggregate(fn), [7]],
])('the accumulator of %s', (_, build, expected) => {
  const jobWith = (fn) =>
    job('live', (env) => build(env.source('in').eventTime('t', { outOfOrder: 50 }).keyBy('id'), fn).sink('out'));
  const started = async () => {
    const live = await new LiveJob().deploy(jobWith(asNumber));
    await live.send([
      { id: 'a', t: 1, n: 1 },
      { id: 'a', t: 11, n: 2 },
    ]);
    return live;
  };
  const between = [{ id: 'a', t: 6, n: 4 }];

  it('is migrated, and a migration that fails stops the job with nothing lost', async () => {
    const live = await started();
    await live.deploy(jobWith({ ...asObject, migrate() {} }));
    await expect(live.send(between)).rejects.toThrow(/version 1, on which migrate\(\) threw: it returned undefined/);
    await live.deploy(jobWith(asObject));
    await live.send([{ id: 'end', t: 1000, n: 0 }]);
    expect(live.output).toEqual(expected);
  });

  it('is not misread after a rollback', async () => {
    const live = await started();
    await live.deploy(jobWith(asObject));
    await live.send(between);
    await live.deploy(jobWith(asNumber));
    await expect(live.send(between)).rejects.toThrow('version 2, and this job knows only up to 1');
  });
});

it("migrates a reduced value, and takes no user's value for a versioned one", async () => {
  const reducing = (fn) =>
    job('live', (env) =>
      env
        .source('in')
        .keyBy(() => 'k')
        .reduce(fn)
        .sink('out'),
    );
  const lookalike = ['headwater:version', 9, 'x'];
  const live = await new LiveJob().deploy(reducing((kept) => kept));
  await live.send([lookalike, 1]);
  await live.deploy(reducing({ reduce: (a, b) => a + b, version: 2, migrate: (list) => list.length }));
  await live.send([10]);
  expect(live.output).toEqual([lookalike, lookalike, 13]);
});
