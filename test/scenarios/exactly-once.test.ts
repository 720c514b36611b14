import { describe, expect, it } from 'vitest';
import { Deployment } from './deployment.js';
import { counting, ones, upTo } from './jobs.js';

describe('redelivery', () => {
  it.each(['shuffle.send', 'coordinator.raise'])(
    'counts each record once when a crash at %s follows the commit, and the batch comes back cut differently',
    async (call) => {
      const job = await Deployment.of(counting);
      job.stream.put('a', ...ones(7));
      job.calls.failNext(call, 'Crashed.');
      await expect(job.offer('a', 1, 5)).rejects.toThrow('Crashed.');

      await job.restart();
      await job.offer('a', 1, 2);
      await job.offer('a', 3, 7);
      await job.settle();
      expect(job.output).toEqual(upTo(7));
    },
  );

  it('takes only the new record when a new trigger starts again from the oldest', async () => {
    const job = await Deployment.of(counting);
    await job.send('a', ...ones(100));
    await job.settle();

    await job.deploy(counting);
    job.stream.put('a', ...ones(1));
    job.calls.made.length = 0;
    await job.offer('a', 1, 60);
    expect(job.calls.writes).toEqual([]);
    await job.offer('a', 61, 101);
    await job.settle();
    expect(job.output).toEqual(upTo(101));
  });

  it('knows its own commit when the reply to it was lost', async () => {
    const job = await Deployment.of(counting);
    job.calls.next('state.compareAndSet', (call) => call().then(() => Promise.reject(new Error('Timed out.'))));
    await job.send('a', ...ones(3));
    await job.settle();
    expect(job.output).toEqual(upTo(3));
    expect(job.events.filter(({ type }) => type === 'conflict')).toEqual([]);
  });
});

describe('invocations that overlap', () => {
  it('lets a retry finish past a frozen invocation, whose late commit is rejected', async () => {
    const job = await Deployment.of(counting);
    await job.send('a', ...ones(1));
    const { stage, records } = job.takeShuffled();
    const frozen = job.calls.freezeNext('state.compareAndSet');
    const first = job.runtime.runLanes(stage, records);
    const resume = await frozen;

    await (await job.newContainer()).runLanes(stage, records);
    expect(job.output).toEqual([1]);
    resume();
    await first;
    expect(job.events.filter(({ type }) => type === 'conflict')).toHaveLength(1);

    await job.send('a', ...ones(1));
    await job.settle();
    expect(job.output).toEqual([1, 2]);
  });

  it('loses no update when eight shards reach one key through eight containers at once', async () => {
    const shards = upTo(8).map(String);
    const job = await Deployment.of(counting, { shards });
    await Promise.all(shards.map((shard) => job.send(shard, ...ones(100))));
    const { stage, records } = job.takeShuffled();
    expect(records).toHaveLength(8);

    await Promise.all(records.map(async (frame) => (await job.newContainer()).runLanes(stage, [frame])));
    expect(job.output).toEqual(upTo(800));
    expect(new Set(job.sleepsMs).size).toBeGreaterThan(1);
    expect(Math.max(...job.sleepsMs)).toBeLessThan(2000);
  });

  it('hands the batch back, and does not drop it, when it keeps losing', async () => {
    const job = await Deployment.of(counting);
    for (let loss = 0; loss < 8; loss++) job.calls.next('state.compareAndSet', async () => false);
    await expect(job.send('a', ...ones(2))).rejects.toThrow('lost 8 commits in a row');
    await job.offer('a');
    await job.settle();
    expect(job.output).toEqual([1, 2]);
  });
});

describe('frames out of order', () => {
  it('parks all of a commit that arrives backwards, however little room there is', async () => {
    const job = await Deployment.of(counting, { tuning: { maxFrameBytes: 1, maxParkedFrames: 0 } });
    await job.send('a', ...ones(5));
    expect(job.shuffled.reverse()).toHaveLength(5);
    await job.settle();
    expect(job.output).toEqual(upTo(5));
  });

  it('keeps what it can of a batch, and asks again for a frame that is many commits ahead', async () => {
    const job = await Deployment.of(counting, { tuning: { maxParkedFrames: 1 } });
    for (const record of ones(4)) await job.send('a', record);
    const { stage, records } = job.takeShuffled();
    const run = (...numbers: number[]) =>
      job.runtime.runLanes(
        stage,
        numbers.map((number) => records[number - 1]),
      );

    await expect(run(4, 1)).rejects.toThrow('far ahead of their turn');
    expect(job.output).toEqual([1]);
    await run(3, 2);
    await run(4, 1);
    expect(job.output).toEqual(upTo(4));
  });
});
