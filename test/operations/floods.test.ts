import { job } from 'headwater';
import { describe, expect, it, vi } from 'vitest';
import { statusLines } from '../../src/cli/stored/status-text.js';
import { pause, resume } from '../../src/operations/pause.js';
import { statusOf } from '../../src/operations/status.js';
import { LiveJob } from './live-job.js';

const OPTIONS = { deadLetterLimit: 5 };
const BAD = Array.from({ length: 10 }, (_, index) => ({ id: `key${index}`, t: 1000, isBad: true }));

const refusing = (reason) => (record) => {
  if (reason && record.isBad) throw new Error(reason);
  return record.id;
};
const inSource = (reason?) => job('live', (env) => void env.source('in').map(refusing(reason)).sink('out'), OPTIONS);
const inLane = (reason?) =>
  job(
    'live',
    (env) => {
      const processElement = (record, _, out) => out.collect(refusing(reason)(record));
      env.source('in').keyBy('id').process({ processElement }).uid('keyed').sink('out');
    },
    OPTIONS,
  );

const problems = async (live) => (await statusOf(live.stored)).problems;
const retry = (live) => expect(live.send([])).rejects.toThrow('more bad records');
const watchItems = (live) => [...live.tables.state.items()].filter(([{ name }]) => name === 'watch');

async function flooded(definition) {
  const live = await new LiveJob().deploy(definition);
  await live.send([{ id: 'good' }]);
  await expect(live.send(BAD)).rejects.toThrow('more bad records');
  return live;
}

describe.each([
  ['in/a', inSource],
  ['keyed/0', inLane],
])('a flood of dead letters in %s', (task, version) => {
  const told = [expect.stringMatching(`^Stopped: ${task} has met 10 more bad .*broken.*raise its deadLetterLimit`)];
  /** Opening a host finishes its deliveries, which meets a lane's flood already. */
  const restart = (live) =>
    live.deploy(version('broken')).catch((error) => expect(error.message).toContain('more bad records'));

  it('shows in the status, for that task alone, until it commits again', async () => {
    const live = await flooded(version('broken'));
    expect(await problems(live)).toEqual(told);
    expect(statusLines(await statusOf(live.stored)).join('\n')).toContain(`Problems:\n  Stopped: ${task}`);
    await live.deploy(version());
    await live.send([]);
    expect(await problems(live)).toEqual([]);
    expect(live.output).toHaveLength(11);
  });

  it('is not written down again by a warm retry', async () => {
    const live = await flooded(version('broken'));
    const before = watchItems(live);
    await retry(live);
    await retry(live);
    expect(watchItems(live)).toEqual(before);
  });

  it('is never taken for a record that kills its process, however many containers meet it', async () => {
    const live = await flooded(version('broken'));
    for (let containers = 0; containers < 8; containers++) {
      await restart(live);
      await retry(live);
      expect(await problems(live)).toEqual(told);
    }
    expect(live.output).toEqual(['good']);
  });
});

describe('a flood of dead letters', () => {
  it('shows when timers cause it, in a step with no records', async () => {
    const timers = job(
      'live',
      (env) => {
        env
          .source('in')
          .keyBy('id')
          .process({
            processElement: (_, context) => context.timerService.registerProcessingTimeTimer(1_005_000),
            onTimer() {
              throw new Error('broken');
            },
          })
          .sink('out');
      },
      OPTIONS,
    );
    const live = await new LiveJob().deploy(timers);
    await live.send(BAD);
    live.nowMs += 10_000;
    await expect(live.settle()).rejects.toThrow('more bad records');
    expect(await problems(live)).toEqual([expect.stringContaining('on the timer at 1005000')]);
  });

  it('shows again with the first retry after a pause', async () => {
    const live = await flooded(inSource('broken'));
    await pause(live.stored);
    await resume(live.stored);
    await retry(live);
    expect(await problems(live)).toHaveLength(1);
  });

  it('keeps its own error when the note cannot be written, and is noted by the next retry', async () => {
    const live = await new LiveJob().deploy(inSource('broken'));
    await live.send([{ id: 'good' }]);
    vi.spyOn(live.tables.state, 'raise').mockRejectedValueOnce(new Error('Throttled.'));
    await expect(live.send(BAD)).rejects.toThrow('more bad records');
    expect(await problems(live)).toEqual([]);
    await retry(live);
    expect(await problems(live)).toHaveLength(1);
  });

  it('is told on one line with the way forward, even if its reason would not fit an item', async () => {
    const [problem] = await problems(await flooded(inSource('long\n'.repeat(100_000))));
    expect(problem).toMatch(/^Stopped: in\/a .*long.*from where it stopped\.$/);
    expect(problem.length).toBeLessThan(2000);
  });
});
