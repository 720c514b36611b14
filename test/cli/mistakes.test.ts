import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { serveOnLoopback } from '../support/aws-emulators.js';
import { PROJECT, workspace } from './workspace.js';

const template = (path) => readFileSync(join(PROJECT, 'templates', path), 'utf8');
const FILES = {
  'package.json': '{ "type": "module" }',
  'job.ts': template('typescript/job.ts'),
  'job.sql': template('sql/job.sql'),
  'in.jsonl': template('common/readings.jsonl'),
};
const INPUT = '--input readings=in.jsonl';

const run = (command, files = {}, env = process.env) =>
  workspace({ ...FILES, ...files }, env).run(...command.split(' '));
const runEdited = (right, wrong) => run(`run job.ts ${INPUT}`, { 'job.ts': FILES['job.ts'].replaceAll(right, wrong) });
const refusal = (fix) => ({ code: 2, stderr: expect.stringContaining(fix) });

describe('a mistake on the command line', () => {
  it.each([
    ['rnu job.ts', 'Did you mean run?'],
    [`run job.ts ${INPUT} --paralelism 2`, 'Did you mean --parallelism?'],
    [`run job.ts ${INPUT} --threshold 30`, "If it is the job's own, put it after --"],
    [`run job.ts ${INPUT} --batch-size 0`, 'Give a whole number from 1'],
    ['run jb.ts', 'There is no job file at jb.ts. Check the path.'],
    ['run job.ts --input readings=gone.jsonl', 'gone.jsonl: there is no such file or folder. Check the path.'],
    ['run job.ts in.jsonl', 'run with --input readings=FILE'],
    ['run job.ts --input in.jsonl', 'Write NAME=FILE'],
    ['run job.ts --input reading=in.jsonl', "Its sources are: 'readings'"],
    [`run job.ts ${INPUT} --output readings=out.jsonl`, "Its sinks are: 'peaks'"],
    [`run job.ts ${INPUT} --output peaks=./in.jsonl`, 'Write to another file'],
    [`run job.ts ${INPUT} --state in.jsonl`, 'Name a folder that can be written'],
    [`run job.ts ${INPUT} --endpoint localhost:4566`, 'Give one such as http://localhost:4566'],
    ['run job.ts --input readings=- --watch', 'Give --input a file'],
    [`run job.ts ${INPUT} --prefix trial`, 'Give it with --endpoint and no --stack'],
    ['dead-letters list --state .state --prefix trial', 'Give it with --endpoint and no --stack'],
    ['status --stack Peaks --endpoint http://127.0.0.1:1 --prefix trial', 'Give it with --endpoint and no --stack'],
    ['status', 'with --state FOLDER, --endpoint URL or --stack NAME'],
  ])('%s gets the fix, and harms nothing', async (command, fix) => {
    const space = workspace(FILES);
    expect(await space.run(...command.split(' '))).toMatchObject(refusal(fix));
    expect(space.read('in.jsonl')).toBe(FILES['in.jsonl']);
  });
});

describe('a mistake in the job', () => {
  const lineWith = (text) => FILES['job.ts'].split('\n').findIndex((line) => line.includes(text)) + 1;

  it.each([
    ['a duration in words', "tumbling('1m')", "tumbling('1 minute')", "a number with ms, s, m, h or d, such as '5s'"],
    ['a mistyped method', '.keyBy', '.keyby', 'keyby is not a function'],
    ['a mistyped import', 'tumbling', 'tumble', "does not provide an export named 'tumble'"],
  ])('shows the line of %s, and none of Headwater’s', async (_, right, wrong, fix) => {
    const result = await runEdited(right, wrong);
    expect(result).toMatchObject(refusal(fix));
    expect(result.stderr.match(/ at \S+?:\d+/g)).toEqual([expect.stringMatching(` at job.ts:${lineWith(right)}$`)]);
    expect(result.stderr).toContain(FILES['job.ts'].split('\n')[lineWith(right) - 1].replace(right, wrong).trim());
  });

  it('shows the line that dead-letters records, once', async () => {
    const { stderr } = await runEdited('peak: temperature', 'peak: temperature.celsius.value');
    expect(stderr).toMatch(/\(and 4 like it\): Cannot read properties of undefined/);
    expect(stderr.match(/ at job\.ts:\d+/g)).toEqual([` at job.ts:${lineWith('peak: temperature')}`]);
  });

  it.each([
    ['a syntax error', ".keyBy('id')", '.keyBy(,)', `job.ts:${lineWith('.keyBy')}:`],
    ['no event time', '.eventTime', '// ', 'Call eventTime() or ingestionTime() on it first'],
    ['no default export', 'export default', 'export const peaks =', 'End it with: export default job('],
    [
      'a mistyped subpath',
      "from 'headwater'",
      "from 'headwater/kafak'",
      "no 'headwater/kafak'. The subpaths are: avro,",
    ],
  ])('gives the fix for %s', async (_, right, wrong, fix) => {
    expect(await runEdited(right, wrong)).toMatchObject(refusal(fix));
  });

  it.each([
    ["keyBy('id')", "keyBy('idd')", 'Did you mean id?'],
    ["eventTime('timestamp'", "eventTime('timestmp'", 'Did you mean timestamp?'],
    ["maxBy('temperature')", "maxBy('temp')", 'The record has: id, timestamp, temperature.'],
  ])('names the field that %s was meant to be', async (right, wrong, fix) => {
    expect((await runEdited(right, wrong)).stderr).toContain(fix);
  });

  it('warns of a job with no sink', async () => {
    expect((await runEdited(".sink('peaks')", '')).stderr).toContain('End a stream with .print() or .sink(name).');
  });

  it('points at a mistyped column', async () => {
    const files = { 'job.sql': FILES['job.sql'].replace('MAX(temperature', 'MAX(temprature') };
    expect(await run(`run job.sql ${INPUT}`, files)).toMatchObject(refusal('Did you mean temperature?'));
  });
});

describe('a mistake in the surroundings', () => {
  it('says how to get Headwater to a job that lies outside any project', async () => {
    const space = workspace(FILES);
    rmSync(join(space.dir, 'node_modules/headwater'));
    expect(await space.run('run', 'job.ts')).toMatchObject(refusal('headwater init FOLDER'));
  });

  it('says what to do about a port in use', async () => {
    const other = await serveOnLoopback((_, response) => response.end());
    onTestFinished(() => other.stop());
    const command = `run job.ts ${INPUT} --ui --port ${new URL(other.url).port}`;
    expect(await run(command)).toMatchObject(refusal('Choose another with --port'));
  });

  // Naming a profile turns off the dummy keys that a loopback endpoint would be given.
  const signedOut = {
    PATH: process.env.PATH,
    AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_PROFILE: 'nobody',
    AWS_CONFIG_FILE: 'no-config',
    AWS_SHARED_CREDENTIALS_FILE: 'no-credentials',
  };

  it.each(['status --stack Peaks', 'send in.jsonl --stream readings'])(
    '%s with no credentials says where to set them',
    async (command) => {
      const result = await run(command, {}, { ...signedOut, AWS_REGION: 'us-east-1' });
      expect(result).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(/Could not load credentials.*AWS_PROFILE/),
      });
    },
  );

  it('says how to set a region', async () => {
    expect(await run('tail --stream readings', {}, signedOut)).toMatchObject(refusal('AWS_REGION'));
  });
});
