import { describe, expect, it } from 'vitest';
import { Deployment } from './deployment.js';
import { at, windowing } from './jobs.js';

const MINUTE_MS = 60_000;

describe('a silent shard', () => {
  it('holds the watermark until it has been idle for long enough', async () => {
    const job = await Deployment.of(windowing({ idleAfter: '1m' }), { shards: ['a', 'b'] });
    await job.send('a', ...at(1, 5, 25));
    await job.wait(MINUTE_MS - 1);
    expect(job.output).toEqual([]);
    await job.wait(1);
    expect(job.output).toEqual([[1, 5]]);
  });

  it('holds it for as long as it has a backlog, whose records then count', async () => {
    const job = await Deployment.of(windowing({ idleAfter: '1m' }), { shards: ['a', 'b'] });
    await job.send('a', ...at(1, 5, 25));
    job.stream.put('b', ...at(7, 12));
    await job.wait(60 * MINUTE_MS);
    expect(job.output).toEqual([]);
    await job.offer('b');
    await job.settle();
    expect(job.output).toEqual([[1, 5, 7]]);
  });

  it('is probed together with others, so that a hundred slow ones take four waits', async () => {
    const shards = ['a', ...Array.from({ length: 99 }, (_, index) => `quiet${index}`)];
    const job = await Deployment.of(windowing({ idleAfter: '1m' }), { shards });
    await job.send('a', ...at(1, 5, 25));
    let waits = 0;
    let wait: Promise<void> | undefined;
    job.stream.beforeProbe = () => {
      wait ??= new Promise((done) => setTimeout(done)).then(() => {
        waits++;
        wait = undefined;
      });
      return wait;
    };
    job.nowMs += MINUTE_MS;
    await job.runtime.coordinate();
    expect(waits).toBe(4);
    await job.settle();
    expect(job.output).toEqual([[1, 5]]);
  });
});

describe('a source that falls silent', () => {
  it('has its last window emitted once by the scheduled pass, if time is to run on', async () => {
    const job = await Deployment.of(windowing({ idleAfter: '1m', advanceWhenIdle: true }));
    await job.send('a', ...at(1, 2, 3));
    await job.wait(MINUTE_MS);
    await job.wait(6999);
    expect(job.output).toEqual([]);
    await job.wait(1);
    expect(job.output).toEqual([[1, 2, 3]]);

    job.calls.made.length = 0;
    await job.wait(60 * MINUTE_MS);
    expect(job.calls.writes).toEqual([]);
  });

  it('by default keeps its last window open, and writes nothing while it waits', async () => {
    const job = await Deployment.of(windowing());
    await job.send('a', ...at(1, 2, 3));
    await job.settle();
    job.calls.made.length = 0;
    await job.wait(24 * 60 * MINUTE_MS);
    expect(job.calls.writes).toEqual([]);
    await job.send('a', ...at(10));
    await job.settle();
    expect(job.output).toEqual([[1, 2, 3]]);
  });
});

describe('resharding', () => {
  it("keeps a key's order through a split and a merge in mid-window, though children are offered first", async () => {
    const job = await Deployment.of(windowing({ outOfOrder: '5s' }), { parallelism: 3 });
    job.stream.put('a', ...at(3, 1, 2));
    job.stream.reshard(['a'], ['b', 'c']);
    job.stream.put('b', ...at(5, 4));
    job.stream.reshard(['b', 'c'], ['d']);
    job.stream.put('d', ...at(6));

    for (const [parent, child] of [
      ['a', 'b'],
      ['b', 'd'],
    ]) {
      await expect(job.offer(child)).rejects.toThrow('must wait until its parents have been read');
      await job.offer(parent);
      await job.settle();
    }
    await job.send('d', ...at(16));
    await job.settle();
    expect(job.output).toEqual([[3, 1, 2, 5, 4, 6]]);
  });

  it('skips a shard that is replayed after it has been retired', async () => {
    const job = await Deployment.of(windowing());
    await job.send('a', ...at(1));
    job.stream.put('a', ...at(2));
    await job.offer('a', 1, 2, await job.newContainer());
    job.stream.reshard(['a'], ['b']);
    await job.settle();
    await job.offer('a');
    await job.send('b', ...at(10));
    await job.settle();
    expect(job.output).toEqual([[1, 2]]);
  });

  it('holds the watermark for the children of a shard that splits in the middle of a pass', async () => {
    const job = await Deployment.of(windowing({ idleAfter: '1m' }), { shards: ['a', 'b'] });
    await job.send('a', ...at(1));
    await job.settle();
    job.nowMs += MINUTE_MS;
    await job.send('b', ...at(25));
    job.stream.afterListing = () => {
      job.stream.afterListing = () => {};
      job.stream.reshard(['a'], ['c', 'd']);
      job.stream.put('c', ...at(2));
    };
    await job.settle();
    await job.send('c', ...at(30));
    await job.wait(MINUTE_MS);
    expect(job.output).toContainEqual([1, 2]);
  });
});
