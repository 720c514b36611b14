// The package as a user gets it, outside the checkout. `npm run test:git-install` takes it from a git URL instead.
import { execFile } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { fromLines, PROJECT } from '../../cli/workspace.js';
import { scratchDir } from '../../support/servers/index.js';

const SUBPATHS = readdirSync(join(PROJECT, 'src/exports')).map((file) => file.replace(/\.ts$/, ''));
const FROM = process.env.HEADWATER_INSTALL_FROM === 'git' ? 'git' : 'file';
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
/** Worked out from templates/common/readings.jsonl. */
const PEAKS = ['cellar 11', 'cellar 12', 'roof 21.5', 'roof 22', 'roof 23.5'];

const root = scratchDir('package');
const bare = join(root, 'bare');
let tarball: string;

const run = (cwd, command, ...args) =>
  promisify(execFile)(command, args, { cwd }).then(
    ({ stdout }) => stdout,
    ({ message, stdout }) => Promise.reject(new Error(`${message}\n${stdout}`)),
  );
const peaksIn = (stdout) =>
  fromLines(stdout)
    .map(({ id, peak }) => `${id} ${peak}`)
    .sort();

beforeAll(async () => {
  await run(PROJECT, 'npm', 'pack', '--silent', '--ignore-scripts', '--pack-destination', root);
  tarball = join(root, readdirSync(root)[0]);
  mkdirSync(bare);
  writeFileSync(join(bare, 'package.json'), '{ "type": "module" }');
  await run(bare, 'npm', ...INSTALL, FROM === 'git' ? `git+${pathToFileURL(PROJECT)}` : tarball);
});

afterAll(() => rmSync(root, { recursive: true, force: true }));

it('is clean under publint', async () => {
  expect(await run(PROJECT, 'npx', 'publint', '--strict', tarball)).toContain('All good');
});

it('has types for every subpath, says attw', async () => {
  const entries = SUBPATHS.map((name) => (name === 'index' ? '.' : `./${name}`));
  const report = await run(PROJECT, 'npx', 'attw', tarball, '--format', 'ascii', '--entrypoints', ...entries);
  for (const resolution of ['node10:', 'node16 (from ESM):', 'bundler:'])
    expect(report.split(`${resolution} 🟢`).length - 1, resolution).toBe(SUBPATHS.length);
});

it(`installed from a ${FROM} URL, runs a file with no CDK, database client or emulator`, async () => {
  expect(JSON.parse(readFileSync(join(bare, 'package.json'), 'utf8')).dependencies.headwater).toMatch(
    new RegExp(`^${FROM}`),
  );
  const { peerDependencies } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'));
  const unwanted = [...Object.keys(peerDependencies), 'aws-cdk', 'dynalite', 'kinesalite', 'testcontainers'];
  expect(unwanted.filter((name) => existsSync(join(bare, 'node_modules', name)))).toEqual([]);

  for (const file of ['common/readings.jsonl', 'typescript/job.ts', 'sql/job.sql'])
    copyFileSync(join(PROJECT, 'templates', file), join(bare, file.split('/')[1]));
  for (const job of ['job.ts', 'job.sql'])
    expect(
      peaksIn(await run(bare, 'npx', '--no', '--', 'headwater', 'run', job, '--input', 'readings=readings.jsonl')),
    ).toEqual(PEAKS);

  // A connector asks for its client only when it connects.
  const imports = SUBPATHS.filter((name) => !['index', 'cdk'].includes(name)).map(
    (name) => `import 'headwater/${name}';`,
  );
  await run(bare, 'node', '--input-type=module', '--eval', imports.join(''));
});

let lastProject: string | undefined;

it.each([
  ['typescript', 'kinesis'],
  ['sql', 'kinesis'],
  ['typescript', 'kafka'],
  ['sql', 'kafka'],
])('makes a %s project for %s that runs, passes its test and synthesises', async (language, trigger) => {
  const project = join(root, `${language} ${trigger}`);
  await run(bare, 'npx', '--no', '--', 'headwater', 'init', project, '--language', language, '--trigger', trigger);
  // To save time, an install starts from the last. It still adds and removes what this project's manifest says.
  if (lastProject)
    for (const name of ['node_modules', 'package-lock.json']) renameSync(join(lastProject, name), join(project, name));
  await run(project, 'npm', ...INSTALL);
  lastProject = project;

  expect(peaksIn(await run(project, 'npm', 'start', '--silent'))).toEqual(PEAKS);
  expect(await run(project, 'npm', 'test')).toMatch(/pass 1/);
  await run(project, 'npx', 'cdk', 'synth', '--no-notices', '--quiet');
  expect(readFileSync(join(project, 'cdk.out/Peaks.template.json'), 'utf8')).toContain(
    trigger === 'kafka' ? 'SelfManagedEventSource' : 'AWS::Kinesis::Stream',
  );
});

it('never writes into a folder that is in use', async () => {
  await expect(run(bare, 'npx', '--no', '--', 'headwater', 'init', '.')).rejects.toThrow('is not empty');
});
