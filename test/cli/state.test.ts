import { expect, it, vi } from 'vitest';
import { toLines, workspace } from './workspace.js';

const JOB = `import { job, mapState, sliding, tumbling, valueState } from 'headwater';
const [last, seen] = [valueState('last', { ttl: '1d' }), mapState('seen')];
export default job('kinds', (env) => {
  const keyed = env.source('in').eventTime('t').keyBy('id');
  keyed.window(tumbling('1m')).apply((records) => records.length).sink('counts');
  keyed.window(sliding('1m', '10s')).max('n').sink('maxima');
  keyed.map(({ n }, { state }) => { state(last).update(n); state(seen).put('x', [n]); return n; }).sink('echo');
});`;

it("shows a key's state by the job's own names, and a window's by its times", async () => {
  const space = workspace({ 'job.mjs': JOB });
  const { child, output, done } = space.start('run', 'job.mjs', '--input', 'in=-', '--state', 'state');
  child.stdin.write(toLines([{ id: 'a', t: 75_000, n: 7 }]));
  await vi.waitFor(() => expect(output.stdout).toBe('7\n'), 120_000);
  child.kill('SIGINT');
  await done;

  const { stdout } = await space.run('state', 'a', '--state', 'state');
  expect(stdout).toMatch(/^ {2}last = 7, until 2\S+Z$/m);
  expect(stdout).toMatch(/^ {2}seen\[.*x.*\] = \[7\]$/m);
  expect(stdout).toContain('record of the 1 min from 1970-01-01T00:01:00.000Z = ');
  expect(stdout).toContain('accumulator of the slice from 1970-01-01T00:01:10.000Z = ');
  expect(stdout).not.toContain('ttl');
});
