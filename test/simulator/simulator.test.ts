import { expect, it } from 'vitest';
import { OPERATIONS } from './climates.js';
import { describeFailure, simulate } from './launch.js';
import { FAULT_NAMES } from './settings.js';
import { PATHS } from './storage.js';

it('keeps the guarantees over a share of the seeds that meets every fault and rare path', async () => {
  const request = { firstSeed: 1, lastSeed: 160, coverage: true };
  const { failures, reached, tallies } = await simulate(request);
  expect(failures.map((failure) => describeFailure(failure, request))).toEqual([]);
  expect([...FAULT_NAMES, ...Object.keys(PATHS)].filter((wanted) => !reached.includes(wanted))).toEqual([]);
  expect(OPERATIONS.filter((operation) => tallies[operation].all === 0)).toEqual([]);
  expect(Object.values(tallies.all)).not.toContain(0);
}, 600_000);
