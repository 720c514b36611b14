import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { figuresOf } from '../../bench/side-by-side/figures.js';
import { finalTableIn, sameTable } from '../../bench/side-by-side/final-table.js';
import { isMet, targetsOf } from '../../bench/side-by-side/targets.js';

function tableOf(records, name = 'part-0') {
  const folder = mkdtempSync(join(tmpdir(), 'headwater-bench-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'bucket'));
  writeFileSync(join(folder, 'bucket', name), records.map((record) => `${JSON.stringify(record)}\n`).join(''));
  return finalTableIn(folder);
}

describe('comparing outputs', () => {
  const a = { id: 1, at: '2024-03-09 23:59:00.100' };
  const b = { id: 2, at: '2024-03-09 23:59:01.000' };
  const c = { id: 3, at: null };

  it("finds one table in plain rows, Headwater's changes and Flink's, whatever their order", async () => {
    const plain = await tableOf([a, b]);
    const ours = await tableOf([
      { op: '+I', row: c },
      { op: '+I', row: b },
      { op: '-U', row: c },
      { op: '+U', row: a },
    ]);
    const flinks = await tableOf([
      { before: null, after: { id: 2, at: '2024-03-09 23:59:01' }, op: 'c' },
      { before: null, after: c, op: 'c' },
      { before: null, after: { id: 1, at: '2024-03-09 23:59:00.1' }, op: 'c' },
      { before: c, after: null, op: 'd' },
    ]);
    expect(ours).toMatchObject({ lines: 4, rows: 2 });
    expect([sameTable(plain, ours), sameTable(plain, flinks)]).toEqual([true, true]);
  });

  it.each([
    ['a missing row', [a]],
    ['a repeated row', [a, b, b]],
    ['a millisecond', [a, { ...b, at: '2024-03-09 23:59:01.001' }]],
    ['a number as text', [a, { ...b, id: '2' }]],
    [
      'cells that changed rows',
      [
        { ...a, id: 2 },
        { ...b, id: 1 },
      ],
    ],
    ['the retraction of a row that was never there', [a, b, b, { op: '-D', row: c }]],
  ])('notices %s', async (_, records) => {
    expect(sameTable(await tableOf([a, b]), await tableOf(records))).toBe(false);
  });

  it('leaves out a file that Flink has not committed', async () => {
    expect(await tableOf([a], '.part-0.inprogress')).toMatchObject({ rows: 0 });
  });
});

describe('the figures', () => {
  const usage = (seconds) => seconds && { cpuSeconds: seconds, wallSeconds: seconds / 2, peakMb: 100 * seconds };
  /** Each repeat is the CPU-seconds of 1,000 events, and perhaps of the first 200. */
  const measured = (workload, engine, ...repeats) => ({
    workload,
    engine,
    events: 1000,
    openingEvents: 200,
    repeats: repeats.map(([whole, opening]) => ({ whole: usage(whole), opening: usage(opening) })),
  });

  it('takes the opening from each repeat, and then the median', () => {
    const figures = figuresOf(measured('q0', 'flink', [9, 1], [3, 1], [5, 1]));
    expect(figures).toEqual({ rate: 200, spread: 1.5, wholeRate: 200, wallSeconds: 2.5, peakMb: 500 });
  });

  it('gives no rate if an opening took longer than its whole', () => {
    expect(figuresOf(measured('q0', 'flink', [1, 2], [3, 1], [3, 1])).rate).toBeNaN();
  });

  it('holds the ratios to their targets, and meets none that was not measured', () => {
    const measurements = [
      measured('sensors', 'headwater', [2]),
      measured('sensors', 'flink', [5, 1]),
      measured('sensors', 'loop', [0.5]),
      measured('sensors-tenfold', 'headwater', [22]),
      measured('q0', 'headwater', [2, 1]),
      measured('q0', 'flink', [10, 1]),
      measured('q1', 'headwater', [5, 1]),
      measured('q1', 'flink', [2, 1]),
    ];
    const targets = targetsOf(measurements, { dollarsPerHour: 0.11 });
    const outcome = (words) => {
      const target = targets.find(({ measure }) => measure.includes(words));
      return [Number(target.figure.toFixed(6)), isMet(target)];
    };
    expect(outcome('Sensors: events')).toEqual([2.5, true]);
    expect(outcome('bare loop')).toEqual([4, false]);
    expect(outcome('geometric mean of 2')).toEqual([1.5, true]);
    expect(outcome('the lowest (q1)')).toEqual([0.25, false]);
    expect(outcome('time per event')).toEqual([1.1, true]);
    expect(outcome('Dollars')).toEqual([0.11, false]);
    expect(outcome('Round trips')).toEqual([Number.NaN, false]);
  });
});
