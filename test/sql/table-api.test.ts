import { readFileSync } from 'node:fs';
import { job } from 'headwater';
import { sql, tableEnvironment } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { describe, expect, test } from 'vitest';
import joins from './suites/queries-joins.js';
import windows from './suites/queries-windows.js';
import { changesOf, finalTable, lineOf } from './support/tables.js';

const ORDER = { k: 'STRING', v: 'INT' };

async function run(build, inputs, args = []) {
  const driver = await TestDriver.start(
    job('test', (env) => build(tableEnvironment(env), env)),
    { args },
  );
  for (const [name, rows] of Object.entries(inputs)) await driver.push(name, rows);
  await driver.end();
  return driver;
}

describe("gives Flink's answer to the same query in SQL", () => {
  const golden = (suite) => JSON.parse(readFileSync(new URL(`golden/queries-${suite}.json`, import.meta.url), 'utf8'));
  const bounds = ({ window_start, window_end }) => ({ window_start, window_end });
  const people = (tables) => tables.from('customers').select(({ id, name }) => ({ person: id, name }));
  const isBuyer = (order, { person }) => order.customer.isEqual(person);
  const pair = ({ id, name }) => ({ id, name });
  const readings = (tables, window) => tables.from('readings').window({ on: 'ts', ...window });

  test.each([
    ['joins', 'inner', (t) => t.from('orders').join(people(t), isBuyer).select(pair)],
    ['joins', 'left', (t) => t.from('orders').leftOuterJoin(people(t), isBuyer).select(pair)],
    ['joins', 'right', (t) => t.from('orders').rightOuterJoin(people(t), isBuyer).select(pair)],
    ['joins', 'full', (t) => t.from('orders').fullOuterJoin(people(t), isBuyer).select(pair)],
    [
      'joins',
      'interval',
      (t) =>
        t
          .from('orders')
          .join(t.from('shipments'), (o, s) => o.id.isEqual(s.order_id).and(s.sent_ts.between(o.ts, o.ts.shift('5s'))))
          .select(({ id, carrier }) => ({ id, carrier })),
    ],
    [
      'windows',
      'TUMBLE with an offset',
      (t) =>
        t
          .from('backlog')
          .window({ on: 'ts', tumble: '10s', offset: '-3s' })
          .groupBy()
          .select((r) => ({ ...bounds(r), n: r.ts.count() })),
    ],
    [
      'windows',
      'HOP',
      (t) =>
        readings(t, { hop: '15s', every: '5s' })
          .groupBy('zone_id')
          .select((r) => ({ zone: r.zone_id, ...bounds(r), most: r.level.max(), n: r.sensor.countDistinct() })),
    ],
    [
      'windows',
      'CUMULATE',
      (t) =>
        readings(t, { cumulate: '20s', every: '5s' })
          .groupBy('zone_id')
          .select((r) => ({ zone: r.zone_id, ...bounds(r), total: r.level.sum(), n: r.note.countDistinct() })),
    ],
    [
      'windows',
      'SESSION',
      (t) =>
        readings(t, { session: '5s' })
          .groupBy('sensor')
          .select((r) => ({ sensor: r.sensor, ...bounds(r), n: r.ts.count(), notes: r.note.countDistinct() })),
    ],
  ])('%s: %s', async (suite, name, query) => {
    const { sql: script, tables: inputs } = { joins, windows }[suite].find((each) => each.name === name);
    const driver = await run((tables) => {
      tables.executeSql(script.slice(0, script.lastIndexOf(';')));
      query(tables).toChangelogStream().sink('out');
    }, inputs);
    expect(finalTable(driver.output('out'))).toEqual(golden(suite)[name].rows.map(lineOf).sort());
  });
});

test("a stream's event time passes through a table and back", async () => {
  const clicks = [1000, 2000, 61_000].map((at) => ({ url: '/', at }));
  const driver = await run(
    (tables, env) =>
      tables
        .fromDataStream(env.source('clicks').eventTime('at'), { url: 'STRING' }, { eventTime: 'time' })
        .window({ on: 'time', tumble: '1m' })
        .groupBy('url')
        .select(({ url }) => ({ clicks: url.count() }))
        .toDataStream()
        .sink('out'),
    { clicks },
  );
  expect(driver.timedOutput('out')).toEqual([
    { value: { clicks: 2n }, timestamp: 59_999 },
    { value: { clicks: 1n }, timestamp: 119_999 },
  ]);
});

