import { job, tumbling } from 'headwater';
import { expect, it } from 'vitest';
import { planJob } from '../../src/plan/plan-job.js';

const planOf = (build, options = {}) => planJob(job('test', build).graph([]), options);
const totals = (stream, size = '1m') => stream.keyBy('id').window(tumbling(size)).sum('n');
const timed = (env, name) => env.source(name).eventTime('at');

it('makes a stage of each source and each keyed operator, with the stateless ones chained to it', () => {
  const { stages } = planOf((env) => {
    const perMinute = totals(timed(env, 'left').union(timed(env, 'right')));
    perMinute.sink('minutes');
    totals(perMinute, '1h').sink('hours');
  });
  const [left, right, minutes, hours] = stages;
  expect(stages.map(({ kind }) => kind)).toEqual(['source', 'source', 'lanes', 'lanes']);
  expect([minutes.upstream, hours.upstream]).toEqual([[left, right], [minutes]]);
  expect([minutes.chain.at(-1).name, hours.chain.at(-1).name]).toEqual(['minutes', 'hours']);
});

it('keeps stage ids when a stateless operator or another branch is added, and not when the window changes', () => {
  const idOf = (build) => planOf(build).stages.at(-1).id;
  const original = idOf((env) => totals(timed(env, 'in')).sink('out'));
  const edited = idOf((env) => {
    const stream = timed(env, 'in').filter(Boolean);
    totals(stream, '5m').sink('other');
    totals(stream).sink('out');
  });
  expect(edited).toBe(original);
  expect(idOf((env) => totals(timed(env, 'in'), '2m').sink('out'))).not.toBe(original);
});

it('gives names that are unsafe in a path or a key safe ids that still differ', () => {
  const { stages } = planOf((env) => env.source('../a b').union(env.source('../a_b')).sink('out'));
  expect(new Set(stages.map(({ id }) => id)).size).toBe(2);
  for (const { id } of stages) expect(id).toMatch(/^\w[\w.-]*$/);
});

it.each([
  [{ sources: { reading: {} } }, "has no source named 'reading'. Its sources are: 'readings'"],
  [{ sinks: { peak: {} } }, "has no sink named 'peak'. Its sinks are: 'peaks'"],
  [{ parallelism: 129 }, 'Give a whole number from 1 to 128'],
  [{ stageParallelism: { nope: 2 } }, "Cannot set the parallelism of 'nope'"],
])('refuses %j', (options, message) => {
  expect(() => planOf((env) => totals(timed(env, 'readings')).sink('peaks'), options)).toThrow(message);
});
