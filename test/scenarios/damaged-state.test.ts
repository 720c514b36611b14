import { crc32 } from 'node:zlib';
import { DamagedDataError, NewerFormatError } from 'headwater';
import { describe, expect, it } from 'vitest';
import { reset } from '../../src/operations/rebuild.js';
import type { MemoryStore } from '../../src/state/memory-store.js';
import { Deployment } from './deployment.js';
import { counting, ones, upTo } from './jobs.js';

/** A job that has counted to 2 in two commits, with its state in runs. */
async function runningJob(): Promise<Deployment> {
  const job = await Deployment.of(counting, { tuning: { mergeWidth: 4, maxRecentBytes: 0 } });
  for (const record of ones(2)) {
    await job.send('a', record);
    await job.settle();
  }
  return job;
}

function itemsOf(store: MemoryStore, path: RegExp) {
  const items = [...store.items()].filter(([{ partition, name }]) => path.test(`${partition}/${name}`));
  expect(items).not.toEqual([]);
  return items;
}

const remove = (store: MemoryStore, path: RegExp) => store.delete(itemsOf(store, path).map(([key]) => key));

async function countOneMore(job: Deployment): Promise<void> {
  await job.restart();
  await job.send('a', ...ones(1));
  await job.settle();
}

describe('stored state that something else has changed', () => {
  it.each([
    ["a source's head", 'state', /\/in\/a\/head$/],
    ["a lane's head", 'state', /\/aggregate-\w+\/0\/head$/],
    ['a run', 'state', /\/aggregate-\w+\/0\/f\./],
    ['a progress row', 'coordinator', /\/progress$/],
    ['a roster', 'coordinator', /\/roster$/],
    ['the manifest', 'coordinator', /\/manifest$/],
  ])('stops the job when %s has a flipped bit, and goes on once it is restored', async (_, table, path) => {
    const job = await runningJob();
    const items = itemsOf(job[table], path);
    const flip = () => {
      for (const [, { bytes }] of items) bytes[bytes.length >> 1] ^= 1;
    };
    flip();
    await expect(countOneMore(job)).rejects.toThrow(DamagedDataError);
    expect(job.output).toEqual([1, 2]);

    flip();
    await countOneMore(job);
    expect(job.output).toEqual(upTo(job.stream.records('a').length));
    expect(await job.deadLetters()).toEqual([]);
  });

  it.each([
    ["a source's head", /\/in\/a\/head$/],
    ["a lane's head", /\/aggregate-\w+\/0\/head$/],
    ['a run', /\/aggregate-\w+\/0\/f\./],
  ])('stops the job, and does not count from zero, when %s is missing', async (_, path) => {
    const job = await runningJob();
    await remove(job.state, path);
    await expect(countOneMore(job)).rejects.toThrow(/is damaged: .* is missing\. Restore/);
    expect(job.output).toEqual([1, 2]);
  });

  it('stops a warm container too when its head is missing', async () => {
    const job = await runningJob();
    await remove(job.state, /\/head$/);
    await expect(job.send('a', ...ones(1))).rejects.toThrow(DamagedDataError);
  });

  it('stops the job, and repeats no output, when the progress rows are missing', async () => {
    const job = await runningJob();
    await remove(job.coordinator, /\/progress$/);
    await expect(countOneMore(job)).rejects.toThrow('The coordinator table has lost the progress of in/a');
    expect(job.output).toEqual([1, 2]);
  });

  it.each([
    ['the manifest', /\/manifest$/],
    ['every item', /./],
  ])(
    'stops functions and commands, and does not start afresh, when the coordinator table loses %s',
    async (_, path) => {
      const job = await runningJob();
      const lost = itemsOf(job.coordinator, path);
      await remove(job.coordinator, path);
      job.calls.made.length = 0;
      for (const act of [() => job.runtime.coordinate(), () => job.restart(), () => reset(job.stored(), new Map())])
        await expect(act()).rejects.toThrow("has lost the manifest of the job 'test'");
      expect(job.calls.writes).toEqual([]);

      for (const [key, item] of lost) await job.coordinator.raise(key, item);
      await countOneMore(job);
      expect(job.output).toEqual([1, 2, 3]);
    },
  );

  it('is left untouched when a later release wrote it', async () => {
    const job = await runningJob();
    for (const [, { bytes }] of itemsOf(job.state, /\/head$/)) {
      bytes[1]++;
      new DataView(bytes.buffer).setUint32(bytes.length - 4, crc32(bytes.subarray(0, -4)), true);
    }
    job.calls.made.length = 0;
    await expect(countOneMore(job)).rejects.toThrow(NewerFormatError);
    expect(job.calls.writes).toEqual([]);
  });
});

it('does not take a run that a later commit has collected for damage', async () => {
  const job = await runningJob();
  await job.send('a', { key: 'other', count: 1 });
  await job.settle();
  await job.restart();
  await job.send('a', { key: 'other', count: 1 });
  await job.settle();
  const [stale, runs] = [job.runtime, itemsOf(job.state, /\/aggregate-\w+\/0\/f\./).map(([key]) => key)];
  for (let commit = 0; commit < 8; commit++) await countOneMore(job);
  expect(await job.state.get(runs), 'a merge has replaced the runs').toEqual(runs.map(() => undefined));

  job.runtime = stale;
  await job.send('a', ...ones(1));
  await job.settle();
  expect(job.output).toEqual([1, 2, 1, ...upTo(11).slice(1)]);
});
