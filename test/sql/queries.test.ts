// Every case of test/sql/suites/queries-*, against the final table that real Flink gave for it.
import { readdirSync, readFileSync } from 'node:fs';
import { sqlJob } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { describe, expect, test } from 'vitest';
import { hashText } from '../../src/codec/hash.js';
import { annotationsOf } from '../../src/sql/runtime/annotations.js';
import { functions } from './support/functions.js';
import { finalTable, lineOf } from './support/tables.js';

const pathOf = (path) => new URL(path, import.meta.url);
const suites = readdirSync(pathOf('suites')).flatMap((file) => /^(queries-.*)\.ts$/.exec(file)?.[1] ?? []);

/** A case has `ownSql` if its `sql` is worded to get round a fault of Flink's. */
function jobOf({ name, sql, ownSql = sql, tables, changelogs = {} }) {
  const script = Object.entries(changelogs).reduce(
    (text, [table, mode]) =>
      text.replace(new RegExp(`(CREATE TABLE ${table} [^;]*);`), `$1 WITH ('changelog-mode' = '${mode}');`),
    ownSql,
  );
  const { nodes } = sqlJob(name, script, { functions }).graph([]);
  const lookups = nodes
    .flatMap((node) => annotationsOf(node).lookupTable?.name ?? [])
    .map((table) => [table, tables[table]]);
  const sources = nodes.filter((node) => node.kind === 'source' && node.name in tables).map((node) => node.name);
  return { job: sqlJob(name, script, { functions, lookups: Object.fromEntries(lookups) }), sources };
}

/** Mini-batches change only a `GROUP BY` or a top-N that has no window. */
const canMiniBatch = ({ sql }) => /GROUP BY|ROW_NUMBER|LIMIT/.test(sql) && !/TUMBLE|HOP|CUMULATE|SESSION/.test(sql);

async function resultOf(driver) {
  await driver.end();
  expect((await driver.result()).deadLetters).toEqual([]);
  return finalTable(driver.output('result'));
}

async function straightThrough(queryCase) {
  const { job, sources } = jobOf(queryCase);
  const driver = await TestDriver.start(job);
  for (const source of sources) await driver.push(source, queryCase.tables[source]);
  return driver;
}

/** In three lanes and small batches, with the tables taking turns, and a crash and a restart at each third. */
async function disturbed(queryCase) {
  const { job, sources } = jobOf(queryCase);
  const longest = Math.max(0, ...sources.map((source) => queryCase.tables[source].length));
  const driver = await TestDriver.start(job, { parallelism: 3, batchSize: Math.max(2, Math.ceil(longest / 12)) });
  for (const third of [0, 1, 2]) {
    driver.crashAfter(1 + (hashText(queryCase.name + third) % (third === 0 ? 2 : 7)));
    for (const source of sources.toReversed()) {
      const rows = queryCase.tables[source];
      await driver.push(
        source,
        rows.slice(Math.ceil((third * rows.length) / 3), Math.ceil(((third + 1) * rows.length) / 3)),
      );
    }
    await driver.restart();
  }
  if (sources.length > 0) expect(driver.crashes).toBeGreaterThan(0);
  return driver;
}

for (const suite of suites) {
  const cases = (await import(`./suites/${suite}.ts`)).default;
  const golden = JSON.parse(readFileSync(pathOf(`golden/${suite}.json`), 'utf8'));

  describe(suite, () => {
    test.each(cases)('$name', async (queryCase) => {
      const { columns, rows, error } = golden[queryCase.name];
      expect(error).toBeUndefined();
      const expected = rows.map(lineOf).sort();

      const driver = await straightThrough(queryCase);
      expect(await resultOf(driver)).toEqual(expected);
      const [first] = driver.output('result');
      if (first) expect(Object.keys(first.op ? first.row : first)).toEqual(columns.map(([name]) => name));
      expect(await resultOf(await disturbed(queryCase))).toEqual(expected);
      if (!canMiniBatch(queryCase)) return;
      const ownSql = `SET 'table.exec.mini-batch.enabled' = 'true'; ${queryCase.ownSql ?? queryCase.sql}`;
      expect(await resultOf(await straightThrough({ ...queryCase, ownSql }))).toEqual(expected);
    });
  });
}
