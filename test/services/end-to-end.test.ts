import { afterAll, beforeAll, expect, it } from 'vitest';
import { chaosRun } from '../chaos/chaos-run.js';
import { type Postgres, startPostgres } from '../support/servers/postgres.js';

let postgres: Postgres;

beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres?.stop());

it('totals Kinesis windows into PostgreSQL exactly, with the runner killed at each kind of write', async () => {
  const result = await chaosRun({ events: 6000, rounds: Array(6).fill('kill'), seed: 'kills', postgres });
  expect(result).toMatchObject({ missing: [], extra: [], summary: expect.stringContaining('0 late, 0 dead-lettered') });
});
