import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { loadSqlFile, sqlJobModule } from '../../src/local/sql-file.js';
import { fromLines, PROJECT, toLines, workspace } from '../cli/workspace.js';
import { finalTable } from './support/tables.js';

const PLATFORM = join(import.meta.dirname, 'fixtures/platform.sql');
const FLIGHTS = join(PROJECT, 'node_modules/vega-datasets/data/flights-20k.json');
const TOTALS = 'CREATE TABLE t (k STRING, v DECIMAL(30, 2)); SELECT k, SUM(v) AS total FROM t GROUP BY k';
const FUNCTIONS = `import { scalarFunction } from 'headwater/sql';
  export const shout = scalarFunction({ parameters: ['STRING'], returns: 'STRING', evaluate: (text: string) => text + '!' });`;

describe('headwater run', () => {
  const files = {
    'job.sql': `${TOTALS} ORDER BY total DESC LIMIT 5`,
    't.csv': 'k,v\nb,1\na,12345678901234567890.1\nb,2\n',
  };

  test('writes an updating query as changes, with every digit', async () => {
    const { stdout } = await workspace({ ...files, 'job.sql': TOTALS }).run('run', 'job.sql', '--input', 't=t.csv');
    expect(stdout.trim().split('\n')).toEqual([
      '{"op":"+I","row":{"k":"b","total":1.00}}',
      '{"op":"+I","row":{"k":"a","total":12345678901234567890.10}}',
      '{"op":"-U","row":{"k":"b","total":1.00}}',
      '{"op":"+U","row":{"k":"b","total":3.00}}',
    ]);
  });

  test("writes only the finished rows with --final, in the query's order", async () => {
    const { stdout } = await workspace(files).run(
      'run',
      'job.sql',
      '--input',
      't=t.csv',
      '--final',
      '--parallelism',
      '4',
    );
    expect(stdout).toBe('{"k":"a","total":12345678901234567890.10}\n{"k":"b","total":3.00}\n');
  });

  test('calls a function, looks rows up in a file, and passes over the file of an unused table', async () => {
    const { run } = workspace({
      'job.sql': `CREATE FUNCTION shout AS './functions.ts';
        CREATE TABLE n (id INT, pt AS PROCTIME())
          WITH ('connector' = 'datagen', 'fields.id.kind' = 'sequence', 'fields.id.start' = '1', 'fields.id.end' = '3');
        CREATE TABLE names (id INT, name STRING) WITH ('connector' = 'jdbc', 'url' = 'replaced');
        CREATE TABLE spare (id INT);
        CREATE TABLE nowhere (id INT) WITH ('connector' = 'blackhole');
        INSERT INTO nowhere SELECT id FROM n;
        SELECT n.id, shout(name) AS name FROM n JOIN names FOR SYSTEM_TIME AS OF n.pt ON n.id = names.id`,
      'functions.ts': FUNCTIONS,
      'names.csv': 'id,name\n1,one\n3,three\n',
    });
    const { stdout, stderr } = await run('run', 'job.sql', '--input', 'names=names.csv', '--input', 'spare=none.csv');
    expect(stderr).toContain("No query reads the table 'spare'");
    expect(fromLines(stdout)).toEqual([
      { id: 1, name: 'one!' },
      { id: 3, name: 'three!' },
    ]);
  });

  test('runs the example as a batch over the same flights would', async () => {
    const delays = new Map();
    for (const { date, origin, delay } of JSON.parse(readFileSync(FLIGHTS, 'utf8'))) {
      const key = `${date.slice(0, 10).replaceAll('/', '-')} ${origin}`;
      delays.set(key, [...(delays.get(key) ?? []), delay]);
    }
    const meanOf = (key) => delays.get(key).reduce((sum, delay) => sum + delay) / delays.get(key).length;
    const busy = [...delays.keys()].filter((key) => delays.get(key).length >= 5);

    const { stdout } = await workspace().run(
      'run',
      join(PROJECT, 'examples/airport-delays.sql'),
      '--input',
      `flights=${FLIGHTS}`,
    );
    const rows = fromLines(stdout);
    expect(rows).toHaveLength(3 * new Set(busy.map((key) => key.slice(0, 10))).size);
    for (const { flight_day: day, place, origin, mean_delay: mean } of rows) {
      const means = busy.filter((key) => key.startsWith(day)).map(meanOf);
      expect(Math.abs(mean - means.sort((a, b) => b - a)[place - 1])).toBeLessThan(0.051);
      expect(Math.abs(mean - meanOf(`${day} ${origin}`))).toBeLessThan(0.051);
    }
  });
});

