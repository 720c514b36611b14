import { join } from 'node:path';
import { job, tumbling } from 'headwater';
import { file } from 'headwater/files';
import { describe, expect, it } from 'vitest';
import { rescale } from '../../src/operations/rebuild.js';
import { statusOf } from '../../src/operations/status.js';
import { workspace } from '../cli/workspace.js';
import { collect } from '../datastream/support.js';
import { LiveJob } from './live-job.js';

/** Gives each date with the watermark that it met, as `DATE after WATERMARK`. */
async function watermarksIn(dates, batchSize, options = {}) {
  const { dir } = workspace({ 'in.jsonl': dates.map((date) => `{"date":"${date}"}\n`).join('') });
  const dayOf = (ms) => (Number.isFinite(ms) ? new Date(ms + 1).toISOString().slice(0, 10) : 'none');
  const definition = job('strays', (env) =>
    env
      .source('in', file(join(dir, 'in.jsonl')))
      .eventTime('date', options)
      .keyBy(() => 'all')
      .map((_, { currentWatermark }) => dayOf(currentWatermark))
      .sink('out'),
  );
  return (await collect(definition, 'out', { batchSize })).values;
}

describe.each([1, 2, 1000])('in a file that is read %i records at a time', (batchSize) => {
  it.each([
    [
      'a stray in the middle',
      ['2001-01-01', '2001-01-02', '2025-06-01', '2001-01-03', '2001-01-04'],
      ['none', '2001-01-01', '2001-01-02', '2001-01-02', '2001-01-03'],
    ],
    ['a stray at the top', ['2025-06-01', '2001-01-01', '2001-01-02'], ['none', 'none', '2001-01-01']],
  ])('%s does not move the watermark', async (_, dates, expected) => {
    expect(await watermarksIn(dates, batchSize)).toEqual(expected);
  });

  it("each record after a long gap meets Flink's watermark: the latest timestamp before it", async () => {
    const dates = ['1950-01-01', '1960-01-01', '1959-06-01', '1990-01-01', '2020-01-01', '2020-01-02'];
    const expected = dates.map((_, index) => dates.slice(0, index).sort().at(-1) ?? 'none');
    expect(await watermarksIn(dates, batchSize)).toEqual(expected);
  });

  it('maxLeap catches a nearer stray, or lets a far one through', async () => {
    const around = (date) => ['2001-01-01', date, '2001-01-02'];
    expect((await watermarksIn(around('2001-02-01'), batchSize)).at(-1)).toBe('2001-02-01');
    expect((await watermarksIn(around('2001-02-01'), batchSize, { maxLeap: '1d' })).at(-1)).toBe('2001-01-01');
    expect((await watermarksIn(around('2025-06-01'), batchSize, { maxLeap: '36500d' })).at(-1)).toBe('2025-06-01');
  });
});

it('judges a leap in a stream that asks for it, across a restart and a rescale', async () => {
  const summing = job('live', (env) =>
    env
      .source('in')
      .eventTime('t', { maxLeap: '1m' })
      .keyBy(() => 'all')
      .window(tumbling('10s'))
      .sum('n')
      .map(({ n }) => n)
      .sink('out'),
  );
  const live = await new LiveJob().deploy(summing);
  for (const [index, t] of [1000, 2000, 900_000, 3000, 505_000, 504_000].entries()) {
    expect(live.output).toEqual([]);
    await live.deploy(summing);
    await rescale(live.stored, 1 + (index % 2));
    await live.send([{ t, n: 2 ** index }]);
  }
  expect(live.output).toEqual([1 + 2 + 8]);
  expect((await statusOf(live.stored)).stages).toMatchObject([{ strayTimestamps: 1 }, { late: 0 }]);
});
