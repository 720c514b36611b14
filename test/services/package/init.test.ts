import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, it } from 'vitest';
import { fromLines, PROJECT } from '../../cli/workspace.js';

const root = mkdtempSync(join(tmpdir(), 'headwater-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

const run = async (folder, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd: join(root, folder) })).stdout;

// Between them these use every template file. Kafka's needs all that the other does, so one install serves both.
const TEMPLATES = [
  ['sql', 'kafka'],
  ['typescript', 'kinesis'],
];

it.each(TEMPLATES)(
  'makes a %s project for %s that runs, passes its test and synthesises',
  async (language, trigger) => {
    const folder = `${language}-${trigger}`;
    const installed = existsSync(join(root, 'node_modules'));
    const cli = join(installed ? join(root, 'node_modules/headwater') : PROJECT, 'dist/src/cli/main.js');
    await run('.', 'node', cli, 'init', folder, '--language', language, '--trigger', trigger);
    if (!installed) {
      await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit');
      renameSync(join(root, folder, 'node_modules'), join(root, 'node_modules'));
    }

    const peaks = fromLines(await run(folder, 'npm', 'start', '--silent')).map(({ id, peak }) => `${id} ${peak}`);
    expect(peaks.sort()).toEqual(['cellar 11', 'cellar 12', 'roof 21.5', 'roof 22', 'roof 23.5']);
    expect(await run(folder, 'npm', 'test')).toMatch(/pass 1/);
    await run(folder, 'npx', 'tsc');
    await run(folder, 'npx', 'cdk', 'synth', '--no-notices', '--quiet');
    expect(readFileSync(join(root, folder, 'cdk.out/Peaks.template.json'), 'utf8')).toContain(
      trigger === 'kafka' ? 'SelfManagedEventSource' : 'AWS::Kinesis::Stream',
    );
  },
);

it('never writes into a folder that is in use', async () => {
  await expect(run('.', 'node', join(PROJECT, 'dist/src/cli/main.js'), 'init', PROJECT)).rejects.toThrow(
    'is not empty',
  );
});
