import { expect, it } from 'vitest';
import { measureCapacity } from '../../bench/measure-capacity.js';

it('keeps the sensor workload within 40 write units per 1,000 events, even with full doubles', async () => {
  const { writeUnits, counters } = await measureCapacity({ minutes: 3, batchSize: 1000 });
  // The third minute is still open.
  expect(Object.fromEntries(counters)).toEqual({ in: 180_000, out: 2000 });
  // 1,000 random doubles cannot be stored in less.
  expect(writeUnits).toBeGreaterThan(4);
  expect(writeUnits).toBeLessThanOrEqual(40);
});
