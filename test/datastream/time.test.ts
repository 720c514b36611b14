import {
  continuousEventTimeTrigger,
  continuousProcessingTimeTrigger,
  globalWindow,
  processingTimeTrigger,
  purgingTrigger,
  session,
  sliding,
  tumbling,
} from 'headwater';
import { describe, expect, it } from 'vitest';
import { NOW, runOn, start } from './support.js';

const PROCESSING = { time: 'processing' };
const listed = (windows) => windows.apply((values, { currentProcessingTime }) => [currentProcessingTime - NOW, values]);

/** Pushes each number that many milliseconds after the start. */
async function pushAtTimes(driver, times, until) {
  for (const time of times) {
    await driver.advanceClock(NOW + time - driver.now);
    await driver.push('in', [time]);
  }
  await driver.advanceClock(NOW + until - driver.now);
  return driver.output('out');
}

describe('event time', () => {
  it('comes from numbers, bigints, dates and text, and nothing else', async () => {
    const times = [
      1000,
      1000.7,
      1000n,
      new Date(1000),
      '1970-01-01T01:00:01+01:00',
      null,
      'soon',
      new Date(Number.NaN),
      true,
    ];
    const { driver, reasons } = await runOn(
      times.map((time) => ({ time })),
      (input) => input.eventTime('time'),
    );
    expect(driver.timedOutput('out').map(({ timestamp }) => timestamp)).toEqual(Array(5).fill(1000));
    expect(reasons).toHaveLength(4);
  });

  it('waits for every partition, until one goes idle', async () => {
    const driver = await start(
      (input) =>
        input
          .eventTime((n) => n, { idleAfter: '1m' })
          .windowAll(tumbling(10))
          .sum(),
      { partitions: { in: ['a', 'b'] } },
    );
    await driver.push('in', [1, 5, 25]);
    await driver.advanceClock(59_999);
    expect(driver.output('out')).toEqual([]);
    await driver.advanceClock(1);
    expect(driver.output('out')).toEqual([6]);
  });

  it('is not moved by a timestamp beyond maxAhead', async () => {
    const driver = await start((input) =>
      input
        .eventTime((n) => NOW + n, { maxAhead: 100 })
        .windowAll(tumbling(10))
        .sum(),
    );
    await driver.push('in', [1, 101, 2]);
    await driver.push('in', [100]);
    expect(driver.output('out')).toEqual([3]);
  });

  it('counts the records that it drops as late', async () => {
    const { records } = await runOn([100, 1, 2], (input) =>
      input
        .eventTime((n) => n)
        .windowAll(tumbling(10))
        .sum(),
    );
    expect(records).toEqual({ in: 3, out: 1, late: 2, deadLettered: 0 });
  });

  it('ends a continuous trigger on the global window when the input ends', async () => {
    const { out } = await runOn([1, 12, 25], (input) =>
      input
        .eventTime((n) => n)
        .windowAll(globalWindow())
        .trigger(purgingTrigger(continuousEventTimeTrigger(10)))
        .sum(),
    );
    expect(out).toEqual([13, 25]);
  });
});

it('takes ingestion time from arrival, and lets it run on through silence', async () => {
  const driver = await start((input) =>
    input
      .ingestionTime()
      .windowAll(tumbling('1m'))
      .apply((values) => values),
  );
  expect(await pushAtTimes(driver, [0, 59_999, 60_000], 140_000)).toEqual([[0, 59_999], [60_000]]);
});

describe('processing time', () => {
  it('closes a tumbling window after its last millisecond', async () => {
    const driver = await start((input) => listed(input.windowAll(tumbling(100, PROCESSING))));
    expect(await pushAtTimes(driver, [0, 99, 100], 1000)).toEqual([
      [100, [0, 99]],
      [200, [100]],
    ]);
    expect(await driver.storedEntries()).toBe(0);
  });

  it('slides', async () => {
    const driver = await start((input) => input.windowAll(sliding(100, 50, PROCESSING)).sum());
    expect(await pushAtTimes(driver, [10, 50, 149], 1000)).toEqual([10, 60, 199, 149]);
    expect(await driver.storedEntries()).toBe(0);
  });

  it.each([undefined, processingTimeTrigger()])('ends sessions, with trigger %#', async (trigger) => {
    const driver = await start((input) => {
      const windows = input.windowAll(session(100, PROCESSING));
      return listed(trigger ? windows.trigger(trigger) : windows);
    });
    expect(await pushAtTimes(driver, [0, 99, 300], 1000)).toEqual([
      [199, [0, 99]],
      [400, [300]],
    ]);
    expect(await driver.storedEntries()).toBe(0);
  });

  it('fires a processing-time window early', async () => {
    const driver = await start((input) =>
      listed(input.windowAll(tumbling(100, PROCESSING)).trigger(continuousProcessingTimeTrigger(40))),
    );
    expect(await pushAtTimes(driver, [10, 50], 1000)).toEqual([
      [40, [10]],
      [80, [10, 50]],
      [100, [10, 50]],
    ]);
    expect(await driver.storedEntries()).toBe(0);
  });

  it('fires an event-time window early, and at its end', async () => {
    const driver = await start((input) =>
      listed(
        input
          .eventTime((n) => n)
          .windowAll(tumbling(100))
          .trigger(continuousProcessingTimeTrigger(40)),
      ),
    );
    await pushAtTimes(driver, [10, 50], 60);
    await driver.advanceWatermark('in', 99);
    await driver.advanceClock(1000);
    expect(driver.output('out')).toEqual([
      [40, [10]],
      [60, [10, 50]],
    ]);
    expect(await driver.storedEntries()).toBe(0);
  });

  it('fires timers once each, in order, through a restart', async () => {
    const driver = await start((input) =>
      input
        .keyBy(() => 'k')
        .process({
          processElement: (delay, { timerService }) =>
            delay > 0
              ? timerService.registerProcessingTimeTimer(NOW + delay)
              : timerService.deleteProcessingTimeTimer(NOW - delay),
          onTimer: (time, { timeDomain, timestamp }, out) => out.collect([time - NOW, timeDomain, timestamp]),
        }),
    );
    await driver.push('in', [30, 10, 20, 10, -20]);
    await driver.restart();
    await driver.advanceClock(30);
    expect(driver.output('out')).toEqual([10, 30].map((time) => [time, 'processing', undefined]));
  });
});
