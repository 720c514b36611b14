import { job as defineJob } from 'headwater';
import { describe, expect, it } from 'vitest';
import { replayDeadLetters } from '../../src/operations/dead-letters.js';
import { pause, resume } from '../../src/operations/pause.js';
import { restore } from '../../src/operations/rebuild.js';
import { openSavepoint, takeSavepoint } from '../../src/operations/savepoint.js';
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

  it('cannot pause it by landing in the middle of the resume', async () => {
    const job = await Deployment.of(counting);
    const land = job.calls.delayNext('state.compareAndSet');
    await expect(pause(job.stored())).rejects.toThrow('Timed out.');
    job.calls.next('state.compareAndSet', (lanesWrite) => lanesWrite());
    job.calls.next('state.compareAndSet', (sourcesWrite) => land().then(sourcesWrite));
    await resume(job.stored());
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

it('reports the head that an interrupted resume wrote, though its partition has been retired since', async () => {
  const relay = defineJob('test', (env) => void env.source('in').sink('out'));
  const job = await Deployment.of(relay);
  await job.send('a', ...ones(1));
  job.stream.reshard(['a'], ['b']);
  // A pass that means to retire the partition stalls, and a pause gets no further than the manifest.
  const stalled = job.calls.freezeNext('coordinator.compareAndSet');
  const pass = job.runtime.coordinate();
  const goOn = await stalled;
  const { stages, tasks } = job.stored().at(await job.stored().update((now) => ({ ...now, paused: 'by-person' })));

  job.calls.failNext('coordinator.raise', 'Cut off.');
  await expect(resume(job.stored())).rejects.toThrow('Cut off.');
  goOn();
  await pass;
  expect((await tasks.table.roster(stages[0])).retired).toEqual(['a']);
  const { epoch } = await tasks.head('in/a');
  expect((await tasks.table.row('in/a')).epoch).toBe(epoch - 1);

  await resume(job.stored());
  expect((await tasks.table.row('in/a')).epoch).toBe(epoch);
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

describe("restoring a job's own savepoint", () => {
  async function withDeadLetter() {
    const job = await Deployment.of(counting);
    await job.send('a', '{oops');
    const files = new Map();
    const archive = {
      name: 'test',
      read: async (file) => files.get(file),
      write: async (...entry) => void files.set(...entry),
    };
    const goBack = async () => restore(job.stored(), await openSavepoint(archive), { positions: true });
    return { job, save: () => takeSavepoint(job.stored(), archive), goBack };
  }

  it('puts a letter that was replayed after it back on the list', async () => {
    const { job, save, goBack } = await withDeadLetter();
    await save();
    await replayDeadLetters(job.stored());
    await goBack();
    await job.settle();
    expect(await job.deadLetters()).toMatchObject([{ at: { position: 1 } }]);
  });

  it('goes on with a replay that was asked for before it', async () => {
    const { job, save, goBack } = await withDeadLetter();
    await replayDeadLetters(job.stored());
    await save();
    await goBack();
    await job.settle();
    const { partitions } = (await job.runtime.progress()).rosterOf(job.plan.stages[0]);
    expect(partitions.map(({ id }) => id)).toEqual(['a', 'replay.1']);
  });
});
