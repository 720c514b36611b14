import { sqlJob } from 'headwater/sql';
import { describe, expect, test } from 'vitest';
import { planJob } from '../../src/plan/plan-job.js';
import { changesOf, finalTable, start } from './support/tables.js';

const T = 'CREATE TABLE t (k STRING, v INT);';
const rows = (...pairs) => pairs.map(([k, v]) => ({ k, v }));
const stagesOf = (sql) => planJob(sqlJob('test', sql).graph([])).stages.slice(1);

async function changes(sql, input, sink = 'result') {
  const driver = await start(T + sql);
  await driver.push('t', input);
  return changesOf(driver.output(sink));
}

describe('a changelog', () => {
  test('has an insert, then both halves of each update, and nothing for an unchanged result', async () => {
    expect(await changes('SELECT k, MAX(v) FROM t GROUP BY k', rows(['a', 1], ['a', 0], ['a', 2]))).toEqual([
      '+I a 1',
      '-U a 1',
      '+U a 2',
    ]);
  });

  test('inserts and deletes a row as it enters and leaves a filter', async () => {
    const sql = 'SELECT k, SUM(v) FROM t GROUP BY k HAVING SUM(v) > 1';
    expect(await changes(sql, rows(['a', 1], ['a', 1], ['a', -2]))).toEqual(['+I a 2', '-D a 2']);
  });

  test('has no first halves for an upsert sink, and a delete when the key changes', async () => {
    const sql = (
      key,
    ) => `CREATE TABLE s (k STRING, n BIGINT, PRIMARY KEY (${key}) NOT ENFORCED) WITH ('changelog-mode' = 'upsert');
      INSERT INTO s SELECT k, COUNT(*) FROM t GROUP BY k`;
    expect(await changes(sql('k'), rows(['a', 0], ['a', 0]), 's')).toEqual(['+I a 1', '+U a 2']);
    expect(await changes(sql('k, n'), rows(['a', 0], ['a', 0]), 's')).toEqual(['+I a 1', '-D a 1', '+I a 2']);
  });

  test('ignores the retraction of a row that never came', async () => {
    const driver = await start(
      "CREATE TABLE t (k STRING) WITH ('changelog-mode' = 'retract'); SELECT k, COUNT(*) FROM t GROUP BY k",
    );
    await driver.push('t', [{ op: '-D', row: { k: 'a' } }, { k: 'a' }]);
    expect(changesOf(driver.output('result'))).toEqual(['+I a 1']);
  });
});

describe('a sink with a primary key', () => {
  const SINK = "CREATE TABLE s (k STRING PRIMARY KEY, n BIGINT) WITH ('changelog-mode' = 'upsert');";
  const typesOf = (query) => stagesOf(`${T} ${SINK} INSERT INTO s ${query}`).map(({ node }) => node.type);
  const TOTALS = '(SELECT k, SUM(v) AS v FROM t GROUP BY k)';

  test("needs no stage of its own when the query's key is its key", () => {
    expect(typesOf('SELECT k, COUNT(*) FROM t GROUP BY k')).toEqual(['group']);
    expect(typesOf(`SELECT a.k, a.v + b.v FROM ${TOTALS} a LEFT JOIN ${TOTALS} b ON a.k = b.k`)).toEqual([
      'group',
      'join',
    ]);
  });

  test('gets one when changes to a key can come by different lanes', () => {
    expect(typesOf(`SELECT a.k, b.v FROM ${TOTALS} a JOIN t b ON a.v = b.v`)).toContain('materialize');
  });

  test("keeps a key's new row though the old one's retraction comes after it", async () => {
    const driver = await start(
      `CREATE TABLE c (k STRING, n BIGINT) WITH ('changelog-mode' = 'retract'); ${SINK} INSERT INTO s SELECT * FROM c`,
    );
    const change = (op, n) => ({ op, row: { k: 'a', n } });
    await driver.push('c', [change('+I', 1), change('+U', 2), change('-U', 1), change('+I', 3), change('-D', 3)]);
    expect(changesOf(driver.output('s'))).toEqual(['+I a 1', '+U a 2', '+U a 3', '+U a 2']);
  });

  test('ends right when each update moves a row to another lane', async () => {
    const sql = `${T} CREATE TABLE squares (v INT, square BIGINT); ${SINK}
      INSERT INTO s SELECT k, square FROM ${TOTALS} totals JOIN squares ON totals.v = squares.v`;
    const driver = await start(sql, { parallelism: 8 });
    await driver.push(
      'squares',
      Array.from({ length: 41 }, (_, v) => ({ v, square: v * v })),
    );
    await driver.push(
      't',
      Array.from({ length: 60 }, (_, index) => ({ k: 'abc'[index % 3], v: index % 3 === 0 ? 2 : 1 })),
    );
    const table = new Map();
    for (const { op, row } of driver.output('s')) op === '-D' ? table.delete(row.k) : table.set(row.k, row.n);
    expect(Object.fromEntries(table)).toEqual({ a: 1600n, b: 400n, c: 400n });
  });
});

describe('INSERT', () => {
  test('may feed several tables, and one table from several queries, from one reading of the source', async () => {
    const driver = await start(`${T} CREATE TABLE a (v BIGINT, note STRING); CREATE TABLE b LIKE t;
      EXECUTE STATEMENT SET BEGIN
        INSERT INTO a (v) SELECT v FROM t;
        INSERT INTO a VALUES (0, 'fixed');
        INSERT INTO b SELECT * FROM t WHERE v > 1;
      END;`);
    await driver.push('t', rows(['x', 1], ['y', 2]));
    expect(finalTable(driver.output('a'))).toEqual(['["0","fixed"]', '["1",null]', '["2",null]']);
    expect(driver.output('b')).toEqual(rows(['y', 2]));
  });

  test.each([
    ['ERROR', 1],
    ['DROP', 0],
  ])('keeps NULL out of a NOT NULL column, with the enforcer at %s', async (enforcer, letters) => {
    const driver = await start(`SET 'table.exec.sink.not-null-enforcer' = '${enforcer}'; ${T}
      CREATE TABLE s (v INT NOT NULL); INSERT INTO s SELECT v FROM t`);
    await driver.push('t', rows(['a', null], ['b', 2]));
    expect(driver.output('s')).toEqual([{ v: 2 }]);
    expect((await driver.result()).deadLetters).toHaveLength(letters);
  });
});

test('a bad record is dead-lettered, and the others go on', async () => {
  const driver = await start('CREATE TABLE t (v INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts); SELECT v FROM t');
  const ts = '2024-01-01 00:00:00';
  await driver.push('t', [{ v: 'many', ts }, { v: 1 }, 'text', null, { v: 2, ts }]);
  expect(driver.output('result')).toEqual([{ v: 2 }]);
  expect((await driver.result()).deadLetters).toHaveLength(4);
});
