import { expect, it } from 'vitest';
import { OPERATIONS } from './climates.js';
import { describeFailure, simulate } from './launch.js';
import { FAULT_NAMES } from './settings.js';
import { PATHS } from './storage.js';

it('keeps the guarantees over a share of the seeds that meets every fault and rare path', async () => {
  const request = { firstSeed: 1, lastSeed: 160, coverage: true };
  const { failures, reached } = await simulate(request);
  expect(failures.map((failure) => describeFailure(failure, request))).toEqual([]);
  expect([...FAULT_NAMES, ...OPERATIONS, ...Object.keys(PATHS)].filter((wanted) => !reached.includes(wanted))).toEqual(
    [],
  );
}, 600_000);
