import { sqlJob } from 'headwater/sql';
import { describe, expect, test } from 'vitest';
import { auctionEvents } from '../../bench/nexmark/generator.js';
import { scripts } from '../../bench/nexmark/queries.js';
import { planJob } from '../../src/plan/plan-job.js';
import joins from './suites/queries-joins.js';
import ordered from './suites/queries-ordered.js';
import windows from './suites/queries-windows.js';
import { changesOf, finalTable, start } from './support/tables.js';

const now = Date.UTC(2024, 0, 1);
const T = 'CREATE TABLE t (k STRING, v INT, note STRING, pt AS PROCTIME()); CREATE TABLE u LIKE t;';

describe('processing time', () => {
  test("Nexmark's q12 counts each bidder's bids in the ten seconds in which they arrive", async () => {
    const driver = await start(scripts.get('q12'), { now, parallelism: 2 });
    const events = [...auctionEvents({ count: 300 })];
    const expected = [];
    for (const [index, batch] of [events.slice(0, 120), events.slice(120)].entries()) {
      await driver.push('events', batch.slice(0, 50));
      await driver.advanceClock(9999);
      await driver.push('events', batch.slice(50));
      expect(driver.output('result')).toHaveLength(expected.length);
      await driver.restart();
      await driver.advanceClock(1);
      const bidders = batch.flatMap(({ bid }) => bid?.bidder ?? []);
      const bounds = [index, index + 1].map((tens) => `2024-01-01 00:00:${tens}0.000`);
      for (const bidder of new Set(bidders)) {
        expected.push(
          JSON.stringify([`${bidder}`, `${bidders.filter((other) => other === bidder).length}`, ...bounds]),
        );
      }
      expect(finalTable(driver.output('result'))).toEqual(expected.sort());
    }
  });

  test('closes a session after its gap', async () => {
    const driver = await start(`${T} SELECT SUM(v) AS total FROM t GROUP BY SESSION(pt, INTERVAL '5' SECOND)`, { now });
    for (const [v, waitMs] of [
      [1, 4000],
      [2, 6000],
      [4, 6000],
    ]) {
      await driver.push('t', [{ v }]);
      await driver.advanceClock(waitMs);
    }
    expect(driver.output('result')).toEqual([{ total: 3 }, { total: 4 }]);
  });

  test('bounds a RANGE', async () => {
    const driver = await start(
      `${T} SELECT SUM(v) OVER (ORDER BY pt RANGE INTERVAL '2' SECOND PRECEDING) AS total FROM t`,
      { now },
    );
    for (const v of [1, 2, 4, 8]) {
      await driver.push('t', [{ v }]);
      await driver.advanceClock('1s');
    }
    expect(driver.output('result').map(({ total }) => total)).toEqual([1, 3, 7, 14]);
  });

  test('bounds an interval join', async () => {
    const sql = `${T} SELECT t.v, u.v FROM t LEFT JOIN u ON t.k = u.k AND u.pt BETWEEN t.pt AND t.pt + INTERVAL '2' SECOND`;
    const driver = await start(sql, { now });
    await driver.push('t', [
      { k: 'a', v: 1 },
      { k: 'b', v: 2 },
    ]);
    await driver.advanceClock('2s');
    await driver.push('u', [{ k: 'a', v: 3 }]);
    await driver.advanceClock(1);
    await driver.push('u', [{ k: 'b', v: 4 }]);
    expect(finalTable(driver.output('result'))).toEqual(['[1,3]', '[2,null]']);
  });
});

