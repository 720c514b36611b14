import { expect, it } from 'vitest';
import { sensorSample } from '../../bench/sensor-sample.js';
import { sensorPeaks } from '../../bench/sensor-workload.js';
import { estimate } from '../../src/cost/estimate.js';

const RATE = 1000;
const samples = sensorSample(130 * RATE, { decimals: 2 });

it.each([
  [1, 25],
  [10, 5],
])('keeps the sensor workload, in batches of %i s, within %i write units and 5 round trips', async (seconds, limit) => {
  const load = { rate: RATE, windowSeconds: seconds };
  const { perSecond, roundTrips } = await estimate(sensorPeaks.graph([]), samples, load);
  expect(perSecond.writeUnits).toBeGreaterThan(1);
  expect(perSecond.writeUnits).toBeLessThanOrEqual(limit);
  const warm = [...roundTrips.values()].flatMap((trips) => trips.slice(1));
  expect(Math.max(...warm)).toBeLessThanOrEqual(5);
});
