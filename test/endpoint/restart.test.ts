import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, expect, it } from 'vitest';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { startAwsProxy } from '../support/aws-proxy.js';
import { FLIGHTS, sortedLines, worstDelays } from '../support/example-oracles.js';
import { scratchDir } from '../support/servers/index.js';

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);
const folder = scratchDir('restart');
const output = join(folder, 'delays.jsonl');

afterAll(async () => {
  await Promise.all([proxy.stop(), aws.stop()]);
  rmSync(folder, { recursive: true });
});

/** With no region and no keys, as on a machine that has never met AWS. */
function run() {
  const files = ['--input', 'flights=node_modules/vega-datasets/data/flights-20k.json', '--output', `delays=${output}`];
  const flags = ['--endpoint', proxy.url, '--batch-size', '500', '--parallelism', '3'];
  return spawn(process.execPath, ['dist/src/cli/main.js', 'run', 'examples/flight-delays.ts', ...files, ...flags], {
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
  });
}

it('leaves each result in the output once, however often the run is killed', async () => {
  const kills = [
    { action: 'CreateStream', after: 0, lands: true },
    { action: 'PutRecords', after: 4, lands: false },
    { action: 'PutRecords', after: 5, lands: true },
    { action: 'PutItem', after: 14, lands: true },
    { action: 'GetRecords', after: 2, lands: true },
    { action: 'PutItem', after: 9, lands: false },
    { action: 'PutItem', after: 21, lands: true },
  ];
  for (const { action, after, lands } of kills) {
    proxy.reset();
    const child = run();
    proxy.inject(action, (_input, forward) => forward(), after);
    proxy.inject(action, async (_input, forward) => {
      if (lands) await forward();
      child.kill('SIGKILL');
      return 'hang';
    });
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
  }

  proxy.reset();
  const child = run();
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  expect({ stdout, code }).toEqual({ stdout: '', code: 0 });
  expect(stderr).not.toMatch(/warning/i);
  expect(readFileSync(output, 'utf8').trimEnd().split('\n').sort()).toEqual(sortedLines(worstDelays(FLIGHTS)));
});
