import { job, valueState } from 'headwater';
import { expect, it } from 'vitest';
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
});
