import { setTimeout as sleep } from 'node:timers/promises';
import { DeleteStreamCommand, KinesisClient } from '@aws-sdk/client-kinesis';
import { type KinesisOptions, kinesis } from 'headwater/kinesis';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { awsClientConfig } from '../../src/connectors/aws/client-config.js';
import { KinesisReader } from '../../src/connectors/kinesis/reader.js';
import { KinesisStream } from '../../src/connectors/kinesis/stream.js';
import type { SourceReader, SourceRecord } from '../../src/plan/source.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { type Fault, ok, refuse, startAwsProxy } from '../support/aws-proxy.js';
import { contextAt, shardId, TestStream } from '../support/kinesis-streams.js';
import { eventually } from '../support/servers/index.js';

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);
const FIRST = shardId(0);
const numbers = (records: readonly SourceRecord[]) => records.map(({ data }) => Number(Buffer.from(data ?? '')));
const callsOf = (action: string) => proxy.calls.filter((call) => call.action === action).map(({ input }) => input);
const emptyButBehind: Fault = (input) =>
  ok({ Records: [], NextShardIterator: input.ShardIterator, MillisBehindLatest: 86_400_000 });

let stream: TestStream;
let reader: SourceReader;

const open = async (options: KinesisOptions<unknown> = {}, context = contextAt(proxy.url)) =>
  kinesis({ stream: stream.name, ...options }).openReader(context);

beforeEach(async () => {
  proxy.reset();
  stream = await TestStream.create(aws.url);
  reader = await open();
});

afterAll(() => Promise.all([proxy.stop(), aws.stop()]));

it('reads past any cursor, and reuses its iterator when it reads on', async () => {
  await stream.putJson([1, 2, 3, 4, 5]);
  const first = await reader.read(FIRST, undefined, 2);
  const second = await reader.read(FIRST, first[1]?.position, 20_000);
  expect([numbers(first), numbers(second)]).toEqual([
    [1, 2],
    [3, 4, 5],
  ]);
  expect(callsOf('GetShardIterator')).toHaveLength(1);
  expect(numbers(await reader.read(FIRST, first[0]?.position, 2))).toEqual([2, 3]);
});

it('follows a split and a merge, and ends a closed shard only once it is read', async () => {
  await stream.putJson([1]);
  await stream.split(0);
  await stream.merge(1, 2);
  expect(await reader.partitions()).toEqual([
    { id: FIRST, parents: [], closed: true },
    { id: shardId(1), parents: [FIRST], closed: true },
    { id: shardId(2), parents: [FIRST], closed: true },
    { id: shardId(3), parents: [shardId(1), shardId(2)], closed: false },
  ]);
  expect(await reader.probe(FIRST, undefined)).toBe('backlog');
  const [last] = await reader.read(FIRST, undefined, 10);
  expect(await reader.probe(FIRST, last?.position)).toBe('ended');
  expect(await reader.probe(shardId(1), undefined)).toBe('ended');
  expect(await reader.probe(shardId(3), undefined)).toBe('caught-up');
});

it('pages through shards, sending the token without the name', async () => {
  proxy.inject('ListShards', () => ok({ Shards: [{ ShardId: shardId(0) }], NextToken: 'more' }));
  proxy.inject('ListShards', () => ok({ Shards: [{ ShardId: shardId(1) }] }));
  expect((await reader.partitions()).map(({ id }) => id)).toEqual([shardId(0), shardId(1)]);
  expect(callsOf('ListShards')).toEqual([{ StreamName: stream.name }, { NextToken: 'more' }]);
});

it("names another account's stream by its ARN in every call", async () => {
  const arn = `arn:aws:kinesis:eu-west-1:111111111111:stream/${stream.name}`;
  reader = await open({ stream: arn });
  await reader.partitions();
  await reader.probe(FIRST, undefined);
  expect(proxy.calls.map(({ input }) => input.StreamARN)).toEqual([arn, arn, arn]);
});

