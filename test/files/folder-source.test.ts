import { appendFileSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type FolderOptions, files } from 'headwater/files';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { eventually } from '../support/servers/index.js';
import { captureWarnings, folderWith, readAll, SourceDriver } from './support.js';

let warnings: string[];
beforeEach(() => {
  warnings = captureWarnings();
});

describe('read once', () => {
  const tree = {
    '10.txt': 'ten',
    '2.txt': 'two',
    'a (1)/b.txt': 'b',
    'a (1)/c.log': 'c',
    '.hidden/x.txt': 'x',
    _SUCCESS: 'x',
    'e.txt': '',
  };

  it.each([
    ['', ['two', 'ten', 'b', 'c']],
    ['*.txt', ['two', 'ten']],
    ['**/*.txt', ['two', 'ten', 'b']],
    ['* (1)/*.{log,csv}', ['c']],
    ['a (1)/b.txt', ['b']],
  ])('takes the visible files of "%s" in natural order', async (pattern, expected) => {
    const folder = folderWith(tree);
    symlinkSync(folder, join(folder, 'loop'));
    const job = await readAll(files(join(folder, pattern)));
    expect(job.values).toEqual(expected);
    expect(await job.probe()).toBe('ended');
  });

  it('reads each file by its own layout, and names the file of a bad record', async () => {
    const folder = folderWith({ 'a.csv': 'n,s\n1,a\n', 'b.csv.gz': gzipSync('s;n\nb;2,5\n'), 'c.jsonl': '{"n":3}\n{' });
    const { values, bad } = await readAll(files(folder));
    expect(values).toEqual([{ n: 1, s: 'a' }, { n: 2.5, s: 'b' }, { n: 3 }]);
    expect(bad[0].reason).toMatch(/c\.jsonl, line 2: The record is not valid JSON/);
  });

  it('reads each line once across restarts, even when a file appears that sorts first', async () => {
    const names = Array.from({ length: 70 }, (_, n) => `f${n}`);
    const folder = folderWith(Object.fromEntries(names.map((name) => [`${name}.txt`, `${name}a\n${name}b\n`])));
    const job = new SourceDriver(files(folder));
    await job.step(33);
    writeFileSync(join(folder, 'a.txt'), 'late');
    do await job.restart();
    while (await job.step(33));
    expect(job.values.toSorted()).toEqual([...names.flatMap((name) => [`${name}a`, `${name}b`]), 'late'].sort());
  });

  it('says when nothing matches, and when a file went before it was read', async () => {
    const folder = folderWith({ 'a.txt': 'a1\na2', 'b.txt': 'b' });
    await expect(readAll(files(join(folder, '*.csv')))).rejects.toThrow(/No file matches .*\*\.csv/);
    const job = new SourceDriver(files(folder));
    await job.step(1);
    await job.restart();
    rmSync(join(folder, 'b.txt'));
    expect((await job.drain()).values).toEqual(['a1', 'a2']);
    expect(warnings).toEqual([expect.stringMatching(/b\.txt: it was removed/)]);
  });
});

describe('watched', () => {
  /** A file counts as still being written until `settle` is called, however slowly the test runs. */
  function watch(options: FolderOptions = {}) {
    const clock = vi.spyOn(Date, 'now').mockReturnValue(1_000_000_000_000);
    onTestFinished(() => clock.mockRestore());
    const folder = folderWith();
    const job = new SourceDriver(files(folder, { watch: 1, ...options }));
    const path = (name: string) => join(folder, name);
    return {
      job,
      path,
      add(name: string, content: string | Uint8Array) {
        appendFileSync(path(name), content);
        utimesSync(path(name), 1_000_000_000, 1_000_000_000);
      },
      settle: (name: string) => utimesSync(path(name), 0, 0),
      sees: (...values: unknown[]) =>
        eventually(async () => expect((await job.drain()).values).toEqual(values), 20_000),
    };
  }

  it('reads added lines once, and waits for the end of a line', async () => {
    const { job, add, settle, sees } = watch();
    add('a.csv', 'n,s\n1,a\n2,b');
    await sees({ n: 1, s: 'a' });
    await job.restart();
    add('a.csv', 'c\n3,d');
    await sees({ n: 1, s: 'a' }, { n: 2, s: 'bc' });
    settle('a.csv');
    await sees({ n: 1, s: 'a' }, { n: 2, s: 'bc' }, { n: 3, s: 'd' });
    expect(await job.probe()).toBe('caught-up');
  });

  it('follows a log that is rotated, and one that is overwritten', async () => {
    const { job, path, add, sees } = watch({ type: 'text' });
    add('app.log', 'one\n');
    await sees('one');
    await job.restart();
    add('app.log', 'two\n');
    renameSync(path('app.log'), path('app.log.1'));
    add('app.log', 'three\n');
    await sees('one', 'two', 'three');
    writeFileSync(path('app.log'), 'four\nfive\n');
    await sees('one', 'two', 'three', 'four', 'five');
    expect(warnings).toEqual([]);
  });

  it('waits for a compressed file to be whole, and then reads only what is added to it', async () => {
    const { add, settle, sees } = watch();
    const packed = gzipSync('a\nb\n');
    add('a.txt.gz', packed.subarray(0, 14));
    add('b.txt', 'plain\n');
    await sees('plain');
    add('a.txt.gz', packed.subarray(14));
    settle('a.txt.gz');
    await sees('plain', 'a', 'b');
    add('a.txt.gz', gzipSync('c\n'));
    settle('a.txt.gz');
    await sees('plain', 'a', 'b', 'c');
  });

  it('dead-letters a file that it cannot read, and goes on', async () => {
    const { job, add, settle, sees } = watch();
    add('a.xlsx', 'PK\x03\x04rest');
    settle('a.xlsx');
    add('b.txt', 'b\n');
    await sees('b');
    expect(job.bad).toMatchObject([{ reason: expect.stringContaining('Excel workbook') }]);
  });
});
