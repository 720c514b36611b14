import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { fromLines, PROJECT, workspace } from './workspace.js';

const FLIGHTS = join(PROJECT, 'node_modules/vega-datasets/data/flights-20k.json');
const KILLS = 20;

const JOB = `
import { job, tumbling } from 'headwater';
export default job('miles', (env) => {
  env.source('flights').eventTime('date').keyBy('origin').window(tumbling('1d')).sum('distance')
    .map(({ date, origin, distance }) => [date.slice(0, 10), origin, distance].join(' '))
    .sink('out');
});`;

function milesByDayAndAirport() {
  const miles = new Map();
  for (const { date, origin, distance } of JSON.parse(readFileSync(FLIGHTS, 'utf8'))) {
    const group = `${date.slice(0, 10)} ${origin}`;
    miles.set(group, (miles.get(group) ?? 0) + distance);
  }
  return [...miles].map((entry) => entry.join(' ')).sort();
}

it('leaves each result in the output file exactly once, however often the run is killed', async () => {
  const space = workspace({ 'job.mjs': JOB });
  const flags = '--state state --output out=out.jsonl --batch-size 7 --parallelism 3'.split(' ');
  const start = () => space.start('run', 'job.mjs', '--input', `flights=${FLIGHTS}`, ...flags);
  const outputBytes = () => statSync(join(space.dir, 'out.jsonl'), { throwIfNoEntry: false })?.size ?? 0;

  for (let kill = 0; kill < KILLS; kill++) {
    const { child, done } = start();
    // Each run gets a little further, and dies either as rows are being written or some way into the next steps.
    const target = outputBytes() + 1500;
    while (outputBytes() < target && child.exitCode === null) await sleep(1);
    await sleep(kill % 2 === 0 ? 0 : kill);
    child.kill('SIGKILL');
    expect((await done).code).toBeNull();
  }

  const { code, stderr } = await start().done;
  expect(fromLines(space.read('out.jsonl')).sort()).toEqual(milesByDayAndAirport());
  expect(stderr).toMatch(/Resuming after.*20,000 records in/s);
  expect(code).toBe(0);
}, 300_000);
