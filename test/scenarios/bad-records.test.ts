import { BadRecordError, job as defineJob, type JobOptions, tumbling, valueState } from 'headwater';
import { describe, expect, it } from 'vitest';
import { Deployment } from './deployment.js';
import { at, counting, type Event, ones } from './jobs.js';

const [good] = ones(1);
const total = valueState<number>('total');

/** Adds to its state and emits, and only then objects to a count of 13. */
const superstitious = (options: JobOptions = {}) =>
  defineJob(
    'test',
    (env) => {
      env
        .source<Event>('in')
        .keyBy('key')
        .process<number>(({ count }, context, out) => {
          const sum = (context.state(total).value() ?? 0) + count;
          context.state(total).update(sum);
          out.collect(sum);
          if (count === 13) throw new Error('Unlucky.');
        })
        .sink('out');
    },
    options,
  );

describe('a bad record', () => {
  it('that cannot be parsed is dead-lettered once, with its bytes, position and reason', async () => {
    const job = await Deployment.of(counting);
    job.calls.failNext('coordinator.raise', 'Crashed.');
    await expect(job.send('a', good, '{oops', good)).rejects.toThrow('Crashed.');
    await job.offer('a');
    await job.settle();

    expect(job.output).toEqual([1, 2]);
    expect(await job.deadLetters()).toMatchObject([
      {
        at: { source: 'in', partition: 'a', position: 2 },
        bytes: new TextEncoder().encode('{oops'),
        reason: expect.stringContaining('JSON'),
      },
    ]);
  });

  it('that makes user code throw has its state change and its output undone', async () => {
    const job = await Deployment.of(superstitious());
    await job.send('a', good, { key: 'k', count: 13 }, good);
    await job.settle();
    await job.restart();
    await job.send('a', good);
    await job.settle();

    expect(job.output).toEqual([1, 2, 3]);
    expect(await job.deadLetters()).toMatchObject([
      { at: { source: 'in', partition: 'a', position: 2 }, value: { key: 'k', count: 13 }, reason: 'Unlucky.' },
    ]);
  });

  it('is dead-lettered even when it is nested as deeply as a record may be', async () => {
    const job = await Deployment.of(superstitious());
    const deep = JSON.parse(`${'['.repeat(63)}"bottom"${']'.repeat(63)}`);
    await job.send('a', { key: 'k', count: 13, deep }, good);
    await job.settle();
    expect(job.output).toEqual([1]);
    expect(await job.deadLetters()).toMatchObject([{ reason: 'Unlucky.', value: expect.stringContaining('bottom') }]);
  });
});

describe('a throttled service', () => {
  it.each(['state.get', 'state.compareAndSet', 'coordinator.get', 'coordinator.raise', 'sink.write'])(
    'fails the batch at %s, and never causes a dead letter',
    async (call) => {
      const job = await Deployment.of(superstitious());
      await job.send('a', good, good);
      job.calls.failNext(call, 'Throttled.');
      await expect(job.runLanes()).rejects.toThrow('Throttled.');
      await job.settle();
      expect(job.output).toEqual([1, 2]);
      expect(await job.deadLetters()).toEqual([]);
    },
  );
});

describe("with onBadRecord: 'stop'", () => {
  it('says where the record is, commits nothing of its batch, and stops there on every retry', async () => {
    const job = await Deployment.of(superstitious({ onBadRecord: 'stop' }));
    job.stream.put('a', good, '{oops', good);
    job.calls.made.length = 0;
    await expect(job.offer('a')).rejects.toThrow(BadRecordError);
    await expect(job.offer('a')).rejects.toThrow("Stopped at a bad record, in 'in' on in, partition a, position 2");
    expect(job.calls.writes).not.toContain('state.compareAndSet');
    expect(await job.deadLetters()).toEqual([]);
  });

  it('goes on from the same place once the job is deployed to dead-letter', async () => {
    const job = await Deployment.of(superstitious({ onBadRecord: 'stop' }));
    await job.send('a', good, { key: 'k', count: 13 }, good);
    await expect(job.settle()).rejects.toThrow(/position 2: Unlucky\./);
    expect(job.output).toEqual([]);

    await job.deploy(superstitious());
    await job.settle();
    expect(job.output).toEqual([1, 2]);
    expect(await job.deadLetters()).toHaveLength(1);
  });

  it("names the operator that failed on a window's result, once", async () => {
    const failing = defineJob(
      'test',
      (env) => {
        const sums = env.source<Event>('in').eventTime('time').keyBy('key').window(tumbling('10s')).sum('count');
        sums.map(() => JSON.parse('{')).sink('out');
      },
      { onBadRecord: 'stop' },
    );
    const job = await Deployment.of(failing);
    await job.send('a', ...at(1, 10));
    const { message } = await job.settle().catch((error) => error);
    expect(message.match(/Stopped at .*?:/g)).toEqual([expect.stringContaining("in 'map' on the timer at 9999")]);
  });
});
