import fc from 'fast-check';
import { eventTimeTrigger, tumbling } from 'headwater';
import { describe, expect, it } from 'vitest';
import { runOn, start } from './support.js';

const AGGREGATES = [['min'], ['max'], ['minBy'], ['maxBy'], ['minBy', false], ['maxBy', false]];

const record = fc.record({
  key: fc.constantFrom('a', 'a', 'b'),
  time: fc.integer({ min: -8, max: 8 }),
  n: fc.oneof({ weight: 25, arbitrary: fc.constantFrom(0, -0, 1, 2, 3, 0.5) }, fc.constantFrom(2n, 9n, 'text', null)),
});

/** Some records cannot be stored, and some fail after they have been emitted. */
function mishaps(record, out) {
  out.collect(record.id % 11 === 7 ? { ...record, unstorable: () => {} } : record);
  if (record.id % 13 === 5) throw new Error(`${record.id} failed.`);
}

describe('leaving out the records that cannot win a window', () => {
  // A trigger, even the default one, has every record sent.
  it('changes no result, count or dead letter, and no watermark that a later stage sees', async () => {
    const shape = fc.record({
      size: fc.integer({ min: 1, max: 25 }),
      outOfOrder: fc.constantFrom(0, 5, 100),
      aggregate: fc.constantFrom(...AGGREGATES),
      records: fc.array(record, { maxLength: 60, size: 'max' }),
    });
    const property = fc.asyncProperty(shape, async ({ size, outOfOrder, aggregate: [method, first], records }) => {
      const run = async (change) => {
        const numbered = records.map(({ key, time, n }, id) => ({ id, key, time: time + id, n }));
        const result = await runOn(numbered, (input) =>
          change(input.eventTime('time', { outOfOrder }).flatMap(mishaps).keyBy('key').window(tumbling(size)))
            [method]('n', first)
            .keyBy('key')
            .process((best, { timerService }, out) => out.collect([best, timerService.currentWatermark()])),
        );
        return { counts: result.records, out: result.out, reasons: result.reasons };
      };
      expect(await run((windows) => windows)).toEqual(await run((windows) => windows.trigger(eventTimeTrigger())));
    });
    await fc.assert(property, { numRuns: 120, seed: 1 });
  });

  it('makes nothing late after a record that moved the watermark and was then undone', async () => {
    const undone = [15_000, 15_001, 'not a time'].map((time) => ({ key: 'x', time, n: 1 }));
    const records = [
      [{ key: 'x', time: 1000, n: 1 }],
      undone,
      [{ key: 'c', time: 11_000, n: 9 }],
      [{ key: 'b', time: 9000, n: 5 }],
      [{ key: 'd', time: 14_000, n: 2 }],
      [{ key: 'c', time: 14_001, n: 0 }],
    ];
    const result = await runOn(records, (input) =>
      input
        .flatMap((events) => [...events])
        .eventTime('time', { outOfOrder: '3s' })
        .keyBy('key')
        .window(tumbling('10s'))
        .maxBy('n')
        .map(({ key, n }) => `${key}=${n}`),
    );
    expect(result.out.toSorted()).toEqual(['b=5', 'c=9', 'd=2', 'x=1']);
  });

  it('counts every one of them as late, when a partition that was idle sends them', async () => {
    const driver = await start(
      (input) => input.eventTime('time', { idleAfter: '1m' }).windowAll(tumbling(10)).maxBy('n'),
      { partitions: { in: ['a', 'b'] } },
    );
    await driver.push('in', [{ time: 50, n: 1 }], { partition: 'a' });
    await driver.advanceClock('2m');
    await driver.push('in', [{ time: 100, n: 1 }], { partition: 'a' });
    await driver.push(
      'in',
      [3, 9, 4, 1, 2].map((n) => ({ time: 5, n })),
      { partition: 'b' },
    );
    expect(driver.output('out')).toEqual([{ time: 50, n: 1 }]);
    expect((await driver.result()).records.late).toBe(5);
  });
});
