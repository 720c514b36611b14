import { describe, expect, it, vi } from 'vitest';
import { fromLines, toLines, workspace } from './workspace.js';

const sumsJob = (options = '{}') => `
import { job, tumbling } from 'headwater';
export default job('sums', (env) => {
  env.source('in').eventTime('t').keyBy('id').window(tumbling('10s'))
    .reduce((a, b) => { a.n += b.n; if (b.n < 0) throw new Error('negative n'); return a; })
    .map(({ id, n }) => ({ id, n }))
    .sink('out');
}, ${options});`;

const records = [
  { id: 'a', t: 1000, n: 1 },
  { id: 'a', t: 2000, n: 2 },
  { id: 'a', t: 25_000, n: 4 },
  { id: 'a', t: 3000, n: 8 },
];
const sums = [
  { id: 'a', n: 3 },
  { id: 'a', n: 4 },
];
const files = { 'job.mjs': sumsJob(), 'job.ts': sumsJob('{} as const'), 'in.jsonl': toLines(records) };
const RUN = ['run', 'job.mjs', '--input', 'in=in.jsonl'];

describe('headwater run', () => {
  it.each(['job.mjs', 'job.ts'])('prints the results of %s, and a summary apart from them', async (job) => {
    const { code, stdout, stderr } = await workspace(files).run('run', job, '--input', 'in=in.jsonl');
    expect(stderr).toMatch(/^sums finished in [\d.]+ s: 4 records in, 2 out, 1 late, 0 dead-lettered\n$/);
    expect(fromLines(stdout)).toEqual(sums);
    expect(code).toBe(0);
  });

  it('fires a window from standard input while the pipe is still open, and stops cleanly on Ctrl-C', async () => {
    const { child, output, done } = workspace(files).start('run', 'job.mjs', '--input', 'in=-');
    child.stdin.write(toLines(records));
    await vi.waitFor(() => expect(fromLines(output.stdout)).toEqual([sums[0]]), 60_000);
    child.kill('SIGINT');
    expect(await done).toMatchObject({ code: 130, stderr: expect.stringContaining('sums stopped in') });
  });

  it('does not repeat a finished run, and says why', async () => {
    const space = workspace(files);
    await space.run(...RUN, '--state', 'state', '--output', 'out=out.jsonl');
    const again = await space.run(...RUN, '--state', 'state', '--output', 'out=out.jsonl');
    expect(again).toMatchObject({ code: 0, stderr: expect.stringContaining('has read all of its input') });
    expect(fromLines(space.read('out.jsonl'))).toEqual(sums);
  });

  it('refuses a second run on a state folder that is in use', async () => {
    const space = workspace(files);
    const first = space.start('run', 'job.mjs', '--input', 'in=-', '--state', 'state');
    first.child.stdin.write(toLines(records));
    await vi.waitFor(() => expect(first.output.stdout).not.toBe(''), 60_000);
    const second = await space.run(...RUN, '--state', 'state');
    expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining(`Process ${first.child.pid} is already`) });
  });
});

describe('bad records', () => {
  const bad = ['{oops', '{"id":"a","n":16}', '{"t":1500,"n":32}', '{"id":"a","t":1500,"n":-64}'];
  const mixed = `${toLines(records.slice(0, 1))}${bad.join('\n')}\n${toLines(records.slice(1))}`;

  it('are put aside with their bytes, position and reason, while the good ones count once', async () => {
    const space = workspace({ ...files, 'in.jsonl': mixed });
    const { code, stdout, stderr } = await space.run(...RUN, '--dead-letters', 'dead.jsonl');
    expect(fromLines(stdout)).toEqual(sums);
    expect(stderr).toContain('8 records in, 2 out, 1 late, 4 dead-lettered');
    expect(stderr).toContain('{oops');
    expect(code).toBe(0);

    const letters = fromLines(space.read('dead.jsonl')).sort((a, b) => a.at.position - b.at.position);
    expect(letters).toMatchObject([
      { at: { source: 'in', position: 2 }, text: bad[0], reason: expect.stringContaining('JSON') },
      { at: { position: 3 }, text: bad[1], reason: expect.stringMatching(/time/i) },
      { at: { position: 4 }, text: bad[2], reason: expect.stringMatching(/key/i) },
      { at: { position: 5 }, value: JSON.parse(bad[3]), reason: 'negative n' },
    ]);
  });

  it('stop a job that asks for it, at the line of the job that threw', async () => {
    const input = toLines([records[0], JSON.parse(bad[3])]);
    const { code, stderr } = await workspace({ 'job.mjs': sumsJob("{ onBadRecord: 'stop' }"), 'in.jsonl': input }).run(
      ...RUN,
    );
    expect(stderr).toMatch(/position 2: negative n\n.*\n {2}at job\.mjs:5:/);
    expect(code).toBe(1);
  });

  it('cannot send escape sequences to the terminal', async () => {
    const { stderr } = await workspace({ ...files, 'in.jsonl': `${toLines(records)}\x1b[2J\n` }).run(...RUN);
    expect(stderr).toContain('\\x1b[2J');
    expect(stderr).not.toContain('\x1b');
  });
});
