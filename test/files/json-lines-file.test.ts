import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { jsonLinesFile } from 'headwater/files';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SinkDriver } from '../support/sink-driver.js';
import { fileWith, folderWith } from './support.js';

function start(path = fileWith('out.jsonl', 'from an earlier job\n')) {
  const job = new SinkDriver<unknown>(jsonLinesFile(path));
  onTestFinished(() => job.close());
  return { job, path, text: () => readFileSync(path, 'utf8') };
}

it('replaces the file, and writes repeated, stale and concurrent deliveries once', async () => {
  const { job, text } = start();
  const writer = await job.open();
  const deliveries = [
    await job.commit([1, { id: 2n ** 63n }], 0),
    await job.commit(['a\nb'], 1),
    await job.commit([3], 0),
  ];
  await Promise.all([...deliveries, ...deliveries].map((delivery) => writer.write(delivery)));
  await job.close();
  await (await job.open()).write(deliveries[0]);
  expect(text()).toBe('1\n{"id":9223372036854775808}\n"a\\nb"\n3\n');
});

it('drops what a killed run wrote but never recorded', async () => {
  const { job, path, text } = start();
  await job.send([1]);
  await job.close();
  appendFileSync(path, '2\n{"half');
  await job.send([2]);
  expect(text()).toBe('1\n2\n');
});

it.each([
  ['landed', true],
  ['was lost', false],
])('writes once when a record of it seemed to fail, and %s', async (_, lands) => {
  const { job, text } = start();
  const { store } = job.context.ledger;
  const raise = store.raise.bind(store);
  const [writer, delivery] = [await job.open(), await job.commit([1])];
  vi.spyOn(store, 'raise').mockImplementationOnce(async (key, item) => {
    if (lands) await raise(key, item);
    throw new Error('no reply');
  });
  await expect(writer.write(delivery)).rejects.toThrow('no reply');
  await writer.write(delivery);
  await job.close();
  await job.send([2]);
  expect(text()).toBe('1\n2\n');
});

it.each([
  ['has been removed', (path: string) => rmSync(path)],
  ['has been shortened to 1 bytes', (path: string) => truncateSync(path, 1)],
])('stops when the file %s, during a run or between runs', async (fault, damage) => {
  const { job, path } = start();
  await job.send([1, 2]);
  damage(path);
  await expect(job.send([3])).rejects.toThrow(fault);
  await job.close();
  await expect(job.open()).rejects.toThrow(fault);
});

it('leaves alone another file that has taken its place', async () => {
  const { job, path, text } = start();
  await job.send([1]);
  await job.close();
  writeFileSync(path, 'precious data');
  await expect(job.open()).rejects.toThrow('holds something else');
  expect(text()).toBe('precious data');
});

it('refuses a second sink on the same file', async () => {
  const { job, path } = start();
  await job.open();
  await expect(start(path).job.open()).rejects.toThrow('Two sinks write to');
});

it('makes missing folders, and refuses a folder as the file', async () => {
  const folder = folderWith();
  const { job, text } = start(join(folder, 'a/b/out.jsonl'));
  await job.send([1]);
  expect(text()).toBe('1\n');
  await expect(start(folder).job.open()).rejects.toThrow('it is a folder');
});

it('writes to a FIFO, and resumes on /dev/null', async () => {
  const path = join(folderWith(), 'pipe');
  execFileSync('mkfifo', [path]);
  const received = readFile(path, 'utf8');
  for (const { job } of [start(path), start('/dev/null')]) {
    await job.send([1, 2]);
    await job.close();
  }
  expect(await received).toBe('1\n2\n');
  const { job } = start('/dev/null');
  await job.send([1]);
  await job.close();
  await expect(job.send([2])).resolves.toBeUndefined();
});
