import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { editorSql } from '../../src/cli/editor-sql.js';
import type { Plan } from '../../src/plan/plan.js';
import { MAIN, toLines, workspace } from './workspace.js';

const jobOf = (steps) => `import { job } from 'headwater';
console.log('loading');
export default job('copy', (env) => { env.source('in')${steps}.sink('out'); });`;
const FILES = {
  'logs.mjs': jobOf('.map((record) => { console.log(record); return record; })'),
  'throws.mjs': jobOf('.map(({ text }) => { throw new Error(text); })'),
  'in.jsonl': toLines(Array.from({ length: 20 }, (_, n) => ({ n }))),
};

const run = (command, files = {}) => workspace({ ...FILES, ...files }).run(...command.split(' '));

it.each(['check logs.mjs --json', 'cost logs.mjs --input in=in.jsonl --rate 2 --json'])(
  '%s prints JSON alone, whatever the job logs',
  async (command) => {
    const { stdout, stderr } = await run(command);
    expect(JSON.parse(stdout)).toBeTypeOf('object');
    expect(stderr).toContain('loading');
  },
);

it.runIf(existsSync('/dev/full')).each(['check job.sql', 'explain job.sql'])(
  '%s fails if its result cannot be written',
  (command) => {
    const { dir } = workspace({ 'job.sql': 'CREATE TABLE t (n INT); SELECT n FROM t;' });
    const full = openSync('/dev/full', 'w');
    const result = spawnSync(process.execPath, [MAIN, ...command.split(' ')], {
      cwd: dir,
      stdio: ['ignore', full, 'pipe'],
    });
    closeSync(full);
    expect([result.status, String(result.stderr)]).toEqual([1, expect.stringContaining('Standard output failed')]);
  },
);

it('keeps a record that an error quotes from steering the terminal', async () => {
  const files = { 'in.jsonl': toLines(Array(1100).fill({ text: '\x1b[2J' })) };
  const { stderr } = await run('run throws.mjs --input in=in.jsonl', files);
  expect(stderr).toMatch(/error: Stopped: .*\\x1b\[2J\nFix the job/);
  expect(stderr).not.toContain('\x1b');
});

it('shows a long dead letter in full', async () => {
  const long = `{oops${'x'.repeat(5000)}`;
  const space = workspace({ ...FILES, 'in.jsonl': `{"n":1}\n${long}\n` });
  await space.run('run', 'logs.mjs', '--input', 'in=in.jsonl', '--state', 'state');
  const [{ id }] = JSON.parse((await space.run('dead-letters', 'list', '--state', 'state', '--json')).stdout);
  expect((await space.run('dead-letters', 'show', id, '--state', 'state')).stdout).toContain(long);
});

it('starts the SQL editor with the text of a job that was saved as UTF-16', async () => {
  const { dir } = workspace({ 'job.sql': Buffer.from('\ufeffSELECT 1;', 'utf16le') });
  expect(await editorSql(join(dir, 'job.sql'), { stages: [] } as unknown as Plan, {}).starter()).toBe('SELECT 1;');
});

describe('cost takes the inputs that run takes:', () => {
  it.each([
    [
      'a lookup table',
      'CREATE TABLE l (n INT, p AS PROCTIME()); CREATE TABLE r (n INT); SELECT l.n FROM l JOIN r FOR SYSTEM_TIME AS OF l.p ON l.n = r.n;',
    ],
    [
      'a table of another connector, and one that no query reads',
      "CREATE TABLE l (n INT) WITH ('connector' = 'pulsar'); CREATE TABLE r (n INT); SELECT n FROM l;",
    ],
  ])('%s', async (_, sql) => {
    const result = await run('cost job.sql --input l=in.jsonl --input r=in.jsonl --rate 2 --json', { 'job.sql': sql });
    expect(result).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/dead|No query.*No query/s) });
  });
});

it('says that a path through a file is no job file', async () => {
  expect(await run('run in.jsonl/job.ts')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Check the path'),
  });
});

it('leaves the folder empty when init cannot pack, so that it can be run again', async () => {
  const space = workspace({}, { PATH: '/nonexistent' });
  expect(await space.run('init', 'peaks')).toMatchObject({ code: 2, stderr: expect.stringContaining('npm --version') });
  expect(readdirSync(join(space.dir, 'peaks'))).toEqual([]);
});
