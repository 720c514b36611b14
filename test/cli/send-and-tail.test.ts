import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { TestStream } from '../support/kinesis-streams.js';
import { eventually } from '../support/servers/index.js';
import { fromLines, toLines, workspace } from './workspace.js';

let aws: Awaited<ReturnType<typeof startAwsEmulators>>;
beforeAll(async () => {
  aws = await startAwsEmulators();
});
afterAll(() => aws.stop());

async function newStream(shards = 1) {
  const stream = await TestStream.create(aws.url, shards);
  return { stream, flags: ['--stream', stream.name, '--endpoint', aws.url] };
}

it("sends CSV rows as JSON in each key's order, and reports the rows that it skips", async () => {
  const { stream, flags } = await newStream(3);
  const rows = Array.from({ length: 24 }, (_, n) => ({ id: `k${n % 6}`, n }));
  const { run } = workspace({ 'in.csv': `id,n\n${rows.map(({ id, n }) => `${id},${n}\n`).join('')}short\n` });
  const { code, stderr } = await run('send', 'in.csv', '--key', 'id', ...flags);
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/record at 26: .*1 field.*\nSent 24 records .*skipped 1\./s),
  ]);
  const byKey = (a, b) => a.id.localeCompare(b.id);
  expect((await stream.values()).sort(byKey)).toEqual(rows.sort(byKey));
});

it('sends lines of JSON as they are, no faster than the rate', async () => {
  const { stream, flags } = await newStream();
  const line = '{"price": 0.12345678901234567890}';
  const { start } = workspace();
  const { child, done } = start('send', '-', '--rate', '10', ...flags);
  child.stdin.write(`${line}\n`);
  await eventually(async () => expect(await stream.records()).toHaveLength(1));
  const fedAt = performance.now();
  child.stdin.end(`${line}\n`.repeat(8));
  await done;
  expect(performance.now() - fedAt).toBeGreaterThan(550);
  expect((await stream.records()).map(({ data }) => String(Buffer.from(data)))).toEqual(Array(9).fill(line));
});

it("prints what a stream holds, a parent shard's records first, one a line", async () => {
  const { stream, flags } = await newStream();
  const put = (Data: Uint8Array) => stream.put([{ Data, PartitionKey: 'key' }]);
  await put(Buffer.from('{\n"a": 1}\n'));
  await stream.split(0);
  await put(gzipSync('packed'));
  await put(Buffer.of(0, 255));
  const { code, stdout } = await workspace().run('tail', '--no-follow', ...flags);
  expect([code, stdout]).toEqual([0, '{ "a": 1}\npacked\nbase64:AP8=\n']);
});

it('follows only new records, through a split, until its limit', async () => {
  const { stream, flags } = await newStream();
  await stream.putJson(['old']);
  const { output, done } = workspace().start('tail', '--limit', '2', ...flags);
  await eventually(() => expect(output.stderr).toContain('Waiting for records'));
  await stream.putJson([1]);
  await stream.split(0);
  await stream.putJson([2, 3]);
  const { code, stdout } = await done;
  expect([code, fromLines(stdout)]).toEqual([0, [1, 2]]);
});

it('says when no stream is named, or it does not exist', async () => {
  const { run } = workspace({ 'in.jsonl': toLines([1]) });
  expect(await run('tail')).toMatchObject({ code: 2, stderr: expect.stringContaining('--stream') });
  expect(await run('send', 'in.jsonl', '--stream', 'none', '--endpoint', aws.url)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Cannot find'),
  });
});
