import { job as defineJob, tumbling } from 'headwater';
import { describe, expect, it } from 'vitest';
import { Deployment } from './deployment.js';
import { type Event, upTo } from './jobs.js';

const TIMEOUT_MS = 10_000;
const RECORD_MS = 100;

/** Invokes until an invocation succeeds, and returns how long each took. */
async function invokeUntilDone(job: Deployment, invoke: (deadlineMs: number) => Promise<void>): Promise<number[]> {
  const durationsMs: number[] = [];
  for (let done = false; !done; ) {
    const startMs = job.nowMs;
    done = await invoke(startMs + TIMEOUT_MS).then(
      () => true,
      (error) => (error.name === 'DeadlineError' && durationsMs.length < 100 ? false : Promise.reject(error)),
    );
    durationsMs.push(job.nowMs - startMs);
  }
  return durationsMs;
}

describe('work that does not fit one invocation', () => {
  let job: Deployment;
  const slowly =
    (durationMs: number) =>
    ({ count }: Event): number => {
      job.nowMs += durationMs;
      return count;
    };
  const events = (length: number) => upTo(length).map((count) => ({ key: `k${1000 + count}`, count, time: 0 }));

  it.each([
    [250, RECORD_MS],
    [12, 2000],
  ])('is committed in parts by a source: %i records of %i ms', async (length, recordMs) => {
    job = await Deployment.of(defineJob('test', (env) => env.source<Event>('in').map(slowly(recordMs)).sink('out')));
    job.stream.put('a', ...events(length));
    const durationsMs = await invokeUntilDone(job, (deadlineMs) =>
      job.runtime.runSource('in', 'a', job.stream.records('a'), deadlineMs),
    );
    expect(Math.max(...durationsMs)).toBeLessThan(TIMEOUT_MS);
    expect(job.output).toEqual(upTo(length));
  });

  it('is committed in parts by a lane, even within one frame', async () => {
    job = await Deployment.of(
      defineJob('test', (env) => env.source<Event>('in').keyBy('key').map(slowly(RECORD_MS)).sink('out')),
    );
    await job.send('a', ...events(250));
    const { stage, records } = job.takeShuffled();
    expect(records).toHaveLength(1);
    const durationsMs = await invokeUntilDone(job, async (deadlineMs) =>
      (await job.newContainer()).runLanes(stage, records, deadlineMs),
    );
    expect(Math.max(...durationsMs)).toBeLessThan(TIMEOUT_MS);
    expect(job.output).toEqual(upTo(250));
  });

  it('is carried on by ticks when a watermark fires many windows, and none is late for the next stage', async () => {
    job = await Deployment.of(
      defineJob('test', (env) => {
        const windows = env.source<Event>('in').eventTime('time').keyBy('key').window(tumbling('1s')).sum('count');
        const counts = windows.map(slowly(RECORD_MS)).windowAll(tumbling('1s'));
        counts.apply((all) => all).sink('out');
      }),
    );
    await job.send('a', ...events(250), { key: 'k', count: 0, time: 1000 });
    for (let next = job.shuffled.shift(); next; next = job.shuffled.shift()) {
      const deadlineMs = job.nowMs + TIMEOUT_MS;
      await job.runtime.runLanes(next.stage, [next.bytes], deadlineMs);
      expect(job.nowMs).toBeLessThan(deadlineMs);
    }
    expect(job.output).toEqual([upTo(250)]);
  });

  it('is committed in parts when each record waits for a service', async () => {
    const lookUp = async (event: Event) => slowly(3)(event);
    job = await Deployment.of(defineJob('test', (env) => env.source<Event>('in').mapAsync(lookUp).sink('out')));
    await job.send('a', ...events(4000));
    const { stage, records } = job.takeShuffled();
    const durationsMs = await invokeUntilDone(job, (deadlineMs) => job.runtime.runLanes(stage, records, deadlineMs));
    expect(Math.max(...durationsMs)).toBeLessThan(TIMEOUT_MS);
    expect(job.output).toEqual(upTo(4000));
  });
});