test('an updating table becomes a retract or an upsert stream, and a declared table', async () => {
  const driver = await run(
    (tables, env) => {
      const totals = tables
        .fromDataStream(env.source('in'), ORDER)
        .where(({ k, v }) => v.isGreater(0).and(k.in('a', 'b').or(k.isNull())))
        .groupBy('k')
        .select(({ k, v }) => ({ k, total: v.times(10).minus(1).sum() }));
      totals.toChangelogStream().sink('retracts');
      totals.toUpsertStream().sink('upserts');
      tables.executeSql('CREATE TABLE kept (k STRING, total BIGINT)');
      totals.insertInto('kept');
    },
    {
      in: [
        { k: 'a', v: 1 },
        { k: 'a', v: -5 },
        { k: 'z', v: 1 },
        { k: 'a', v: 2 },
      ],
    },
  );
  expect(changesOf(driver.output('retracts'))).toEqual(['+I a 9', '-U a 9', '+U a 28']);
  expect(changesOf(driver.output('upserts'))).toEqual(['+I a 9', '+U a 28']);
  expect(finalTable(driver.output('kept'))).toEqual(['["a","28"]']);
});

test('a stream of upserts becomes a table', async () => {
  const driver = await run(
    (tables, env) => {
      tables.createTemporaryView('latest', tables.fromChangelogStream(env.source('in'), ORDER, { primaryKey: ['k'] }));
      tables.sqlQuery('SELECT SUM(v) FROM latest').toChangelogStream().sink('out');
    },
    {
      in: [
        { op: '+U', row: { k: 'a', v: 1 } },
        { op: '+U', row: { k: 'b', v: 2 } },
        { op: '+U', row: { k: 'a', v: 4 } },
        { op: '-D', row: { k: 'b' } },
      ],
    },
  );
  expect(finalTable(driver.output('out'))).toEqual(['[4]']);
});

test('values and names from code stay values and names', async () => {
  const odd = "x' OR '1'='1`; --";
  const driver = await run(
    (tables, env) => {
      const input = tables.fromDataStream(env.source('in'), ORDER);
      tables.createTemporaryView('t', input.unionAll(input).distinct());
      tables
        .sqlQuery('SELECT * FROM t WHERE k = :k', { k: env.args.string('k') })
        .select(({ v }) => ({ [odd]: sql`CAST(${v} AS STRING) || ${odd}` }))
        .toDataStream()
        .sink('out');
    },
    {
      in: [
        { k: 'x', v: 1 },
        { k: odd, v: 2 },
      ],
    },
    ['--k', odd],
  );
  expect(driver.output('out')).toEqual([{ [odd]: `2${odd}` }]);
});

test.each([
  [
    (t) =>
      t
        .groupBy('k')
        .select(({ v }) => ({ n: v.count() }))
        .toDataStream(),
    /Use toChangelogStream\(\) or toUpsertStream\(\)/,
  ],
  [
    (t) =>
      t
        .groupBy('k')
        .select(({ v }) => ({ n: v.count() }))
        .toUpsertStream(),
    /No key can be inferred/,
  ],
  [(t) => t.groupBy('k').select(({ v }) => ({ v })), /v is not grouped/],
  [(t) => t.join(t, (a, b) => a.k.isEqual(b.k)), /Both sides of the join have a column named k/],
  [(t) => t.select(({ missing }) => ({ missing })), /The column missing is undefined/],
  [
    (t) =>
      t
        .window({ on: 'v', tumble: '1s' })
        .groupBy()
        .select(({ v }) => ({ n: v.count() })),
    /needs a time attribute/,
  ],
])('refuses misuse: %#', (misuse, message) => {
  const misused = job('test', (env) => misuse(tableEnvironment(env).fromDataStream(env.source('in'), ORDER)));
  expect(() => misused.graph([])).toThrow(message);
});
