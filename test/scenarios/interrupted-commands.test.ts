import { job as defineJob } from 'headwater';
import { describe, expect, it } from 'vitest';
import { replayDeadLetters } from '../../src/operations/dead-letters.js';
import { pause, resume } from '../../src/operations/pause.js';
import { Deployment } from './deployment.js';
import { counting, type Event, ones } from './jobs.js';

describe('a write that lands after its command has failed', () => {
  it('cannot pause a job that has been resumed since', async () => {
    const job = await Deployment.of(counting);
    const land = job.calls.delayNext('state.compareAndSet');
    await expect(pause(job.stored())).rejects.toThrow('Timed out.');
    await resume(job.stored());
    await land();
    await job.send('a', ...ones(1));
    await job.settle();
    expect(job.output).toEqual([1]);
  });

  it('cannot wake a lane of a job that has been paused since', async () => {
    const job = await Deployment.of(counting);
    await pause(job.stored());
    const land = job.calls.delayNext('state.compareAndSet');
    await expect(resume(job.stored())).rejects.toThrow('Timed out.');
    const { stages, tasks } = await pause(job.stored());
    await land();
    expect((await tasks.head(`${stages[1].id}/0`)).paused).toBe(true);
  });
});

it('lists a dead letter again when its replay fails too', async () => {
  const failing = defineJob('test', (env) => {
    const keyed = env.source<Event>('in').keyBy('key');
    keyed.map(() => JSON.parse('{')).sink('out');
  });
  const job = await Deployment.of(failing);
  await job.send('a', ...ones(1));
  await job.settle();
  expect(await replayDeadLetters(job.stored())).toBe(1);
  await job.settle();
  expect(await job.deadLetters()).toMatchObject([{ value: ones(1)[0] }]);
});
