import { IncompatibleJobError, outputTag, tumbling, valueState } from 'headwater';
import { describe, expect, it } from 'vitest';
import { pipeline, start } from './support.js';

const windowed = (input, size = 10) =>
  input
    .map(({ n }) => n)
    .eventTime((n) => n)
    .windowAll(tumbling(size));

describe('the test driver', () => {
  it('moves the watermark of one partition or all, unseen by the job', async () => {
    const driver = await start((input) => windowed(input).sum(), { partitions: { in: ['a', 'b'] } });
    await driver.push('in', [{ n: 1 }, { n: 2 }]);
    await driver.advanceWatermark('in', 9, { partition: 'a' });
    await driver.advanceWatermark('in', 8);
    expect(driver.output('out')).toEqual([]);
    await driver.advanceWatermark('in', 9, { partition: 'b' });
    expect(driver.timedOutput('out')).toEqual([{ value: 3, timestamp: 9 }]);
    expect((await driver.result()).records).toEqual({ in: 2, out: 1, late: 0, deadLettered: 0 });
  });

  it('reads a side output that the job does not', async () => {
    const late = outputTag('late');
    const driver = await start((input) => windowed(input).sideOutputLateData(late).sum(), { sideOutputs: [late] });
    await driver.push('in', [{ n: 50 }, { n: 1 }]);
    expect(driver.sideOutput(late)).toEqual([1]);
  });

  it("reads one operator's state", async () => {
    const last = valueState('last');
    const remember = (n, { state }) => state(last).update(n) ?? n + 1;
    const driver = await start(
      (input) =>
        input
          .keyBy(() => 'k')
          .map(remember)
          .uid('first')
          .keyBy(() => 'k')
          .map(remember)
          .name('second'),
      { parallelism: 7 },
    );
    await driver.push('in', [1]);
    expect((await driver.state(last, 'k', { operator: 'first' })).value()).toBe(1);
    expect((await driver.state(last, 'k', { operator: 'second' })).value()).toBe(2);
    expect((await driver.state(last, 'other')).value()).toBeUndefined();
    await expect(driver.state(last, 'k')).rejects.toThrow('2 operators have state');
  });

  it('reads constant sources by itself', async () => {
    const driver = await start((input, env) => input.union(env.fromElements(1, 2)));
    await driver.push('in', [3]);
    expect(driver.output('out')).toEqual([1, 2, 3]);
  });

  it('restarts with a changed job, if the state fits it', async () => {
    const driver = await start((input) => windowed(input).sum());
    await driver.push('in', [{ n: 1 }]);
    await expect(driver.restart(pipeline((input) => windowed(input, 20).sum()))).rejects.toThrow(IncompatibleJobError);
    await driver.restart(pipeline((input) => windowed(input.filter(({ n }) => n !== 2)).sum()));
    await driver.push('in', [{ n: 2 }, { n: 4 }]);
    await driver.end();
    expect(driver.output('out')).toEqual([5]);
  });

  it('explains a wrong call', async () => {
    const driver = await start((input) => input);
    await expect(driver.push('inn', [1])).rejects.toThrow("Those that do: 'in'");
    await expect(driver.push('in', 'text')).rejects.toThrow('takes an array');
    await expect(driver.push('in', [1], { partition: 'b' })).rejects.toThrow("no partition 'b'");
    await expect(driver.advanceWatermark('in', 5)).rejects.toThrow('has no watermark');
    expect(() => driver.output('typo')).toThrow("Its sinks are: 'out'");
    expect(() => driver.sideOutput(outputTag('t'))).toThrow('list it in the sideOutputs');
    await driver.end();
    await expect(driver.push('in', [1])).rejects.toThrow('has ended');
  });
});
