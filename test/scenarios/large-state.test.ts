import { randomBytes, randomInt } from 'node:crypto';
import { job as defineJob, listState } from 'headwater';
import { describe, expect, it } from 'vitest';
import { Deployment } from './deployment.js';
import { counting, ones, upTo } from './jobs.js';

const DYNAMODB_ITEM_BYTES = 400 * 1024;
const texts = listState<string>('texts');

/** Adds a record's text to its key's list. A record with none asks for the list. */
const collecting = defineJob('test', (env) => {
  env
    .source<{ key: string; text?: string }>('in')
    .keyBy('key')
    .process<string[]>(({ text }, context, out) => {
      if (text === undefined) out.collect([...context.state(texts).get()]);
      else context.state(texts).add(text);
    })
    .sink('out');
});

/** It hardly compresses. */
const noise = (length: number): string =>
  randomBytes(length)
    .map((byte) => 35 + (byte % 57))
    .toString('latin1');
const sizesOf = (job: Deployment): number[] => Array.from(job.state.items(), ([, { bytes }]) => bytes.length);

/** Has the lane write its files and fail before its head, and then lets a new container take the same frames. */
async function settleAfterFailedCommit(job: Deployment): Promise<void> {
  job.calls.failNext('state.compareAndSet', 'Crashed.');
  await expect(job.runLanes()).rejects.toThrow('Crashed.');
  await job.restart();
  await job.settle();
  await job.restart();
}

/** Each character takes three bytes. */
const ideographs = (length: number): string =>
  String.fromCharCode(...Array.from({ length }, () => 0x4e00 + randomInt(20_000)));

describe('state that outgrows an item', () => {
  it.each([
    { steps: 1, keysPerStep: 190, keyLength: 1000 },
    { steps: 20, keysPerStep: 60, keyLength: 4000 },
  ])('leaves room in the head for $steps steps of long keys that are not ASCII', async (size) => {
    const job = await Deployment.of(counting, { tuning: { compressionLevel: 0 } });
    const batches = upTo(size.steps).map(() =>
      upTo(size.keysPerStep).map(() => ({ key: ideographs(size.keyLength), count: 1 })),
    );
    for (const batch of batches) {
      await job.send('a', ...batch);
      await job.settle();
    }
    await job.restart();
    await job.send('a', ...batches[0]);
    await job.settle();
    expect(job.output.slice(-size.keysPerStep)).toEqual(Array(size.keysPerStep).fill(2));
  });

  it('is split and committed as one, when one key takes 600 values of 1 KB', async () => {
    const job = await Deployment.of(collecting, { tuning: { maxFrameBytes: 900_000 } });
    const values = upTo(600).map(() => noise(1024));
    await job.send('a', ...values.map((text) => ({ key: 'k', text })));
    await settleAfterFailedCommit(job);
    await job.send('a', { key: 'k' });
    await job.settle();

    expect(job.output).toEqual([values]);
    expect(Math.max(...sizesOf(job))).toBeLessThan(DYNAMODB_ITEM_BYTES);
  });

  it('is split and committed as one, when one batch touches 500 keys', async () => {
    const job = await Deployment.of(collecting, { tuning: { maxFrameBytes: 900_000 } });
    const records = upTo(500).map((key) => ({ key: `k${key}`, text: noise(1024) }));
    await job.send('a', ...records);
    await settleAfterFailedCommit(job);
    await job.send('a', ...records.map(({ key }) => ({ key })));
    await job.settle();
    expect(job.output).toEqual(records.map(({ text }) => [text]));
  });

  it('refuses a record that no frame could carry, with its operator and size', async () => {
    const job = await Deployment.of(collecting);
    await job.send('a', { key: 'k', text: 'x'.repeat(1_100_000) }, { key: 'k', text: 'small' }, { key: 'k' });
    await job.settle();
    expect(job.output).toEqual([['small']]);
    const reasons = (await job.deadLetters()).map(({ reason }) => reason);
    expect(reasons).toEqual([expect.stringMatching(/^A record of 11000\d\d bytes cannot pass to 'process'/)]);
  });
});

describe('garbage', () => {
  it('that failed commits left behind is swept up by later ones', async () => {
    const tuning = { maxInlineOutboxBytes: 0, sweepEveryCommits: 2, itemsPerSweep: 2 };
    const job = await Deployment.of(counting, { tuning });
    const fileCount = () => [...job.state.items()].filter(([{ name }]) => name.startsWith('f.')).length;
    job.stream.put('a', ...ones(1));
    for (let failure = 0; failure < 5; failure++) {
      job.calls.failNext('state.compareAndSet', 'Crashed.');
      await expect(job.offer('a')).rejects.toThrow('Crashed.');
    }
    expect(fileCount()).toBe(5);

    for (const record of ones(10)) await job.send('a', record);
    expect(fileCount(), 'only the last outbox').toBe(1);
    await job.settle();
    expect(job.output).toEqual(upTo(11));
  });
});

it("ends a step once its dead letters are large, as failed timers' are with their key's state", async () => {
  const failing = defineJob('test', (env) => {
    env
      .source('in')
      .eventTime('time', { outOfOrder: 1000 })
      .keyBy('key')
      .process({
        processElement({ time }, { state, timerService }) {
          state(texts).add('x'.repeat(1000));
          timerService.registerEventTimeTimer(time);
        },
        onTimer() {
          throw new Error('A bug.');
        },
      })
      .sink('out');
  });
  const job = await Deployment.of(failing, { tuning: { maxOutboxBytesPerStep: 100_000 } });
  await job.send('a', ...upTo(40).map((time) => ({ key: 'k', time })), { key: 'other', time: 5000 });
  await job.settle();

  // Each letter holds 40 KB.
  const letters = job.events.flatMap((event) => event.counts?.deadLettered ?? []);
  expect(letters).toEqual([...Array(13).fill(3), 1]);
});