describe('the SOURCE and SINK TABLE dialect', () => {
  test('runs, with event time from a map of text', async () => {
    const change = (time, cur, src = {}) => ({
      mid: 1,
      opt: 'UPDATE',
      src,
      cur: { ts: String(Date.parse(time)), ...cur },
    });
    const packed_at = '2024-05-02 00:30:00';
    const { run, read } = workspace({
      'in.jsonl': `${toLines([
        change('2024-05-01T15:59:00Z', { owner: '1', depot: 'north', packed_at }),
        change('2024-05-01T16:30:10Z', { owner: '1', depot: 'north', packed_at }),
        change('2024-05-01T16:30:10Z', { packed_at }, { owner: '1', depot: 'north' }),
        change('2024-05-01T16:31:00Z', { owner: '7', depot: 'south', packed_at }),
        change('2024-05-01T16:31:01Z', { owner: '7', depot: 'south' }),
      ])}{"dirty\n`,
    });
    const outputs = ['--output', 'depot_counts=counts.jsonl', '--output', 'per_minute=minutes.jsonl'];
    const { code, stderr } = await run('run', PLATFORM, '--input', 'changes=in.jsonl', ...outputs);
    expect(stderr).toContain('1 dead-lettered');
    expect(code).toBe(0);
    expect(finalTable(fromLines(read('counts.jsonl')))).toEqual([
      '["packed","own_north","2"]',
      '["packed","partner_south","1"]',
    ]);
    expect(finalTable(fromLines(read('minutes.jsonl')))).toEqual(['["16:30",2]', '["16:31",1]']);
  });

  test('stands for Kafka and Redis', async () => {
    const { nodes } = (await loadSqlFile(PLATFORM)).graph([]);
    const named = (name) => nodes.find((node) => node.name === name);
    expect(named('changes').source.settings).toMatchObject({
      topics: ['parcels'],
      startAt: { group: 'packing' },
      sasl: { mechanism: 'plain', username: 'warehouse', password: 'secret' },
    });
    expect(named('depot_counts').sink.description.kind).toBe('redis');
    expect(named('per_minute').sink.description).toMatchObject({ kind: 'kafka', target: 'per-minute' });
  });
});

describe('headwater check and explain', () => {
  test('check points at a column that does not exist, and lists those that do', async () => {
    const text = readFileSync(PLATFORM, 'utf8').replace("'_', owner_type, depot", "'_', shop_kind, depot");
    const { code, stderr } = await workspace({ 'job.sql': text }).run('check', 'job.sql');
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /job\.sql:\d+:33: There is no column named shop_kind\. Choose from owner_type, depot, rowtime\./,
    );
  });

  test('check passes a job whose services are not there, and warns of its state', async () => {
    const { code, stdout, stderr } = await workspace().run('check', PLATFORM);
    expect([code, stdout]).toEqual([0, `${PLATFORM} is a valid job of 3 stages.\n`]);
    expect(stderr.match(/grows without bound/g)).toHaveLength(1);
  });

  test('explain shows stages, keys, state and changelog modes', async () => {
    const { stdout } = await workspace({ 'job.sql': `SET 'table.exec.state.ttl' = '1 h'; ${TOTALS}` }).run(
      'explain',
      'job.sql',
    );
    expect(stdout).toMatch(/Stage group-\w+\n +reads +t, by key, in 1 lane\n +does +SUM\(v\) by k\n +key +k\n/);
    expect(stdout).toMatch(/state +the aggregates of each key, until unused for 1h\n +changelog +upsert\n/);
    expect(stdout).not.toContain('warning');
  });

  test('explain takes a TypeScript job', async () => {
    const { stdout } = await workspace().run('explain', join(PROJECT, 'examples/late-routes.ts'));
    expect(stdout).toMatch(/key +origin, destination\n[\s\S]*warning +The state grows without bound/);
  });
});

test("a deployed job's module runs, and bundles no parser or planner", async () => {
  const { dir, write, run } = workspace({
    'job.sql':
      "CREATE FUNCTION loud AS 'functions.ts#shout'; CREATE TABLE t (k STRING); SELECT loud(k) || '`''' AS k FROM t",
    'functions.ts': FUNCTIONS,
    't.jsonl': '{"k":"a"}\n',
  });
  write('job.mjs', await sqlJobModule(join(dir, 'job.sql')));
  const options = { absWorkingDir: dir, entryPoints: ['job.mjs'], outfile: 'bundle.mjs', metafile: true };
  const { metafile } = await build({ ...options, bundle: true, format: 'esm', platform: 'node' });
  const bundled = Object.entries(metafile.outputs['bundle.mjs'].inputs).filter(
    ([, { bytesInOutput }]) => bytesInOutput > 0,
  );
  const paths = bundled.map(([path]) => path).join('\n');
  expect(paths).toContain('sql/runtime/graph');
  expect(paths).not.toMatch(/sql\/(grammar|parse|binder|planner|relations)/);
  expect(fromLines((await run('run', 'bundle.mjs', '--input', 't=t.jsonl')).stdout)).toEqual([{ k: "a!`'" }]);
});
