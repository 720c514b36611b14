import { sqlJob } from 'headwater/sql';
import type { Change } from '../../../src/plan/table-connector.js';
import { expectDue, expectSame, groupBy } from '../oracle/expect.js';
import type { Reading, Shape } from '../shape.js';

const WINDOW_MS = 4000;
const SLIDE_MS = 2000;

const sumOf = (readings: readonly Reading[]): number => readings.reduce((sum, { value }) => sum + value, 0);

/** The rows that are left by changes in any order of tasks. */
function tableOf<Row>(changes: readonly Change<Row>[]): Row[] {
  return [...groupBy(changes, ({ row }) => JSON.stringify(row)).values()].flatMap((same) => {
    const copies = same.reduce((sum, { op }) => sum + (op[0] === '+' ? 1 : -1), 0);
    return new Array<Row>(copies).fill(same[0]?.row as Row);
  });
}

/** A sliding window, and a join of two aggregates whose updates move rows from lane to lane, with or without mini-batches. */
export default {
  maxRecords: 10,

  job: ({ time, variant }) =>
    sqlJob(
      'sql',
      `SET 'table.exec.mini-batch.enabled' = '${variant % 3 > 0}';
       SET 'table.exec.mini-batch.size' = '${variant % 3 === 1 ? 3 : 1000}';
       CREATE TABLE readings (
         key STRING, value INT, time BIGINT, ts AS TO_TIMESTAMP_LTZ(time, 3),
         WATERMARK FOR ts AS ts - INTERVAL '0.001' SECOND * ${time.outOfOrder + 1}
       );
       CREATE TABLE windows (key STRING, ends DOUBLE, total INT);
       CREATE TABLE pairs (key STRING, total INT, alike INT);
       INSERT INTO windows
       SELECT key, 1000 * UNIX_TIMESTAMP(CAST(window_end AS STRING)), SUM(value)
       FROM HOP(TABLE readings, DESCRIPTOR(ts), INTERVAL '2' SECOND, INTERVAL '4' SECOND)
       GROUP BY key, window_start, window_end;
       INSERT INTO pairs
       WITH totals AS (SELECT key, SUM(value) AS total FROM readings GROUP BY key)
       SELECT key, total, alike
       FROM totals JOIN (SELECT total % 3 AS rest, SUM(1) AS alike FROM totals GROUP BY total % 3) ON total % 3 = rest`,
    ),

  check(results, oracle) {
    const byKey = [...groupBy(oracle.readings('readings'), ({ key }) => key)];
    const windows = byKey.flatMap(([key, readings]) => {
      const firstEnds = readings.map(({ time }) => (Math.floor(time / SLIDE_MS) + 1) * SLIDE_MS);
      return [...new Set(firstEnds.flatMap((end) => [end, end + SLIDE_MS]))].map((ends) => ({
        key,
        ends,
        total: sumOf(readings.filter(({ time }) => time >= ends - WINDOW_MS && time < ends)),
      }));
    });
    expectDue('The windows', results.rows('windows'), windows, ({ ends }) => ends - 1, oracle.finalTime('readings'));

    const totals = byKey.map(([key, readings]) => ({ key, total: sumOf(readings) }));
    const pairs = totals.map((own) => ({
      ...own,
      alike: totals.filter(({ total }) => total % 3 === own.total % 3).length,
    }));
    expectSame('The pairs', tableOf(results.rows('pairs')), pairs);
    expectSame('The dead letters', results.deadLetters, []);
  },
} satisfies Shape;
