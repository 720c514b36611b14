import assert from 'node:assert/strict';
import { type Change, sqlJob } from 'headwater/sql';
import { expectDue, expectSame, groupBy } from '../oracle/expect.js';
import type { Oracle } from '../oracle/oracle.js';
import { lastMsOfWindow, sessionsOf } from '../oracle/windows.js';
import type { Reading, Shape } from '../shape.js';

type Row = Record<string, unknown>;

interface Query {
  readonly sql: string;
  check(output: readonly unknown[], oracle: Oracle): void;
}

const sumOf = (readings: readonly Reading[]): number => readings.reduce((sum, { value }) => sum + value, 0);
const ofEachKey = (oracle: Oracle): Reading[][] => [...groupBy(oracle.readings('lefts'), ({ key }) => key).values()];

/** The table that a changelog leaves. It may only take back a row that it has given. */
function finalTable(output: readonly unknown[]): Row[] {
  const table: string[] = [];
  for (const { op, row } of output as Change<Row>[]) {
    const text = JSON.stringify(row);
    if (op.startsWith('+')) table.push(text);
    else {
      assert(table.includes(text), `${text} was taken back, but is not in the table.`);
      table.splice(table.indexOf(text), 1);
    }
  }
  return table.map((text) => JSON.parse(text));
}

function pairsOf(oracle: Oracle, a: Reading, match: (b: Reading) => boolean): Row[] {
  const partners = oracle.readings('rights').filter((b) => b.key === a.key && match(b));
  return partners.map((b) => ({ a: a.id, b: b.id }));
}

const QUERIES: readonly Query[] = [
  {
    sql: `SELECT MIN(id) AS first_id, SUM(v) AS total
          FROM TABLE(TUMBLE(TABLE lefts, DESCRIPTOR(ts), INTERVAL '2' SECOND)) GROUP BY k, window_start, window_end`,
    check(output, oracle) {
      const dueAt = ({ time }: Reading): number => lastMsOfWindow(time, 2000);
      const windows = ofEachKey(oracle).flatMap((readings) => [...groupBy(readings, dueAt).values()]);
      const rows = windows.map((all) => ({ first_id: Math.min(...all.map(({ id }) => id)), total: sumOf(all) }));
      // SQL's watermark is a millisecond ahead of the oracle's.
      const dueOf = (row: Row): number => dueAt(windows[rows.indexOf(row as never)]?.[0] as Reading) - 1;
      expectDue('The windows', output as Row[], rows, dueOf, oracle.finalTime('lefts'));
    },
  },
  {
    sql: `SELECT MIN(id) AS first_id, SUM(v) AS total FROM lefts GROUP BY k, SESSION(ts, INTERVAL '1' SECOND)`,
    check(output, oracle) {
      const sessions = ofEachKey(oracle).flatMap((readings) => sessionsOf(readings, 1000));
      const rows = sessions.map((all) => ({ first_id: Math.min(...all.map(({ id }) => id)), total: sumOf(all) }));
      const dueOf = (row: Row): number => Number(sessions[rows.indexOf(row as never)]?.at(-1)?.time) + 1000 - 2;
      expectDue('The sessions', output as Row[], rows, dueOf, oracle.finalTime('lefts'));
    },
  },
  {
    sql: `SELECT MOD(total, 3) AS rest, SUM(total) AS total
          FROM (SELECT k, SUM(v) AS total FROM lefts GROUP BY k) GROUP BY MOD(total, 3)`,
    check(output, oracle) {
      const groups = groupBy(ofEachKey(oracle), (readings) => sumOf(readings) % 3);
      const rows = Array.from(groups, ([rest, keys]) => ({ rest, total: sumOf(keys.flat()) }));
      expectSame('The groups', finalTable(output), rows);
    },
  },
  {
    sql: 'SELECT lefts.id AS a, rights.id AS b FROM lefts LEFT JOIN rights ON lefts.k = rights.k AND lefts.v < rights.v',
    check(output, oracle) {
      const rows = oracle.readings('lefts').flatMap((a) => {
        const pairs = pairsOf(oracle, a, (b) => a.value < b.value);
        return pairs.length > 0 ? pairs : { a: a.id, b: null };
      });
      expectSame('The joined rows', finalTable(output), rows);
    },
  },
  {
    sql: `SELECT lefts.id AS a, rights.id AS b FROM lefts JOIN rights ON lefts.k = rights.k
          AND rights.ts BETWEEN lefts.ts - INTERVAL '4' SECOND AND lefts.ts + INTERVAL '4' SECOND`,
    check(output, oracle) {
      const rows = oracle
        .readings('lefts')
        .flatMap((a) => pairsOf(oracle, a, (b) => Math.abs(a.time - b.time) <= 4000));
      expectSame('The pairs', output, rows);
    },
  },
  {
    sql: `SELECT id FROM (SELECT id, ROW_NUMBER() OVER (PARTITION BY k ORDER BY v DESC, id) AS place FROM lefts)
          WHERE place <= 2`,
    check(output, oracle) {
      const best = ofEachKey(oracle).flatMap((all) => all.sort((a, b) => b.value - a.value || a.id - b.id).slice(0, 2));
      expectSame(
        'The top two',
        finalTable(output),
        best.map(({ id }) => ({ id })),
      );
    },
  },
];

const queryOf = (variant: number): Query => QUERIES[variant % QUERIES.length] as Query;

/** One SQL query a seed: a window, sessions, an aggregate of an aggregate, an outer join, an interval join or a top-N. */
export default {
  job({ time, variant, upgraded }) {
    const table = (name: string): string => `CREATE TABLE ${name} (
      id INT, k STRING, v INT, ms BIGINT, ts AS TO_TIMESTAMP_LTZ(ms, 3),
      WATERMARK FOR ts AS ts - INTERVAL '${(time.outOfOrder / 1000).toFixed(3)}' SECOND);`;
    const isMiniBatched = Math.floor(variant / QUERIES.length) % 2 === 1;
    const settings = `SET 'table.exec.mini-batch.enabled' = '${isMiniBatched}';`;
    const kept = `CREATE VIEW kept AS SELECT * FROM lefts ${upgraded ? 'WHERE id > 0' : ''};`;
    const query = queryOf(variant).sql.replaceAll('lefts', 'kept');
    return sqlJob('sql', `${settings} ${table('lefts')} ${table('rights')} ${kept} ${query}`);
  },

  toValue: ({ id, key, value, time }) => ({ id, k: key, v: value, ms: time }),

  check(results, oracle, { variant }) {
    queryOf(variant).check(results.rows('result'), oracle);
    expectSame('The dead letters', results.deadLetters, []);
  },
} satisfies Shape;
