import { KinesisClient } from '@aws-sdk/client-kinesis';
import { type KinesisOptions, kinesis } from 'headwater/kinesis';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { awsClientConfig } from '../../src/connectors/aws/client-config.js';
import { KinesisShuffle } from '../../src/connectors/kinesis/shuffle.js';
import { HeadwaterError } from '../../src/errors.js';
import { KINESIS_RECORD_BYTES } from '../../src/limits.js';
import type { LaneStage } from '../../src/plan/plan.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { type Fault, loseReply, ok, refuse, startAwsProxy } from '../support/aws-proxy.js';
import { shardId, TestStream } from '../support/kinesis-streams.js';
import { FaultProxy } from '../support/servers/index.js';
import { type Entry, sinkContract } from '../support/sink-contract.js';
import { SinkDriver } from '../support/sink-driver.js';

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);
const wire = await FaultProxy.start(Number(new URL(aws.url).port));
const THROTTLED = { ErrorCode: 'ProvisionedThroughputExceededException', ErrorMessage: 'Rate exceeded for shard' };

/** Fails every other entry, and writes the rest backwards, as Kinesis may. */
const shuffleAndThrottle: Fault = async (input, forward) => {
  const passed = input.Records.filter((_: unknown, index: number) => index % 2 === 0);
  const { body } = await forward({ ...input, Records: passed.reverse() });
  return ok({
    Records: input.Records.map((_: unknown, index: number) => (index % 2 ? THROTTLED : body.Records.pop())),
  });
};

let stream: TestStream;

const driverOf = <T>(options: KinesisOptions<T> = {}) =>
  new SinkDriver(kinesis<T>({ stream: stream.name, ...options }), { awsEndpoint: proxy.url, instance: 'job' });

beforeEach(async () => {
  proxy.reset();
  stream = await TestStream.create(aws.url, 4);
});

afterAll(() => Promise.all([proxy.stop(), wire.close(), aws.stop()]));

sinkContract<Entry>('Kinesis', {
  create: async () => ({
    sink: kinesis<Entry>({ stream: stream.name, key: (entry) => entry.key }),
    read: () => stream.values() as Promise<Entry[]>,
    context: { awsEndpoint: `http://127.0.0.1:${wire.port}` },
  }),
  put: (entry) => entry,
  refused: { key: 'big', value: 'x'.repeat(KINESIS_RECORD_BYTES) },
  atLeastOnce: true,
  proxy: () => wire,
});

describe('the sink', () => {
  it("keeps each key's order, on the shard that the key itself would pick, when entries fail singly", async () => {
    const values = Array.from({ length: 60 }, (_, n) => ({ key: `k${n % 7}`, n }));
    proxy.inject('PutRecords', shuffleAndThrottle, 8);
    await driverOf<(typeof values)[0]>({ key: (value) => value.key }).send(values);

    const plain = await TestStream.create(aws.url, 4);
    await plain.putJson(values, (value) => value.key);
    const byKey = async (source: TestStream) =>
      (await source.records())
        .map((record) => ({ shard: record.shardId, ...JSON.parse(Buffer.from(record.data).toString()) }))
        .sort((a, b) => a.key.localeCompare(b.key));
    expect(await byKey(stream)).toEqual(await byKey(plain));
  });

  it('gives both copies of a put whose reply was lost the same id', async () => {
    proxy.inject('PutRecords', loseReply);
    await driverOf().send(['a', 'a']);
    const ids = (await stream.records()).map((record) => record.partitionKey).sort();
    expect(ids).toEqual(['job/stage/0/4/0', 'job/stage/0/4/0', 'job/stage/0/4/1', 'job/stage/0/4/1']);
  });

  it('moves the id into a field, and the key into the partition key', async () => {
    const driver = driverOf({ key: () => 42, idField: 'id"' });
    await driver.send([{ n: 1 }, {}, [1]]);
    expect(await stream.values()).toEqual([{ n: 1, 'id"': 'job/stage/0/4/0' }, { 'id"': 'job/stage/0/4/1' }]);
    expect((await stream.records()).map((record) => record.partitionKey)).toEqual(['42', '42']);
    expect(driver.deadLetters).toEqual([expect.stringContaining('not written as a JSON object')]);
  });

  it('dead-letters a value with no usable key', async () => {
    const driver = driverOf<string>({ key: (value) => value });
    await driver.send(['', null, 'x'.repeat(257), 'x'.repeat(256)] as string[]);
    expect(driver.deadLetters.map((reason) => /key (.*?)\./.exec(reason)?.[1])).toEqual([
      'has 0 characters',
      'is null',
      'has 257 characters',
    ]);
    expect(await stream.values()).toHaveLength(1);
  });

  it('keeps each call within 500 records and 5 MiB', async () => {
    await driverOf().send([...Array(1100).keys(), ...Array(6).fill('x'.repeat(1_000_000))]);
    expect(proxy.calls.flatMap(({ input }) => input.Records?.length ?? [])).toEqual([500, 500, 104, 2]);
  });

  it('gives up on endless throttling with an error that hosts retry', async () => {
    proxy.inject('PutRecords', () => ok({ FailedRecordCount: 1, Records: [THROTTLED] }), Infinity);
    const error = await driverOf()
      .send([1])
      .catch((thrown) => thrown);
    expect(error.message).toContain('Rate exceeded for shard');
    expect(error).not.toBeInstanceOf(HeadwaterError);
  });

  it('refuses to promise order on a stream that ignores keys', async () => {
    proxy.inject('DescribeStreamSummary', () =>
      ok({ StreamDescriptionSummary: { RecordDistributionStrategy: 'AUTO' } }),
    );
    await expect(driverOf({ key: String }).open()).rejects.toThrow('Change the strategy to USER_PARTITION_KEY');
  });

  it('says which stream is missing, forbidden or unbound', async () => {
    await expect(driverOf({ stream: 'absent' }).send([1])).rejects.toThrow('Cannot find the Kinesis stream "absent"');
    await expect(driverOf({ stream: undefined }).send([1])).rejects.toThrow('"out" names no stream');
    proxy.inject('PutRecords', refuse('AccessDeniedException'));
    await expect(driverOf().send([1])).rejects.toThrow(`Cannot use the Kinesis stream "${stream.name}"`);
  });
});

describe('the shuffle', () => {
  const send = (parallelism: number, id = 'window') =>
    new KinesisShuffle(new KinesisClient(awsClientConfig(proxy.url)), { window: stream.name }).send(
      { id, parallelism } as LaneStage,
      Array.from({ length: parallelism }, (_, lane) => ({ lane, bytes: Uint8Array.of(lane) })),
    );

  it.each([4, 8, 128])('gives each of four shards a quarter of %i lanes, though entries fail', async (parallelism) => {
    proxy.inject('PutRecords', shuffleAndThrottle);
    await send(parallelism);
    const shards = (await stream.records()).sort((a, b) => Number(a.data[0]) - Number(b.data[0]));
    expect(shards.map((record) => record.shardId)).toEqual(
      [0, 1, 2, 3].flatMap((shard) => Array(parallelism / 4).fill(shardId(shard))),
    );
  });

  it('names a stage that the deployment does not know', async () => {
    await expect(send(1, 'added')).rejects.toThrow('"added" has no shuffle stream');
  });
});
