import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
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

it.each([
  ['in.jsonl', '{"id":9007199254740992,"price":0.1}\n{"id":9007199254740993,"price":12345678901234567890.12}\n'],
  ['in.csv', 'Price;ID\r\n0,1;9007199254740992\r\n12345678901234567890,12;9007199254740993\r\n'],
])('keeps the BIGINT keys and DECIMAL sums of %s exact in SQL', async (name, text) => {
  const { run } = workspace({
    'job.sql': 'CREATE TABLE t (id BIGINT, price DECIMAL(30, 2)); SELECT id, SUM(price) AS total FROM t GROUP BY id;',
    [name]: text,
  });
  const { stdout } = await run('run', 'job.sql', '--input', `t=${name}`);
  expect(stdout.trimEnd().split('\n').sort()).toEqual([
    '{"op":"+I","row":{"id":9007199254740992,"total":0.10}}',
    '{"op":"+I","row":{"id":9007199254740993,"total":12345678901234567890.12}}',
  ]);
});

it("runs SQL over Flink's filesystem and print connectors, with a lookup", async () => {
  const { dir, run } = workspace({
    'sales.csv': '1,2020-04-03 10:00:00\n2,4 Apr 2020 11:30\n',
    'cities.csv': 'id,city\n1,Oslo\n2,Lima\n',
    'job.sql': `
      CREATE TABLE sales (id INT, sold TIMESTAMP(3), now_ AS PROCTIME())
        WITH ('connector' = 'filesystem', 'path' = 'sales.csv', 'format' = 'csv');
      CREATE TABLE cities (id INT, city STRING) WITH ('connector' = 'filesystem', 'path' = 'cities.csv', 'format' = 'csv');
      CREATE TABLE lake (sold TIMESTAMP(3), city STRING) PARTITIONED BY (city)
        WITH ('connector' = 'filesystem', 'path' = 'lake', 'format' = 'json');
      CREATE TABLE shown (id INT) WITH ('connector' = 'print');
      INSERT INTO lake SELECT s.sold, c.city FROM sales s JOIN cities FOR SYSTEM_TIME AS OF s.now_ AS c ON s.id = c.id;
      INSERT INTO shown SELECT id FROM sales;`,
  });
  expect(await run('run', 'job.sql')).toMatchObject({ code: 0, stdout: '+I[1]\n+I[2]\n' });
  expect(Object.entries(visibleFiles(join(dir, 'lake'))).map(([path, text]) => [dirname(path), text])).toEqual([
    ['city=Lima', '{"sold":"2020-04-04 11:30:00.000"}\n'],
    ['city=Oslo', '{"sold":"2020-04-03 10:00:00.000"}\n'],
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
