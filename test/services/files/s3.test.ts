import { randomBytes, randomUUID } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { S3 } from '@aws-sdk/client-s3';
import { tableConnector } from 'headwater/files';
import { s3, s3Sink } from 'headwater/s3';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startMiniStack } from '../../../localstack/ministack.js';
import { parseLines, readAll, SourceDriver } from '../../files/support.js';
import { table } from '../../formats/tables.js';
import { eventually, FaultProxy } from '../../support/servers/index.js';
import { type Entry, sinkContract } from '../../support/sink-contract.js';
import { SinkDriver } from '../../support/sink-driver.js';

const Bucket = 'lake';
let aws: Awaited<ReturnType<typeof startMiniStack>>;
let client: S3;
let proxy: FaultProxy;
let endpoint: string;

beforeAll(async () => {
  aws = await startMiniStack();
  endpoint = aws.endpoint;
  client = new S3({ ...aws.clientConfig, forcePathStyle: true, responseChecksumValidation: 'WHEN_REQUIRED' });
  await client.createBucket({ Bucket });
  proxy = await FaultProxy.start(Number(new URL(endpoint).port));
});

afterAll(async () => {
  client?.destroy();
  await proxy?.close();
  await aws?.stop();
});

const put = (Key: string, Body: string | Uint8Array) => client.putObject({ Bucket, Key, Body });
const keysUnder = async (Prefix: string) =>
  (await client.listObjectsV2({ Bucket, Prefix })).Contents?.map(({ Key }) => Key) ?? [];

async function visibleTexts(prefix: string): Promise<string[]> {
  const keys = (await keysUnder(prefix)).filter((key) => !key.includes('/.staging/'));
  return Promise.all(
    keys.map(async (Key) => {
      const bytes = Buffer.from(await (await client.getObject({ Bucket, Key })).Body.transformToByteArray());
      return String(Key.endsWith('.gz') ? gunzipSync(bytes) : bytes);
    }),
  );
}

for (const [name, options] of Object.entries({
  'An S3 sink': {},
  'An S3 sink that rolls at each commit': { rolloverInterval: 0 },
})) {
  sinkContract<Entry>(name, {
    async create() {
      const prefix = randomUUID();
      const through = `http://127.0.0.1:${proxy.port}`;
      const sink = s3Sink<Entry>(`s3://lake/${prefix}`, { ...options, endpoint: through, partitionBy: 'value' });
      return { sink, read: async () => parseLines(await visibleTexts(prefix)) };
    },
    put: (entry) => entry,
    refused: { key: 'k', value: 'too long for a folder '.repeat(20) },
    proxy: () => proxy,
  });
}

it('uploads a large object in parts, clears its staging, and reads it back in ranges', async () => {
  const job = new SinkDriver(s3Sink('s3://lake/large', { endpoint, compression: 'gzip' }));
  onTestFinished(() => job.close());
  const rows = Array.from({ length: 18 }, () => ({ noise: randomBytes(600_000).toString('base64') }));
  for (const row of rows) await job.send([row]);
  await job.finish();
  const keys = await keysUnder('large/');
  expect(keys).toEqual([expect.stringMatching(/^large\/part-.*\.jsonl\.gz$/)]);
  expect((await client.headObject({ Bucket, Key: keys[0] })).ETag).toMatch(/-2"$/);
  const { values } = await readAll(s3('s3://lake/large', { endpoint }));
  expect(JSON.stringify(values) === JSON.stringify(rows)).toBe(true);
});

it('reads a prefix, a glob or one object, and nothing beside them', async () => {
  const objects = {
    'in/a b+c.csv': 'n\n1\n',
    'in/sub/b.jsonl.gz': gzipSync('{"n":2}'),
    'in/_SUCCESS': 'x',
    'in/sub/': '',
    'inn/c.csv': 'n\n3',
  };
  for (const [key, body] of Object.entries(objects)) await put(key, body);
  const read = async (path: string) =>
    (await readAll(s3<{ n: number }>(`s3://lake/${path}`, { endpoint }))).values.map(({ n }) => n);
  expect(await Promise.all(['in', 'in/', 'in*/*.csv', 'in/a b+c.csv'].map(read))).toEqual([
    [1, 2],
    [1, 2],
    [1, 3],
    [1],
  ]);
});

it('watches a prefix, and reads no line twice across a restart or a longer copy of an object', async () => {
  await put('watched/b.txt', 'b1\n');
  const job = await readAll(s3('s3://lake/watched', { endpoint, watch: 10 }));
  await job.restart();
  await put('watched/b.txt', 'b1\nb2\n');
  await put('watched/a.txt', 'a1');
  await eventually(async () => expect((await job.drain()).values).toEqual(['b1', 'b2', 'a1']));
});

it("serves SQL's filesystem connector", async () => {
  const options = { path: 's3a://lake/sql', format: 'json', 'aws.endpoint': endpoint };
  const definition = table({ id: 'BIGINT', city: 'STRING' }, options, { partitionedBy: ['city'] });
  const job = new SinkDriver(tableConnector.sink(definition).sink);
  onTestFinished(() => job.close());
  const row = { id: 9007199254740993n, city: '../São Paulo?' };
  await job.send([{ op: '+I', row }]);
  await job.finish();
  expect((await new SourceDriver(tableConnector.source(definition).source).drain()).values).toEqual([row]);
});

it('says when the bucket does not exist', async () => {
  await expect(readAll(s3('s3://nowhere/in', { endpoint }))).rejects.toThrow('Cannot find the S3 bucket "nowhere"');
  const job = new SinkDriver(s3Sink('s3://nowhere/out', { endpoint }));
  onTestFinished(() => job.close());
  await expect(job.send([1])).rejects.toThrow('Cannot find the S3 bucket "nowhere"');
});
