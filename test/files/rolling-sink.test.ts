import { readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type FileSinkOptions, fileSink } from 'headwater/files';
import { expect, it, onTestFinished, vi } from 'vitest';
import { onDisk } from '../../src/connectors/files/disk.js';
import { csv } from '../../src/formats/csv/csv.js';
import { gzip } from '../../src/formats/gzip.js';
import { json } from '../../src/formats/json.js';
import { eventually } from '../support/servers/index.js';
import { AWKWARD_TEXTS, type Entry, sinkContract } from '../support/sink-contract.js';
import { SinkDriver } from '../support/sink-driver.js';
import { folderWith, parseLines, visibleFiles } from './support.js';

const disk = await onDisk('').open({});

/** Makes the disk fail when the nth file from now is committed, either just before it appears or just after. */
function failAtCommit(nth: number, appears: boolean) {
  const { create } = disk;
  let count = 0;
  return vi.spyOn(disk, 'create').mockImplementation((...args) => {
    const file = create(...args);
    async function commit() {
      if (++count !== nth || appears) await file.commit();
      if (count === nth) throw new Error('The machine stopped');
    }
    return { ...file, commit };
  });
}

function start(options: FileSinkOptions<Record<string, unknown>> = {}) {
  const folder = folderWith();
  const job = new SinkDriver(fileSink(folder, options));
  onTestFinished(() => job.close());
  return { job, folder, texts: () => Object.values(visibleFiles(folder)) };
}

for (const [name, options] of Object.entries<FileSinkOptions<Entry>>({
  'A file sink': {},
  'A file sink that rolls at each commit': { rolloverInterval: 0, maxPartSize: 2000, compression: 'gzip' },
})) {
  sinkContract<Entry>(name, {
    async create() {
      const folder = folderWith();
      const sink = fileSink<Entry>(folder, { ...options, partitionBy: 'value' });
      return { sink, read: async () => parseLines(Object.values(visibleFiles(folder))) };
    },
    put: (entry) => entry,
    refused: { key: 'k', value: 'too long for a folder '.repeat(20) },
    async interrupt(write, share) {
      const spy = failAtCommit(Math.ceil(share * 3), share > 0.5);
      await write().finally(() => spy.mockRestore());
    },
  });
}

it('shows nothing until a file is finished, and leaves nothing else behind', async () => {
  const { job, folder, texts } = start({ rolloverInterval: '1h', inactivityInterval: '1h' });
  await job.send([{ n: 1 }]);
  await job.send([{ n: 2 }]);
  expect(texts()).toEqual([]);
  await job.close();
  await job.open();
  await job.finish();
  expect(texts()).toEqual(['{"n":1}\n{"n":2}\n']);
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/^part-\w+-\d+-0\.jsonl$/)]);
});

it('rolls by size, in order, with a header on each file', async () => {
  const { job, texts } = start({ format: csv({ columns: ['n'], header: true }), maxPartSize: 8 });
  const rows = (...numbers: number[]) => numbers.map((n) => ({ n }));
  for (const batch of [rows(1), rows(2), rows(3, 4, 5, 6, 7), rows(123456789)]) await job.send(batch);
  await job.finish();
  expect(texts()).toEqual(['n\n1\n2\n', 'n\n3\n4\n5\n', 'n\n6\n7\n', 'n\n123456789\n']);
});

it.each([{ rolloverInterval: 50 }, { inactivityInterval: 50 }])('rolls by %j with no more rows', async (options) => {
  const { job, texts } = start({ rolloverInterval: '1h', inactivityInterval: '1h', ...options });
  await job.send([{ n: 1 }]);
  await eventually(() => expect(texts()).toEqual(['{"n":1}\n']));
});

it('lets another container finish the files of a quiet job on Lambda, once they are due', async () => {
  vi.stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'stage');
  const clock = vi.spyOn(Date, 'now').mockReturnValue(0);
  onTestFinished(() => void (vi.unstubAllEnvs() && clock.mockRestore()));
  const { job, texts } = start({ rolloverInterval: '1h', inactivityInterval: '1m' });
  const coordinator = await job.open();
  await job.open();
  for (const nowMs of [0, 59_000, 118_000]) {
    clock.mockReturnValue(nowMs);
    await job.send([{}]);
    await coordinator.tend();
    expect(texts()).toEqual([]);
  }
  clock.mockReturnValue(178_000);
  await coordinator.tend();
  expect(texts()).toEqual(['{}\n{}\n{}\n']);
});

it('writes a large gzip file that zlib reads back whole', async () => {
  const { job, texts } = start({ compression: 'gzip' });
  const rows = Array.from({ length: 20 }, (_, n) => ({ n, pad: String(n).repeat(400_000) }));
  for (const row of rows) await job.send([row]);
  await job.finish();
  expect(texts().join('') === rows.map((row) => `${JSON.stringify(row)}\n`).join('')).toBe(true);
});

it('partitions by time and field, and keeps any value inside one folder name', () => {
  const { encode } = fileSink<{ city: unknown }>('out', { partitionByTime: 'dt=yyyy-MM-dd/HH', partitionBy: 'city' });
  const folderOf = (city: unknown) =>
    encode({ city }, { timestamp: Date.UTC(2020, 3, 3, 9), subtaskIndex: 0, parallelism: 1 })[0];
  expect(folderOf('../a:b%')).toBe('dt=2020-04-03/09/city=..%2Fa%3Ab%25');
  expect(folderOf(null)).toBe('dt=2020-04-03/09/city=__DEFAULT_PARTITION__');
  for (const text of AWKWARD_TEXTS) expect(dirname(folderOf(text))).toBe('dt=2020-04-03/09');
});

it('says so when staged rows have been removed', async () => {
  const { job, folder } = start();
  await job.send([{ n: 1 }]);
  rmSync(join(folder, '.staging'), { recursive: true });
  await expect(job.finish()).rejects.toThrow(/had staged rows, but .* is gone/);
});

it.each([
  [{ format: gzip(json()) }, 'set compression'],
  [{ maxPartSize: 0 }, 'maxPartSize'],
  [{ partPrefix: '../x' }, 'slash'],
  [{ partitionByTime: '../yyyy' }, 'partitionByTime'],
])('refuses %j', (options, message) => {
  expect(() => fileSink('out', options)).toThrow(message);
});
