// What Flink's introductory tutorials teach, and no other test shows. Each answer is worked out by hand from Flink's rules.
import { customSink, customSource, job, text } from 'headwater';
import { file } from 'headwater/files';
import { execute } from 'headwater/local';
import { sqlJob, tableEnvironment } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { expect, it } from 'vitest';
import { workspace } from '../cli/workspace.js';
import { collect, runOn } from '../datastream/support.js';
import { readPage } from './pages.js';

it('links each row of the page to a file that uses its first name', () => {
  const tables = readPage('docs/from-flink.md').split('## Differences')[0];
  const rows = tables.split('\n').filter((line) => line.startsWith('| ') && !line.startsWith('| Flink |'));
  expect(rows.length).toBeGreaterThan(90);
  const unshown = rows.filter((row) => {
    const [, , ours, link] = row.split('|');
    const name = /`(?:headwater |env\.|context\.|\W*)([\w-]*)/.exec(ours)?.[1] ?? '';
    return !readPage(/\(\.\.\/(.*)\)/.exec(link)[1]).includes(name);
  });
  expect(unshown).toEqual([]);
});

it('splits lines of text, filters them with a function class, and reduces them by key', async () => {
  class StartsWith {
    constructor(private readonly prefix: string) {}
    filter(word: string) {
      return word.startsWith(this.prefix);
    }
  }
  const { dir } = workspace({ 'lines.txt': 'tide,rain\ntide,thaw\n' });
  const words = job('words', (env) => {
    env
      .source('lines', file(`${dir}/lines.txt`, { format: text() }))
      .flatMap((line) => line.split(','))
      .filter(new StartsWith('t'))
      .map((word) => [word, word.length])
      .keyBy(0)
      .reduce(([word, a], [, b]) => [word, a + b])
      .sink('out');
  });
  expect((await collect(words, 'out')).values).toEqual([
    ['tide', 4],
    ['tide', 8],
    ['thaw', 4],
  ]);
});

it('reads several named inputs, and writes several named outputs', async () => {
  const driver = await TestDriver.start(
    job('ports', (env) => {
      const [north, south, east] = ['north', 'south', 'east'].map((name) => env.source(name));
      north.union(south, east).sink('all');
      south.map((n) => -n).sink('negated');
    }),
  );
  for (const [index, name] of ['north', 'south', 'east'].entries()) await driver.push(name, [index + 1]);
  expect([driver.output('all'), driver.output('negated')]).toEqual([[1, 2, 3], [-2]]);
});

it('opens and closes a parallel source and a rich sink, and tells functions their subtask', async () => {
  const calls = [];
  const written = [];
  const lifecycle = (name) => ({
    open: () => void calls.push(`open ${name}`),
    close: () => void calls.push(`close ${name}`),
  });
  const source = customSource({
    ...lifecycle('source'),
    partitions: ['a', 'b'],
    bounded: true,
    read: ({ partition, after = 0 }) => (after < 20 ? [{ position: after + 1, value: `${partition}${after}` }] : []),
  });
  const sink = customSink({ ...lifecycle('sink'), write: (records) => void written.push(...records) });
  await execute(
    job('rich', (env) => {
      env.setParallelism(2);
      env
        .source('in', source)
        .keyBy((id) => id)
        .map((_, { key, subtaskIndex, parallelism, jobName }) => ({
          key,
          subtaskIndex,
          of: `${jobName}/${parallelism}`,
        }))
        .sink('out', sink);
    }),
  );
  expect(calls.toSorted()).toEqual(['close sink', 'close source', 'open sink', 'open source']);
  expect(new Set(written.map(({ value }) => value.key)).size).toBe(40);
  expect(
    new Set(written.map(({ value, subtaskIndex }) => `${value.of} ${value.subtaskIndex} ${subtaskIndex}`)),
  ).toEqual(new Set(['rich/2 0 0', 'rich/2 1 1']));
});

it('keys by a position inside a nested field', async () => {
  const records = ['x', 'y', 'x'].map((tag) => ({ outer: { pair: [tag, 0] }, n: 1 }));
  const { out } = await runOn(records, (stream) => stream.keyBy('outer.pair.0').sum('n'));
  expect(out.map(({ n }) => n)).toEqual([1, 1, 2]);
});

it('carries each kind of value across a shuffle and through state', async () => {
  const record = {
    id: 'one',
    long: 2n ** 63n - 1n,
    tuple: ['a', 1.5, true],
    map: new Map([[1, ['x']]]),
    set: new Set(['red']),
    option: undefined,
    either: { kind: 'left', error: null },
    bytes: new Uint8Array([1, 2]),
  };
  const { out } = await runOn([record, { id: 'one' }], (stream) => stream.keyBy('id').reduce((first) => first));
  expect(out).toStrictEqual([record, record]);
});

it("gives one result for each of a DataSet's groups", async () => {
  const tuples = [
    ['elm', 2],
    ['oak', 9],
    ['elm', 5],
  ];
  const { out } = await runOn(tuples, (stream) => stream.groupBy(0).max(1), {}, { mode: 'batch' });
  expect(out.sort()).toEqual([
    ['elm', 5],
    ['oak', 9],
  ]);
});

it("queries a registered stream with the program's arguments, and gets an append stream back", async () => {
  const query = (stream, env) => {
    const tables = tableEnvironment(env);
    tables.createTemporaryView('gauges', tables.fromDataStream(stream, { river: 'STRING', level: 'DOUBLE' }));
    return tables
      .sqlQuery('SELECT river, level, :label AS label FROM gauges', { label: env.args.string(0) })
      .toDataStream();
  };
  const { out } = await runOn([{ river: 'Wye', level: 1.5 }], query, { args: ["it's"] });
  expect(out).toEqual([{ river: 'Wye', level: 1.5, label: "it's" }]);
});

it('runs a script over change records whose columns are maps', async () => {
  const script = `
    CREATE TABLE loans (was MAP<STRING, STRING>, is_now MAP<STRING, STRING>, seen TIMESTAMP(3));
    CREATE TABLE today (label STRING, copies STRING);
    CREATE TABLE lent_today
    SELECT CASE WHEN branch = 'c' THEN 'central' ELSE 'other' END AS place, local_day, copies
    FROM (
      SELECT IF(is_now['branch'] IS NOT NULL, is_now['branch'], was['branch']) AS branch, is_now['lent'] AS lent,
        CAST(is_now['copies'] AS INT) AS copies,
        DATE_FORMAT(CAST(TIMESTAMPADD(HOUR, 8, seen) AS VARCHAR), 'yyyyMMdd') AS local_day
      FROM loans
    ) WHERE lent <> '' AND REPLACE(SUBSTRING(lent, 0, 10), '-', '') = local_day;
    INSERT INTO today SELECT CONCAT_WS('/', place, local_day), CAST(copies AS VARCHAR) FROM lent_today;`;
  const driver = await TestDriver.start(sqlJob('loans', script));
  const loan = (lent) => ({ was: { branch: 'c' }, is_now: { lent, copies: '2' }, seen: '2024-02-28 20:00:00' });
  await driver.push('loans', [loan('2024-02-29 03:59:00'), loan('2024-02-28 19:59:00'), loan('')]);
  expect(driver.output('today')).toEqual([{ label: 'central/20240229', copies: '2' }]);
});
