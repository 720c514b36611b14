import { get } from 'node:http';
import { join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { toLines, workspace } from '../../cli/workspace.js';
import { startAwsEmulators } from '../../support/aws-emulators.js';
import { TestStream } from '../../support/kinesis-streams.js';
import { debianPackages } from '../../support/servers/install.js';

const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const FILES = {
  'job.mjs': `import { job, tumbling } from 'headwater';
export default job('sums', (env) => {
  env.source('live').union(env.source('past')).eventTime('t').keyBy('id').window(tumbling('10s')).sum('n').sink('out');
});`,
  'past.jsonl': `${toLines([1, 2].map((n) => ({ id: MARKUP, t: 1000, n })))}${MARKUP}\n`,
};
const RUN = ['run', 'job.mjs', '--input', 'past=past.jsonl', '--input', 'live=-', '--state', 'state'];

let browser: Browser;

beforeAll(async () => {
  const path = '/usr/lib/chromium/chromium';
  const { root, env } = await debianPackages('chromium', ['chromium'], path);
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  browser = await chromium.launch({ executablePath: join(root, path), env: { ...process.env, ...env }, args });
});

afterAll(() => browser?.close());

async function open({ output }, colorScheme = 'light') {
  const url = await vi.waitFor(() => /Dashboard: (\S+)/.exec(output.stderr)[1], 120_000);
  const page = await browser.newPage({ colorScheme, viewport: { width: 1200, height: 800 } });
  onTestFinished(() => page.close());
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()));
  await page.goto(url);
  const see = async (text, view) => {
    await page.getByText(text).first().waitFor();
    // DASHBOARD_SHOTS names a folder, for looking at each view.
    if (view && process.env.DASHBOARD_SHOTS)
      await page.screenshot({ path: join(process.env.DASHBOARD_SHOTS, `${view}.png`) });
  };
  const visit = (name) => page.getByRole('button', { name: new RegExp(`^${name}`) }).press('Enter');
  return { url, page, faults, see, visit };
}

const rowsOf = (page) =>
  page.getByRole('row').evaluateAll((rows) => rows.map((row) => Array.from(row.cells, (cell) => cell.textContent)));

it('shows a running job in every view, by keyboard, with markup in records as text', async () => {
  const run = workspace(FILES).start(...RUN, '--ui');
  const { page, faults, see, visit } = await open(run);
  await see("Partition 0 of 'live' has sent nothing.");
  await page.getByRole('article', { name: 'live' }).getByText('holds time back').waitFor();
  const [source, window] = await Promise.all(
    ['live', 'window sum'].map((name) => page.getByRole('article', { name }).boundingBox()),
  );
  expect(source.x + source.width).toBeLessThan(window.x);
  await page.getByRole('region', { name: 'Records a second' }).locator('canvas').waitFor();
  await see(/^\$0\.0000[1-9]$/, 'overview');

  await page.setViewportSize({ width: 390, height: 800 });
  await page.waitForFunction(() => document.documentElement.scrollWidth <= window.innerWidth);

  await visit('Output');
  await see('No results yet.');
  await visit('State');
  await page.getByLabel('Key').fill(MARKUP);
  await page.keyboard.press('Enter');
  await see('"n":3');
  await see('accumulator of the 10 s from 1970-01-01T00:00:00.000Z');
  await see('1970-01-01T00:00:09.999Z', 'state');
  await visit('Dead letters');
  await see('past, partition 0, position 3');
  await see(MARKUP, 'dead-letters');

  run.child.stdin.end();
  await visit('Output');
  await see(MARKUP, 'output');
  await vi.waitFor(
    async () =>
      expect(await rowsOf(page)).toEqual([
        ['id', 't', 'n'],
        [MARKUP, '1000', '3'],
      ]),
    120_000,
  );
  await see('ended');
  expect(await page.locator('main img, main :is(td, pre, h3) b').count()).toBe(0);
  expect(faults).toEqual([]);

  run.child.kill('SIGINT');
  await see('The command that served this page has stopped.');
  await see('disconnected', 'stopped');
  expect((await run.done).code).toBe(0);
});

it("runs SQL on the run's inputs, and points at a mistake", async () => {
  const { page, faults, see, visit } = await open(workspace(FILES).start(...RUN, '--ui'), 'dark');
  await visit('SQL');
  await see('BIGINT');
  const run = async (query) => {
    await page.getByRole('textbox', { name: 'SQL' }).fill(`CREATE TABLE past (id STRING, n INT);\n${query}`);
    await page.keyboard.press('Control+Enter');
  };
  await run('SELECT idd FROM past');
  await see(/Line 2, column 8: .*Did you mean id\?/, 'sql-error');
  expect(await page.locator('.cm-lintRange-error').textContent()).toBe('idd');

  await run('SELECT id, SUM(n) + 9007199254740992 AS total FROM past GROUP BY id');
  await see('grows without bound');
  await see(/3 records gave .* 1 dead-lettered/, 'sql');
  // A double cannot hold that sum.
  const rows = await rowsOf(page);
  expect([rows[0], rows.at(-1).slice(1)]).toEqual([
    ['±', 'id', 'total'],
    [MARKUP, '9007199254740995'],
  ]);
  expect(faults).toEqual([]);
});

it("follows the job's own stream with a query, until it is stopped", async () => {
  const aws = await startAwsEmulators();
  onTestFinished(() => aws.stop());
  const stream = await TestStream.create(aws.url, 1);
  const space = workspace({
    'job.mjs': `import { job } from 'headwater'; import { kinesis } from 'headwater/kinesis';
      export default job('echo', (env) => env.source('in', kinesis({ stream: '${stream.name}', endpoint: '${aws.url}' })).print());`,
  });
  const send = (word) => {
    space.write('word.jsonl', toLines([{ word }]));
    return space.run('send', 'word.jsonl', '--stream', stream.name, '--endpoint', aws.url);
  };
  await send('earlier');
  const { page, see, visit } = await open(space.start('run', 'job.mjs', '--ui'));
  await visit('SQL');
  await see('STRING');
  await visit('Run');
  await see('earlier');
  await send('afterwards');
  await see('afterwards');
  await visit('Stop');
  await see('Stopped.');
  expect(await rowsOf(page)).toEqual([['word'], ['earlier'], ['afterwards']]);
});

it('shows a stored job, and answers no other host, origin or user', async () => {
  const space = workspace(FILES);
  const run = space.start(...RUN);
  run.child.stdin.end();
  await run.done;
  const { url, page, see, visit } = await open(space.start('ui', '--state', 'state'));
  await see('end of input');
  await visit('Output');
  await see('a sample, newest first', 'stored-output');
  await see(MARKUP);
  expect(await page.getByRole('button', { name: 'SQL' }).count()).toBe(0);

  const { origin, hash, port } = new URL(url);
  const authorization = `Bearer ${hash.slice(1)}`;
  const statusWith = (headers) =>
    new Promise((resolve) => get(`${origin}/api/snapshot`, { headers }, (reply) => resolve(reply.resume().statusCode)));
  expect(await statusWith({ authorization })).toBe(200);
  expect(await statusWith({})).toBe(401);
  expect(await statusWith({ authorization, host: `elsewhere.example:${port}` })).toBe(403);
  expect(await statusWith({ authorization, origin: 'http://elsewhere.example' })).toBe(403);

  await page.goto('about:blank');
  await page.goto(origin);
  await see('Open the address that the command printed');
});
