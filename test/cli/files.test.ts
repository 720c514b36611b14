import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parseLines, visibleFiles } from '../files/support.js';
import { eventually } from '../support/servers/index.js';
import { fromLines, PROJECT, toLines, workspace } from './workspace.js';

const jobOf = (body: string) => `
  import { job, tumbling } from 'headwater';
  import { fileSink } from 'headwater/files';
  export default job('files', (env) => { env.source('in')${body}; });`;

it('keeps ids that a double would merge apart, through keys, state and the sink', async () => {
  const { run } = workspace({
    'job.mjs': jobOf(`.keyBy('id').sum('n').sink('out')`),
    'in.jsonl': '{"id":9007199254740992,"n":1}\n{"id":9007199254740993,"n":10}\n',
    'more.csv': 'id,n\n9007199254740993,10\n9007199254740992,1\n',
  });
  const { stdout } = await run(
    'run',
    'job.mjs',
    '--input',
    'in={in.jsonl,more.csv}',
    '--batch-size',
    '1',
    '--state',
    's',
  );
  expect(stdout.trimEnd().split('\n').sort()).toEqual([
    '{"id":9007199254740992,"n":1}',
    '{"id":9007199254740992,"n":2}',
    '{"id":9007199254740993,"n":10}',
    '{"id":9007199254740993,"n":20}',
  ]);
});

it("reads a spreadsheet's file by the job's own names, once a flag settles its dates", async () => {
  const { run } = workspace({
    'job.mjs': jobOf(
      `.eventTime((sale) => sale.soldAt).keyBy('city').window(tumbling('1d')).sum('amount').sink('out')`,
    ),
    'in.csv': Buffer.from(
      'Sales;;\r\nCITY;Amount ;Sold at\r\nZürich;1,5;03/04/2020\r\nZürich;2;03/04/2020\r\n',
      'latin1',
    ),
  });
  const args = ['run', 'job.mjs', '--input', 'in=in.csv'];
  expect((await run(...args)).stderr).toMatch(/ambiguous.*--date-order/);
  expect(fromLines((await run(...args, '--date-order', 'day-first')).stdout)).toEqual([
    { city: 'Zürich', amount: 3.5, soldAt: '2020-04-03' },
  ]);
});

it('moves a folder into rolling files exactly once, however often it is killed', async () => {
  const sink = `fileSink('out', { partitionBy: 'p', maxPartSize: 1500, compression: 'gzip' })`;
  const { dir, write, start } = workspace({ 'job.mjs': jobOf(`.sink('out', ${sink})`) });
  const rows = Array.from({ length: 3000 }, (_, n) => ({ n, p: n % 3 }));
  for (const folder of ['in', 'out']) mkdirSync(join(dir, folder));
  for (let part = 0; part < 6; part++) write(`in/${part}.jsonl`, toLines(rows.slice(part * 500, part * 500 + 500)));
  const written = () => parseLines(Object.values(visibleFiles(join(dir, 'out'))));
  const args = ['run', 'job.mjs', '--input', 'in=in', '--state', 'state', '--batch-size', '20'];

  for (const atLeast of [1, 700, 1400]) {
    const { child, done } = start(...args);
    await eventually(() => expect(written().length).toBeGreaterThanOrEqual(atLeast));
    child.kill('SIGKILL');
    await done;
  }
  expect(await start(...args).done).toMatchObject({ code: 0 });
  expect(written().sort((a, b) => a.n - b.n)).toEqual(rows);
});

it.each(['csv', 'json'])('streams a .%s file that is twice the size of its heap', (extension) => {
  const { dir } = workspace({
    'job.mjs': jobOf(`.map(({ id, n }) => ({ id, n })).keyBy('id').sum('n').filter(({ n }) => n === 1).sink('out')`),
  });
  const path = join(dir, `in.${extension}`);
  const pad = 'x'.repeat(8000);
  appendFileSync(path, extension === 'csv' ? 'id,n,pad\n' : '[');
  // Each id stays in state, and must not keep the text around it alive.
  for (let key = 0; key < 1500; key++) {
    const id = `a-rather-long-identifier-${key}`;
    appendFileSync(path, (extension === 'csv' ? `${id},1,${pad}\n` : `{"id":"${id}","n":1,"pad":"${pad}"},`).repeat(8));
  }
  if (extension === 'json') appendFileSync(path, ']');
  const cli = join(PROJECT, 'dist/src/cli/main.js');
  const args = ['--max-old-space-size=48', cli, 'run', 'job.mjs', '--input', `in=${path}`, '--batch-size', '100'];
  const { status, stdout } = spawnSync(process.execPath, args, { cwd: dir, encoding: 'utf8' });
  expect([status, fromLines(stdout).length]).toEqual([0, 1500]);
});

it('dead-letters a record that is too large in bytes, though not in characters', async () => {
  const { run } = workspace({ 'job.mjs': jobOf(`.sink('out')`), 'in.txt': `${'€'.repeat(6_000_000)}\nnext\n` });
  const { code, stdout, stderr } = await run('run', 'job.mjs', '--input', 'in=in.txt');
  expect([code, stdout, stderr]).toEqual([0, '"next"\n', expect.stringContaining('larger than 16 MB')]);
});
