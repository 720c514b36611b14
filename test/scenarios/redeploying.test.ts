import { type DataStream, type Duration, job as defineJob, IncompatibleJobError, tumbling } from 'headwater';
import { describe, expect, it } from 'vitest';
import { Deployment } from './deployment.js';
import { at, type Event } from './jobs.js';

interface Version {
  readonly sources?: readonly string[];
  readonly uid?: string;
  readonly size?: Duration;
  readonly before?: (events: DataStream<Event>) => DataStream<Event>;
  readonly after?: (sums: DataStream<Event>) => DataStream<Event>;
}

const same = (stream: DataStream<Event>) => stream;

const version = ({ sources = ['in'], uid = 'sums', size = '10s', before = same, after = same }: Version = {}) =>
  defineJob('test', (env) => {
    const events = sources.map((name) => env.source<Event>(name).eventTime('time')).reduce((a, b) => a.union(b));
    after(before(events).keyBy('key').window(tumbling(size)).sum('count').uid(uid))
      .map(({ count }) => count)
      .sink('out');
  });

async function inMidWindow(): Promise<Deployment> {
  const job = await Deployment.of(version());
  await job.send('a', ...at(1, 2));
  await job.settle();
  return job;
}

async function finishWindow(job: Deployment): Promise<unknown[]> {
  await job.send('a', ...at(3, 4, 10));
  await job.settle();
  return job.output;
}

describe('a job that is deployed again in mid-window', () => {
  it('keeps its state when it has gained a filter', async () => {
    const job = await inMidWindow();
    await job.deploy(version({ before: (events) => events.filter(({ time }) => time !== 3000) }));
    expect(await finishWindow(job)).toEqual([3]);
  });

  it('keeps its state when it has gained a stage', async () => {
    const job = await inMidWindow();
    await job.deploy(version({ after: (sums) => sums.keyBy('key').max('count') }));
    expect(await finishWindow(job)).toEqual([4]);
  });

  it.each([
    ['a renamed operator', { uid: 'totals' }, 1, /\(sums: .*\) was removed, renamed or redefined/],
    ['another window size', { size: '20s' }, 1, /\(sums: .*10000 ms.*\) is now: .*20000 ms/],
    ['another parallelism', {}, 2, /\(sums: .*\) has 1 lanes, not 2/],
    ['a renamed source', { sources: ['other'] }, 1, /'in' .* was removed.*\n.*no longer reads from 'in'/],
  ])('is refused for %s, with the state named and left as it was', async (_, change, parallelism, message) => {
    const job = await inMidWindow();
    job.calls.made.length = 0;
    const error = await job.deploy(version(change), parallelism).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(IncompatibleJobError);
    expect(error.message).toMatch(message);
    expect(job.calls.writes).toEqual([]);

    await job.deploy(version());
    expect(await finishWindow(job)).toEqual([4]);
  });

  it('is refused for dropping an input that an earlier deployment added', async () => {
    const reading = (joined: boolean) =>
      defineJob('test', (env) => {
        const [main, extra] = [env.source<Event>('in'), env.source<Event>('extra')];
        const sums = (joined ? main.union(extra) : main).keyBy('key').sum('count').uid('sums');
        sums.union(extra).sink('out');
      });
    const job = await Deployment.of(reading(false));
    await job.deploy(reading(true));
    await expect(job.deploy(reading(false))).rejects.toThrow("no longer reads from 'extra'");
  });
});