describe('a probe', () => {
  it('consumes nothing', async () => {
    expect(await reader.probe(FIRST, undefined)).toBe('caught-up');
    await stream.putJson([1]);
    expect([await reader.probe(FIRST, undefined), await reader.probe(FIRST, undefined)]).toEqual([
      'backlog',
      'backlog',
    ]);
    const records = await reader.read(FIRST, undefined, 10);
    expect(numbers(records)).toEqual([1]);
    expect(await reader.probe(FIRST, records[0]?.position)).toBe('caught-up');
    expect(await reader.probe(FIRST, undefined)).toBe('backlog');
  });

  it('does not take an empty reply for a caught-up shard', async () => {
    await stream.putJson([1]);
    proxy.inject('GetRecords', emptyButBehind, 3);
    expect(await reader.probe(FIRST, undefined)).toBe('backlog');
    expect(callsOf('GetRecords')).toHaveLength(4);
  });

  it('gives up on a long empty stretch as a backlog, and goes on from there next time', async () => {
    proxy.inject('GetRecords', emptyButBehind, 25);
    expect(await reader.probe(FIRST, undefined)).toBe('backlog');
    expect(await reader.probe(FIRST, undefined)).toBe('caught-up');
    expect(callsOf('GetShardIterator')).toHaveLength(1);
  });

  it('finds a shard ended when it names its children', async () => {
    const ChildShards = [{ ShardId: shardId(1), ParentShards: [FIRST] }];
    proxy.inject('GetRecords', (input) => ok({ Records: [], NextShardIterator: input.ShardIterator, ChildShards }));
    expect(await reader.probe(FIRST, undefined)).toBe('ended');
  });

  it('finds an expired shard ended, but never the shard of a missing stream', async () => {
    expect(await reader.probe(shardId(7), undefined)).toBe('ended');
    await expect((await open({ stream: 'absent' })).probe(FIRST, undefined)).rejects.toThrow(
      'Cannot find the Kinesis stream "absent"',
    );
  });
});

it('survives throttling and an expired iterator', async () => {
  await stream.putJson([1, 2]);
  const [first] = await reader.read(FIRST, undefined, 1);
  proxy.inject('GetRecords', refuse('ProvisionedThroughputExceededException'));
  proxy.inject('GetRecords', refuse('ExpiredIteratorException'));
  expect(numbers(await reader.read(FIRST, first?.position, 10))).toEqual([2]);
});

it('stops when the stream was replaced under its cursor', async () => {
  await stream.putJson([1]);
  const [old] = await reader.read(FIRST, undefined, 1);
  await stream.client.send(new DeleteStreamCommand(stream.address));
  // The emulator tells streams apart by the second in which they were made.
  await sleep(1100);
  await eventually(() => TestStream.create(aws.url, 1, stream.name));
  await expect((await open()).read(FIRST, old?.position, 1)).rejects.toThrow('If the stream was replaced');
});

describe('a start position', () => {
  async function putAround<T>(between: () => T | Promise<T>): Promise<T> {
    await stream.putJson([1, 2, 3]);
    await sleep(5);
    const result = await between();
    await sleep(5);
    await stream.putJson([4, 5, 6]);
    return result;
  }

  it('passes over what arrived before a date', async () => {
    reader = await open({ startAt: await putAround(() => new Date()) });
    const records = await reader.read(FIRST, undefined, 2);
    expect(numbers(records)).toEqual([4, 5]);
    expect(numbers(await reader.read(FIRST, records[1]?.position, 2))).toEqual([6]);
  });

  it('fixes the latest position once, so that a restart misses nothing', async () => {
    const context = contextAt(proxy.url);
    await putAround(async () => {
      expect(await (await open({ startAt: 'latest' }, context)).probe(FIRST, undefined)).toBe('caught-up');
    });
    expect(numbers(await (await open({ startAt: 'latest' }, context)).read(FIRST, undefined, 10))).toEqual([4, 5, 6]);
  });

  it("seeks by time where the service is real, and keeps to a shard's read quota", async () => {
    const startMs = await putAround(Date.now);
    const proxied = new KinesisStream(new KinesisClient(awsClientConfig(proxy.url)), stream.name);
    reader = new KinesisReader(proxied, { startMs, emulated: false });
    const beganMs = Date.now();
    expect(numbers(await reader.read(FIRST, undefined, 10))).toEqual([4, 5, 6]);
    for (let probes = 0; probes < 5; probes++) await reader.probe(FIRST, undefined);
    expect(callsOf('GetShardIterator')[0].ShardIteratorType).toBe('AT_TIMESTAMP');
    expect(Date.now() - beganMs).toBeGreaterThanOrEqual(1000);
  });
});