describe('a state TTL', () => {
  const TTL = `SET 'table.exec.state.ttl' = '10 s'; ${T}`;

  test('forgets a key that has been silent for that long, and no sooner', async () => {
    const driver = await start(`${TTL} SELECT k, COUNT(DISTINCT v) FROM t GROUP BY k`, { now });
    for (const [v, waitMs] of [
      [1, 9999],
      [2, 9999],
      [2, 10_000],
      [3, 10_000],
    ]) {
      await driver.push('t', [{ k: 'a', v }]);
      await driver.advanceClock(waitMs);
    }
    expect(changesOf(driver.output('result'))).toEqual(['+I a 1', '-U a 1', '+U a 2', '-U a 2', '+U a 2', '+I a 1']);
    expect(await driver.storedEntries()).toBe(0);
  });

  test("expires a join's rows one by one, each side as its hint says", async () => {
    const driver = await start(`${T} SELECT /*+ STATE_TTL('t' = '10 s') */ t.v, u.v FROM t JOIN u ON t.k = u.k`, {
      now,
    });
    await driver.push('t', [{ k: 'a', v: 1 }]);
    await driver.advanceClock('6s');
    await driver.push('t', [{ k: 'a', v: 2 }]);
    await driver.advanceClock('6s');
    await driver.push('u', [{ k: 'a', v: 10 }]);
    await driver.advanceClock('1h');
    await driver.push('t', [{ k: 'a', v: 3 }]);
    expect(finalTable(driver.output('result'))).toEqual(['[2,10]', '[3,10]']);
  });

  test.each([
    'SELECT t.v FROM t FULL JOIN u ON t.k = u.k',
    'SELECT DISTINCT k FROM t',
    'SELECT v FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY v) <= 2',
    'SELECT v FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY pt) = 1',
    'SELECT v FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY pt DESC) = 1',
    'SELECT MAX(v) OVER (PARTITION BY k ORDER BY pt ROWS 5 PRECEDING) FROM t',
    'SELECT RANK() OVER (PARTITION BY k ORDER BY v) FROM t',
  ])('leaves nothing of %s', async (query) => {
    const driver = await start(TTL + query, { now });
    await driver.push('t', [
      { k: 'a', v: 1 },
      { k: 'a', v: 2 },
    ]);
    expect(await driver.storedEntries()).toBeGreaterThan(0);
    await driver.advanceClock('10s');
    expect(await driver.storedEntries()).toBe(0);
  });
});

describe('time alone frees the state of', () => {
  const names = [
    'TUMBLE',
    'HOP',
    'CUMULATE',
    'SESSION',
    'SESSION rows',
    'OVER a range of time',
    'top-N of window rows',
    'interval, full',
    'window, full',
  ];

  test.each([...windows, ...ordered, ...joins].filter(({ name }) => names.includes(name)))(
    '$name',
    async ({ sql, tables }) => {
      const driver = await start(sql);
      for (const [name, rows] of Object.entries(tables)) await driver.push(name, rows);
      expect(await driver.storedEntries()).toBeGreaterThan(0);
      for (const name of Object.keys(tables)) await driver.advanceWatermark(name, Date.UTC(2024, 0, 2));
      expect(await driver.storedEntries()).toBe(0);
    },
  );
});

describe("a stage's identity", () => {
  const stagesOf = (sql) => planJob(sqlJob('test', sql).graph([])).stages.filter(({ kind }) => kind === 'lanes');
  const idsOf = (query) => stagesOf(T + query).map(({ id }) => id);
  const nested = (alias, inner = 'SUM(v)', rest = 'GROUP BY k') =>
    `SELECT MAX(${alias}) FROM (SELECT ${inner} AS ${alias} FROM t ${rest})`;

  test('survives a new filter or alias', () => {
    expect(idsOf(nested('total', 'SUM(v)', "WHERE note <> '' GROUP BY k"))).toEqual(idsOf(nested('n')));
  });

  test.each([
    ['SUM(v + 1)', 'GROUP BY k'],
    ['MIN(v)', 'GROUP BY k'],
    ['SUM(DISTINCT v)', 'GROUP BY k'],
    ['SUM(v)', 'GROUP BY note'],
    ['SUM(v)', "GROUP BY k, TUMBLE(pt, INTERVAL '1' SECOND)"],
  ])('changes with %s … %s', (inner, rest) => {
    expect(idsOf(nested('n', inner, rest))[0]).not.toBe(idsOf(nested('n'))[0]);
  });

  test('names only the columns that cross the shuffle', () => {
    const [join] = stagesOf(`${T} SELECT t.v FROM t, u WHERE t.k = u.k AND u.note = 'x'`);
    expect(join.node.signature).toBe('inner join by k, of (v INT, k STRING) and (k STRING)');
  });

  // Stored state is found by these. If one changes, running jobs lose their state on upgrade.
  test('is what it was when first released', () => {
    const cases = [...windows, ...ordered, ...joins, ...Array.from(scripts, ([name, sql]) => ({ name, sql }))];
    const plannable = cases.filter(({ sql }) => !sql.includes('CREATE FUNCTION'));
    const lines = plannable.map(({ name, sql }) =>
      `${name}: ${stagesOf(sql)
        .map(({ id }) => id)
        .join(' ')}`.trim(),
    );
    return expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('golden/stage-ids.txt');
  });
});
