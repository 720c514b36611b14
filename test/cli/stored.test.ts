import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { fromLines, toLines, workspace } from './workspace.js';

const totalsJob = (check) => `
import { job } from 'headwater';
export default job('totals', (env) => {
  env.source('in').map((r) => { ${check}; return r; }).keyBy('id').sum('n').uid('sum').map((r) => r.id + '=' + r.n).sink('out');
});`;

const json = async (running) => {
  const { code, stdout, stderr } = await running;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
};

describe.each(['--state', '--endpoint'])('a job that runs with %s', (flag) => {
  it('is rescaled and saved while it runs, and restored onto a laptop', async () => {
    const aws = flag === '--endpoint' ? await startAwsEmulators() : undefined;
    onTestFinished(() => aws?.stop());
    const where = [flag, aws?.url ?? 'state'];
    const space = workspace({ 'job.mjs': totalsJob(''), 'more.jsonl': toLines([{ id: 'a', n: 100 }]) });
    const { child, output } = space.start('run', 'job.mjs', '--input', 'in=-', ...where);
    const send = async (record, total) => {
      child.stdin.write(toLines([record]));
      await vi.waitFor(() => expect(fromLines(output.stdout).at(-1), output.stderr).toBe(total), 100_000);
    };

    await send({ id: 'a', n: 1 }, 'a=1');
    expect(await json(space.run('rescale', '3', ...where, '--json'))).toEqual({
      job: 'totals',
      parallelism: { sum: 3 },
    });
    await send({ id: 'a', n: 2 }, 'a=3');
    await json(space.run('savepoint', 'saved', ...where, '--json'));
    await send({ id: 'a', n: 4 }, 'a=7');
    expect(fromLines(output.stdout)).toEqual(['a=1', 'a=3', 'a=7']);
    expect((await space.run('status', ...where)).stdout).toMatch(/^totals: running\n\nSTAGE .*lane 2 /s);
    expect((await space.run('state', 'a', ...where)).stdout).toContain('"n":7');

    await json(space.run('restore', 'saved', '--state', 'laptop', '--no-positions', '--json'));
    const laptop = await space.run('run', 'job.mjs', '--input', 'in=more.jsonl', '--state', 'laptop');
    expect(fromLines(laptop.stdout)).toEqual(['a=103']);
  }, 300_000);
});

const records = [1, 2, 4, 8].map((n) => ({ id: 'a', n }));
const STATE = ['--state', 'state'];
const RUN = ['run', 'job.mjs', '--input', 'in=in.jsonl', '--output', 'out=out.jsonl', ...STATE];

it('lists, shows and replays a dead letter, and resets only when told yes', async () => {
  const space = workspace({
    'job.mjs': totalsJob("if (r.n === 2) throw new Error('no twos')"),
    'in.jsonl': toLines(records),
  });
  await space.run(...RUN);
  const [{ id }] = await json(space.run('dead-letters', 'list', ...STATE, '--json'));
  expect((await space.run('dead-letters', 'show', id, ...STATE)).stdout).toMatch(
    /position 2\nWhy: +no twos\nRecord: {"id":"a","n":2}/,
  );

  space.write('job.mjs', totalsJob(''));
  expect(await json(space.run('dead-letters', 'replay', ...STATE, '--json'))).toMatchObject({ replayed: 1 });
  await space.run(...RUN);
  expect(fromLines(space.read('out.jsonl'))).toEqual(['a=1', 'a=5', 'a=13', 'a=15']);

  const reset = ['reset', '--from-position', 'in/0=3', ...STATE];
  expect(await space.run(...reset)).toMatchObject({ code: 2, stderr: expect.stringContaining('add --yes') });
  await json(space.run(...reset, '--yes', '--json'));
  await space.run(...RUN);
  expect(fromLines(space.read('out.jsonl')).slice(4)).toEqual(['a=4', 'a=12']);
}, 300_000);

it('names the record that keeps killing the process, and skips it on request', async () => {
  const space = workspace({
    'job.mjs': totalsJob("if (r.n === 4) process.kill(process.pid, 'SIGKILL')"),
    'in.jsonl': toLines(records),
  });
  let stderr = '';
  for (let runs = 0; runs < 6 && !stderr.includes('keeps killing'); runs++) ({ stderr } = await space.run(...RUN));
  expect(stderr).toContain('The record at in, partition 0, position 3 keeps killing');
  expect((await json(space.run('status', ...STATE, '--json'))).problems).toEqual([
    expect.stringContaining('position 3'),
  ]);

  await json(space.run('dead-letters', 'skip', '--yes', ...STATE, '--json'));
  expect((await space.run(...RUN)).stderr).toContain('1 dead-lettered');
  expect(fromLines(space.read('out.jsonl'))).toEqual(['a=1', 'a=3', 'a=11']);
}, 300_000);

it.each([
  ['status', 'with --state FOLDER, --endpoint URL or --stack NAME'],
  ['status --state nowhere', "There is no job's state in nowhere"],
  ['restore nowhere --state state', 'There is no whole savepoint in nowhere'],
  ['rescale 0 --state state', 'Give a whole number from 1 to 128'],
])('%s gets the fix', async (command, fix) => {
  expect(await workspace().run(...command.split(' '))).toMatchObject({ code: 2, stderr: expect.stringContaining(fix) });
});

it('says ahead of a deploy whether a changed job fits the stored state', async () => {
  const space = workspace({
    'job.mjs': totalsJob(''),
    'edited.mjs': totalsJob('r.n *= 2'),
    'rekeyed.mjs': totalsJob('').replace("keyBy('id')", "keyBy('user')"),
    'in.jsonl': toLines(records),
  });
  await space.run(...RUN, '--parallelism', '2');
  expect((await space.run('check', 'edited.mjs', ...STATE)).stdout).toContain('keeps all of the stored state');
  expect(await space.run('check', 'rekeyed.mjs', ...STATE)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('drop-state sum'),
  });
});
