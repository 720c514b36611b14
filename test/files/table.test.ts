import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tableConnector } from 'headwater/files';
import { sqlJob } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { expect, it, onTestFinished } from 'vitest';
import { table } from '../formats/tables.js';
import { SinkDriver } from '../support/sink-driver.js';
import { fileWith, folderWith, readAll, visibleFiles } from './support.js';

async function write(definition, changes) {
  const job = new SinkDriver(tableConnector.sink(definition).sink);
  onTestFinished(() => job.close());
  await job.send(changes);
  return job;
}

const inserts = (rows) => rows.map((row) => ({ op: '+I', row }));
const read = async (definition) => (await readAll(tableConnector.source(definition).source)).values;

it("keeps partition columns in Hive's folders, and reads them back from there", async () => {
  const folder = folderWith();
  const options = { path: `file://${folder}`, format: 'csv' };
  const definition = table({ id: 'BIGINT', note: 'STRING', city: 'STRING' }, options, { partitionedBy: ['city'] });
  const rows = [
    { id: 1n, note: 'x', city: null },
    { id: 2n ** 60n, note: 'a;b,\n"c"', city: 'a/b' },
  ];
  await (await write(definition, inserts(rows))).finish();
  expect(Object.entries(visibleFiles(folder)).map(([path, text]) => [dirname(path), text])).toEqual([
    ['city=__DEFAULT_PARTITION__', '1,x\n'],
    ['city=a%2Fb', '1152921504606846976,"a;b,\n""c"""\n'],
  ]);
  expect(await read(definition)).toEqual(rows);
});

it('reads back the rows that it writes, whatever they look like', async () => {
  for (const rows of [
    [
      { a: 'x;y;z', b: 'p' },
      { a: 'u;v;w', b: 'q' },
    ],
    [{ a: 'x|y', b: 'p' }],
    [{ a: 'x;y', b: 'p' }],
  ]) {
    const definition = table({ a: 'STRING', b: 'STRING' }, { path: folderWith(), format: 'csv' });
    await (await write(definition, inserts(rows))).finish();
    expect(await read(definition)).toEqual(rows);
  }
});

it('writes and reads a changelog', async () => {
  const definition = table({ n: 'INT' }, { path: folderWith(), format: 'debezium-json' });
  const changes = [
    { op: '+I', row: { n: 1 } },
    { op: '-D', row: { n: 1 } },
  ];
  await (await write(definition, changes)).finish();
  expect([tableConnector.source(definition).mode, await read(definition)]).toEqual(['retract', changes]);
});

it("gives a file's metadata", async () => {
  const metadata = [
    { name: 'name', key: 'file.name', type: 'STRING' },
    { name: 'size', key: 'file.size', type: 'BIGINT' },
  ];
  const definition = table({ line: 'STRING' }, { path: fileWith('a.log', 'hi\n'), format: 'raw' }, { metadata });
  expect(await read(definition)).toEqual([{ line: 'hi', name: 'a.log', size: 3n }]);
});

it.each([
  ['process-time', true],
  ['partition-time', false],
])('writes a success file for %s no sooner than Flink would', async (trigger, afterRoll) => {
  const path = folderWith();
  const options = {
    path,
    'sink.rolling-policy.rollover-interval': '0 s',
    'sink.partition-commit.policy.kind': 'success-file',
    'sink.partition-commit.trigger': trigger,
  };
  const job = await write(table({ n: 'INT', p: 'INT' }, options, { partitionedBy: ['p'] }), inserts([{ n: 1, p: 2 }]));
  expect(existsSync(join(path, 'p=2/_SUCCESS'))).toBe(afterRoll);
  await job.finish();
  expect(existsSync(join(path, 'p=2/_SUCCESS'))).toBe(true);
});

async function lookUp(side: string, type: string, keys: unknown[]) {
  const script = `
    CREATE TABLE t (k ${type}, seen AS PROCTIME());
    CREATE TABLE side (k ${type}, v STRING) WITH ('connector' = 'filesystem', 'path' = '${fileWith('side.jsonl', side)}');
    SELECT v FROM t LEFT JOIN side FOR SYSTEM_TIME AS OF t.seen ON t.k = side.k`;
  const driver = await TestDriver.start(sqlJob('test', script, { connectors: { files: tableConnector } }));
  await driver.push(
    't',
    keys.map((k) => ({ k })),
  );
  return driver.output('result').map(({ v }) => v);
}

it('looks rows up in a file', async () => {
  const side = '{"k":1,"v":"a"}\n{"k":1,"v":"b"}\n{"k":null,"v":"c"}\n';
  expect(await lookUp(side, 'BIGINT', [1, 2, null])).toEqual(['a', 'b', null, null]);
});

it.each([
  ['INT', '"007"', 7],
  ['BOOLEAN', '"TRUE"', true],
  ['DECIMAL(9, 2)', '"1e3"', 1000],
  ['TIME', '"10:30"', '10:30:00'],
  ['BYTES', '"AQI="', Uint8Array.of(1, 2)],
])('looks a key of the type %s up by its value, and not its spelling', async (type, spelling, key) => {
  expect(await lookUp(`{"k":${spelling},"v":"found"}\n`, type, [key])).toEqual(['found']);
});

it('refuses to look rows up among changes', async () => {
  const script = `
    CREATE TABLE t (k INT, seen AS PROCTIME());
    CREATE TABLE side (k INT) WITH ('changelog-mode' = 'retract');
    SELECT side.k FROM t JOIN side FOR SYSTEM_TIME AS OF t.seen ON t.k = side.k`;
  const definition = sqlJob('test', script, { lookups: { side: [{ op: '+I', row: { k: 1 } }] } });
  const running = TestDriver.start(definition).then((driver) => driver.push('t', [{ k: 1 }]));
  await expect(running).rejects.toThrow('It is a change, where a lookup needs plain rows');
});

it('keeps a value that is spelt like the name of the only column', async () => {
  const path = fileWith('words.csv', 'word\nfirst\nword\nlast\n');
  const rows = await read(table({ word: 'STRING' }, { path }));
  expect(rows.map(({ word }) => word)).toEqual(['first', 'word', 'last']);
});

it('runs on Lambda only as a sink or a lookup in S3, with grants on its prefix', () => {
  const describe = (use: 'source' | 'sink', path: string) =>
    tableConnector[use](table({ n: 'INT' }, { path }))[use].description;
  expect(describe('sink', '/tmp/out').localOnly).toContain('S3');
  expect(describe('source', 's3://lake/in').localOnly).toContain('Kinesis');
  expect(tableConnector.lookupSource(table({ n: 'INT' }, { path: 's3://lake/side/*.csv' })).description).toEqual({
    kind: 's3',
    target: 's3://lake/side/*.csv',
    grants: [expect.anything(), { actions: ['s3:GetObject'], resources: ['arn:{partition}:s3:::lake/side*'] }],
  });
  const { localOnly, grants } = describe('sink', 's3a://lake/out');
  expect([localOnly, grants.flatMap((grant) => grant.resources)]).toEqual([
    undefined,
    ['arn:{partition}:s3:::lake', 'arn:{partition}:s3:::lake/out/*'],
  ]);
});

it.each([
  [{ path: 'hdfs://host/a' }, 's3://bucket/prefix'],
  [{ path: 'a', format: 'avro' }, "files cannot hold 'avro'"],
  [{ path: 'a', 'source.monitor-intervall': '1 s' }, "Did you mean 'source.monitor-interval'"],
  [{}, "'path' is missing"],
])('refuses %j', (options, message) => {
  expect(() => tableConnector.source(table({ n: 'INT' }, options))).toThrow(message);
});
