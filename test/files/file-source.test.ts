import { execFileSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { file } from 'headwater/files';
import { expect, it } from 'vitest';
import { eventually } from '../support/servers/index.js';
import { fileWith, folderWith, newContext, readAll, SourceDriver } from './support.js';

const numbers = (count: number) => Array.from({ length: count }, (_, n) => ({ n, pad: 'x'.repeat(50) }));
const jsonLines = (values: unknown[]) => values.map((value) => `${JSON.stringify(value)}\n`).join('');

it.each([
  ['a.jsonl', jsonLines(numbers(5000))],
  ['a.json', JSON.stringify(numbers(5000))],
  [
    'a.csv',
    `n,pad\r\n${numbers(5000)
      .map(({ n, pad }) => `${n},"${pad}"\r\n`)
      .join('')}`,
  ],
])('reads each record of %s once across restarts', async (name, text) => {
  const job = new SourceDriver(file(fileWith(name, text)));
  while ((await job.step(1)) && (await job.step(700))) await job.restart();
  expect(job.values).toEqual(numbers(5000));
  expect(await job.probe()).toBe('ended');
});

it('serves an earlier cursor again, and probes without consuming', async () => {
  const reader = await file(fileWith('a.jsonl', jsonLines(numbers(5000)))).openReader(newContext());
  const positions = async (cursor?: number) => (await reader.read('0', cursor, 2)).map((record) => record.position);
  expect(await positions(4000)).toEqual([4001, 4002]);
  expect(await reader.probe('0', 10)).toBe('backlog');
  expect(await reader.probe('0', 5000)).toBe('ended');
  expect(await positions(4002)).toEqual([4003, 4004]);
  expect(await positions()).toEqual([1, 2]);
  await reader.close();
});

it('dead-letters a bad line with its number and text, and goes on', async () => {
  const { values, bad } = await readAll(file(fileWith('a.jsonl', '{"a":1}\n\n{"a":\n{"a":2}\n')));
  expect(values).toEqual([{ a: 1 }, { a: 2 }]);
  expect(bad).toEqual([{ position: 3, data: '{"a":', reason: expect.stringContaining('not valid JSON') }]);
});

it('dead-letters a line too long to hold', async () => {
  const { values, bad } = await readAll(file(fileWith('a.txt', `a\n${'x'.repeat(17 * 2 ** 20)}\nb`)));
  expect(values).toEqual(['a', 'b']);
  expect(bad).toMatchObject([{ position: 2, reason: expect.stringContaining('larger than 16 MB') }]);
});

it('keeps blank lines of text when asked', async () => {
  expect((await readAll(file(fileWith('a.txt', 'a\n\nb\n'), { keepBlankLines: true }))).values).toEqual(['a', '', 'b']);
});

it('resumes in a file that has grown, but not in a different one', async () => {
  const path = fileWith('a.txt', 'a\nb\n');
  const job = await readAll(file(path));
  await job.restart();
  appendFileSync(path, 'c\n');
  expect((await job.drain()).values).toEqual(['a', 'b', 'c']);
  await job.restart();
  writeFileSync(path, 'a\nb\nX\nd\n');
  await expect(job.step()).rejects.toThrow(/a\.txt has changed since.*empty state/);
  await expect(file(fileWith('b.txt', 'other')).openReader(job.context)).rejects.toThrow('b.txt is a different input');
});

it('explains a missing file and a folder', async () => {
  const folder = folderWith();
  await expect(readAll(file(join(folder, 'a.csv')))).rejects.toThrow(/Cannot read .*a\.csv: there is no such file/);
  await expect(readAll(file(folder))).rejects.toThrow('is a folder');
});

it('serves a pipe as its lines arrive, and skips what was consumed when it is replayed', async () => {
  const path = join(folderWith(), 'pipe');
  execFileSync('mkfifo', [path]);
  const job = new SourceDriver(file(path));
  const feed = async (text: string) => {
    const [pipe] = await Promise.all([open(path, 'w'), job.step()]);
    await pipe.write(text);
    return pipe;
  };
  const first = await feed('{"a":1}\n');
  await eventually(async () => expect((await job.drain()).values).toEqual([{ a: 1 }]));
  expect(await job.probe()).toBe('caught-up');
  await job.restart();
  await first.close();

  await (await feed('{"a":1}\n{"a":2}\n')).close();
  await eventually(async () => expect(await (await job.drain()).probe()).toBe('ended'));
  expect(job.values).toEqual([{ a: 1 }, { a: 2 }]);

  await job.restart();
  await (await feed('{"b":1}\n')).close();
  await eventually(() => expect(job.step()).rejects.toThrow('has changed since'));
});
