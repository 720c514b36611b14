import { setImmediate } from 'node:timers/promises';
import { BadRecordError } from 'headwater';
import { describe, expect, it } from 'vitest';
import { pipeline, runOn, start } from './support.js';

describe('mapAsync', () => {
  it('keeps order and timestamps, within its concurrency', async () => {
    let [running, most] = [0, 0];
    const slow = async (n) => {
      most = Math.max(most, ++running);
      for (let turn = n; turn < 10; turn++) await setImmediate();
      running--;
      return n * 2;
    };
    const input = [0, 1, 2, 3, 4, 5, 6];
    const { driver } = await runOn(input, (stream) => stream.eventTime((n) => n).mapAsync(slow, { concurrency: 3 }));
    expect(driver.timedOutput('out')).toEqual(input.map((n) => ({ value: n * 2, timestamp: n })));
    expect(most).toBe(3);
  });

  it('retries with a fresh record, and counts only the call that worked', async () => {
    const flaky = async (record, { attempt, count }) => {
      count('calls');
      record.n++;
      if (attempt < 3) throw new Error('busy');
      return record.n;
    };
    const result = await runOn([{ n: 0 }], (input) => input.mapAsync(flaky, { retryDelay: 1 }));
    expect(result).toMatchObject({ out: [1], accumulators: { calls: 1 } });
  });

  it('aborts a call that times out, and dead-letters its record after the last retry', async () => {
    const signals = [];
    const hangOnOne = (n, { signal }) => (n === 1 ? new Promise(() => signals.push(signal)) : n);
    const { out, reasons } = await runOn([1, 2], (input) =>
      input.mapAsync(hangOnOne, { timeout: 5, retries: 1, retryDelay: 0 }),
    );
    expect(out).toEqual([2]);
    expect(reasons).toEqual([expect.stringContaining('timeout of 5 ms')]);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
  });

  it('holds the stream through an outage if asked to, but never for a bad record', async () => {
    let down = true;
    const call = async (n) => {
      if (n === 2) throw new BadRecordError('unknown customer');
      if (down) throw new Error('unreachable');
      return n;
    };
    const driver = await start((input) => input.mapAsync(call, { retries: 0, onFailure: 'retry-batch' }));
    await expect(driver.push('in', [1, 2, 3])).rejects.toThrow('unreachable');
    down = false;
    await driver.restart();
    expect(driver.output('out')).toEqual([1, 3]);
    expect((await driver.result()).records.deadLettered).toBe(1);
  });

  it('declares its lookups, waits out their outages, and closes them', async () => {
    const lookup = {
      description: { kind: 'table' },
      closed: false,
      close: async () => Object.assign(lookup, { closed: true }),
    };
    const build = (input) =>
      input.mapAsync(() => Promise.reject(new Error('unreachable')), { retries: 0, lookups: [lookup] });
    expect(pipeline(build).graph([]).nodes[1].lookups).toEqual([{ kind: 'table' }]);
    const driver = await start(build);
    await expect(driver.push('in', [1])).rejects.toThrow('unreachable');
    await driver.close();
    expect(lookup.closed).toBe(true);
  });

  it.each([1, 2, 3, 4])('emits one result per record through a crash at write %i', async (writes) => {
    let calls = 0;
    const driver = await start((input) => input.mapAsync(async (n) => [n, calls++]));
    driver.crashAfter(writes);
    await driver.push('in', [1, 2]);
    expect(driver.crashes).toBe(1);
    expect(driver.output('out').map(([n]) => n)).toEqual([1, 2]);
  });
});
