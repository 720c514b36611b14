import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Job } from 'headwater';
import { file, jsonLinesFile } from 'headwater/files';
import { afterAll, describe, expect, it } from 'vitest';
import earthquakes from '../../examples/earthquakes.js';
import flightDelays from '../../examples/flight-delays.js';
import { openEmbeddedHost } from '../../src/local/embedded-host.js';
import { openEndpointHost } from '../../src/local/endpoint-host.js';
import { runToEnd } from '../../src/local/run-to-end.js';
import { totalsOf } from '../../src/local/totals.js';
import { planJob } from '../../src/plan/plan-job.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { busiestHours, FLIGHTS, QUAKES, sortedLines, worstDelays } from '../support/example-oracles.js';
import { scratchDir } from '../support/servers/index.js';

/** A record a batch through the endpoint takes minutes in all. Set HEADWATER_FULL_MATRIX=1 to run every record. */
const SLOW_CELL_RECORDS = process.env.HEADWATER_FULL_MATRIX ? Infinity : 500;
const HOUR_MS = 3_600_000;

const aws = await startAwsEmulators();
const folder = scratchDir('examples');

afterAll(async () => {
  await aws.stop();
  rmSync(folder, { recursive: true });
});

const CELLS = ['embedded', 'endpoint'].flatMap((host) =>
  [1, 37, 1000].flatMap((batchSize) => [1, 5].map((parallelism) => ({ host, batchSize, parallelism }))),
);

describe.each(CELLS)('$host, batches of $batchSize, parallelism $parallelism', { timeout: 1_800_000 }, (cell) => {
  const limit = cell.host === 'endpoint' && cell.batchSize === 1 ? SLOW_CELL_RECORDS : Infinity;

  async function run(example: Job, [source, sink]: [string, string], values: unknown[], args: string[] = []) {
    const prefix = randomUUID();
    const [input, output] = [join(folder, `${prefix}.in.jsonl`), join(folder, `${prefix}.out.jsonl`)];
    writeFileSync(input, values.map((value) => JSON.stringify(value)).join('\n'));
    const bindings = { sources: { [source]: file(input) }, sinks: { [sink]: jsonLinesFile(output) } };
    const plan = planJob(example.graph(args), { ...bindings, parallelism: cell.parallelism });
    const host = await (cell.host === 'embedded'
      ? openEmbeddedHost(plan)
      : openEndpointHost(plan, { endpoint: aws.url, prefix }));
    try {
      await runToEnd(host, { batchSize: cell.batchSize, onRetry: (error) => expect.fail(String(error)) });
      const totals = Object.fromEntries(totalsOf(plan, await host.runtime.progress()));
      return { lines: readFileSync(output, 'utf8').trimEnd().split('\n').sort(), totals };
    } finally {
      await host.close();
    }
  }

  it("gives each airport's worst delay of each day", async () => {
    const flights = FLIGHTS.slice(0, limit);
    const expected = worstDelays(flights);
    const { lines, totals } = await run(flightDelays, ['flights', 'delays'], flights);
    expect(lines).toEqual(sortedLines(expected));
    expect(totals).toEqual({ in: flights.length, out: expected.length });
  });

  it.each([2, 168])('gives the busiest hours of quakes, waiting %i hours for those out of order', async (hours) => {
    const quakes = QUAKES.slice(0, limit);
    const { results, late } = busiestHours(quakes, hours * HOUR_MS);
    const args = ['--out-of-order', `${hours}h`];
    const { lines, totals } = await run(earthquakes, ['quakes', 'busiest-hours'], quakes, args);
    expect(lines).toEqual(sortedLines(results));
    expect({ late: 0, ...totals }).toEqual({ in: quakes.length, out: results.length, late });
  });
});
