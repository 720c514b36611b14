import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { cloudWatchLogs, kinesis, kinesisRecords, tableConnector } from 'headwater/kinesis';
import { describe, expect, it } from 'vitest';
import { BadRecordError } from '../../src/errors.js';
import { gzip } from '../../src/formats/gzip.js';
import { json } from '../../src/formats/json.js';
import { raw } from '../../src/formats/text.js';
import type { Source } from '../../src/plan/source.js';
import {
  AGGREGATE,
  AGGREGATE_WITH_BAD_JSON,
  AGGREGATE_WITH_BAD_MD5,
  lambdaRecord,
  logMessage,
  sequence,
} from './samples.js';

/** What the source makes of a Lambda event: values, and the errors of the records that it refuses. */
function decoded(source: Source<unknown>, ...Records: object[]): unknown[] {
  const results: unknown[] = [];
  const records = source.trigger?.fromEvent({ Records }).flatMap((batch) => batch.records) ?? [];
  for (const part of records.flatMap((record) => source.unpack?.(record) ?? [record])) {
    try {
      source.decode(part, (value) => results.push(value));
    } catch (error) {
      expect(error).toBeInstanceOf(BadRecordError);
      results.push(`refused: ${(error as Error).message}`);
    }
  }
  return results;
}

const refused = (reason: string) => expect.stringMatching(new RegExp(`^refused: .*${reason}`));

describe("Lambda's event", () => {
  const source = kinesisRecords({ stream: 'input' });

  it('gives the shard, the exact sequence number, and arrival in milliseconds', () => {
    expect(decoded(source, lambdaRecord(1, '7'))).toEqual([
      {
        value: 7,
        partitionKey: 'outer',
        shardId: 'shardId-000000000000',
        sequenceNumber: '49590338271490256608559692538361571095921575989136588801',
        subSequenceNumber: 0,
        arrivalMs: 1700000000123,
      },
    ]);
  });

  it('is rebuilt as Lambda sends it', () => {
    const event = { Records: [lambdaRecord(1, '7'), lambdaRecord(2, '')] };
    const { trigger } = kinesis({ stream: 'arn:aws:kinesis:us-east-1:111111111111:stream/input' });
    expect(trigger?.fromEvent(event).map(trigger.toEvent)).toEqual([
      { Records: event.Records.map((record) => ({ ...record, invokeIdentityArn: expect.any(String) })) },
    ]);
  });

  it("is refused when it is another stream's, or another service's", () => {
    expect(() => decoded(source, lambdaRecord(1, '7', {}, 'other'))).toThrow('was sent records of "other"');
    for (const event of [null, {}, { Records: [null] }, { Records: [{ eventSource: 'aws:sqs', body: '' }] }]) {
      expect(() => source.trigger?.fromEvent(event)).toThrow('does not come from Kinesis');
    }
  });

  it('keeps every record of an aggregate that enhanced fan-out unpacked under one sequence number', () => {
    const consumer = 'input/consumer/job:1700000000';
    const Records = ['1', '1', '2'].map((data, index) => lambdaRecord(1, data, { subSequenceNumber: index }, consumer));
    Records.push(lambdaRecord(2, '3', {}, consumer), lambdaRecord(2, '3', {}, consumer));
    const positions = source.trigger?.fromEvent({ Records })[0]?.records.map((record) => record.position);
    expect(positions).toEqual([sequence(1), sequence(2)]);
    expect(decoded(kinesis({ stream: 'input' }), ...Records)).toEqual([1, 1, 2, 3]);
  });
});

describe('a KPL aggregate', () => {
  it('gives its records in order, each with its own key', () => {
    expect(decoded(kinesisRecords(), lambdaRecord(1, AGGREGATE), lambdaRecord(2, '{"n":4}'))).toMatchObject([
      { value: { n: 1 }, partitionKey: 'a', sequenceNumber: sequence(1), subSequenceNumber: 0 },
      { value: { n: 2 }, partitionKey: 'b', sequenceNumber: sequence(1), subSequenceNumber: 1 },
      { value: { n: 3 }, partitionKey: 'a', sequenceNumber: sequence(1), subSequenceNumber: 2 },
      { value: { n: 4 }, partitionKey: 'outer', sequenceNumber: sequence(2), subSequenceNumber: 0 },
    ]);
  });

  it('loses only its bad record', () => {
    expect(decoded(kinesis(), lambdaRecord(1, AGGREGATE_WITH_BAD_JSON))).toEqual([
      { n: 1 },
      refused('JSON'),
      { n: 3, pad: 'x'.repeat(130) },
    ]);
  });

  it('is refused whole when its checksum fails or it is cut short', () => {
    const damaged = [AGGREGATE_WITH_BAD_MD5, AGGREGATE.subarray(0, 30), AGGREGATE.subarray(0, 4)];
    expect(decoded(kinesis(), ...damaged.map((data, index) => lambdaRecord(index, data)))).toEqual(
      Array(3).fill(refused('damaged KPL aggregate: its MD5')),
    );
  });

  it('gives only values and clean refusals, whatever its message holds under a good checksum', () => {
    const sound = AGGREGATE_WITH_BAD_JSON.subarray(4, -16);
    const edits = fc.array(fc.tuple(fc.nat(40), fc.constantFrom(0, 0x1a, 0x7f, 0x80, 0xff)), { maxLength: 12 });
    const mutated = fc.tuple(edits, fc.nat(sound.length)).map(([changes, cut]) => {
      const bytes = Uint8Array.from(cut % 2 ? sound : sound.subarray(0, cut));
      for (const [at, byte] of changes) bytes[at] = byte;
      return bytes;
    });
    const endlessNumber = fc.nat(400).map((length) => Uint8Array.of(0x1a, ...Array(length).fill(0x80), 1));
    fc.assert(
      fc.property(fc.oneof(fc.uint8Array(), mutated, endlessNumber), (message) => {
        const data = Buffer.concat([AGGREGATE.subarray(0, 4), message, createHash('md5').update(message).digest()]);
        const results = decoded(kinesis({ format: raw() }), lambdaRecord(1, data), lambdaRecord(2, '7'));
        expect(results.pop()).toEqual(Uint8Array.of(0x37));
        for (const refusal of results.filter((result) => typeof result === 'string')) {
          expect(refusal).toMatch(/damaged KPL aggregate: (it ends inside|it has a field|its record \d+ has no data)/);
        }
      }),
      { seed: 1, numRuns: 5000 },
    );
  });

  it('has its format prepared with the records inside it', async () => {
    const prepared: string[] = [];
    const prepare = async (payloads: readonly unknown[]) => void prepared.push(...payloads.map(String));
    const source = kinesis({ format: { ...json(), prepare } });
    await source.prepare?.(source.trigger?.fromEvent({ Records: [lambdaRecord(1, AGGREGATE)] })[0]?.records);
    await source.prepare?.();
    expect(prepared).toEqual(['{"n":1}', '{"n":2}', '{"n":3}']);
  });
});

describe('a CloudWatch Logs subscription', () => {
  const control = lambdaRecord(1, logMessage('CONTROL_MESSAGE', ['checking']));
  const data = lambdaRecord(2, logMessage('DATA_MESSAGE', ['{"a":1}', 'plain', '{"a":3}']));

  it('gives each event with its own timestamp, and skips control messages', () => {
    const origin = { owner: '111111111111', logGroup: '/app', logStream: 'web-1' };
    expect(decoded(cloudWatchLogs(), control, data)).toEqual([
      { ...origin, id: 'e0', timestamp: 1000, message: '{"a":1}' },
      { ...origin, id: 'e1', timestamp: 2000, message: 'plain' },
      { ...origin, id: 'e2', timestamp: 3000, message: '{"a":3}' },
    ]);
  });

  it('loses only the event that its format refuses', () => {
    const results = decoded(cloudWatchLogs({ format: json() }), data);
    expect(results).toMatchObject([{ message: { a: 1 } }, refused('JSON'), { message: { a: 3 } }]);
  });

  it('refuses other records', () => {
    const others = ['null', '{}', '{"logEvents":[null]}', logMessage('DATA_MESSAGE', ['cut']).subarray(0, 20)];
    expect(decoded(cloudWatchLogs(), ...others.map((other, index) => lambdaRecord(index, other)))).toEqual(
      Array(4).fill(refused('not a CloudWatch Logs message')),
    );
  });

  it('points to gzip when it is read as plain JSON', () => {
    expect(decoded(kinesis(), data)).toEqual([refused('gzip')]);
    expect(decoded(kinesis({ format: gzip(json()) }), data)).toMatchObject([{ messageType: 'DATA_MESSAGE' }]);
  });
});

it('refuses options that cannot work', () => {
  expect(() => kinesis({ stream: 'my stream' })).toThrow('"my stream" is not a Kinesis stream');
  expect(() => kinesis({ startAt: new Date('soon') })).toThrow('startAt is Invalid Date');
  expect(() => kinesis({ startAt: 'TRIM_HORIZON' as never })).toThrow("Give 'earliest', 'latest' or a valid Date");
  expect(() => kinesis({ key: 'id' as never })).toThrow('key must be a function');
});

describe('a SQL table', () => {
  const table = (options: Record<string, string>, more = {}) => ({
    name: 't',
    columns: [
      { name: 'n', type: 'INT' },
      { name: 'city', type: 'STRING' },
    ],
    metadata: [],
    primaryKey: [],
    partitionedBy: [],
    options: { connector: 'kinesis', stream: 'input', ...options },
    ...more,
  });
  const sourceOf = (...args: Parameters<typeof table>) =>
    tableConnector.source?.(table(...args)).source as Source<unknown>;

  it('reads gzip, with metadata columns', () => {
    const metadata = ['timestamp', 'shard-id', 'sequence-number'].map((key) => ({ key, name: key, type: 'STRING' }));
    const source = sourceOf({ 'source.compression': 'gzip' }, { metadata });
    expect(decoded(source, lambdaRecord(1, gzipSync('{"n":1}')))).toEqual([
      {
        n: 1,
        city: null,
        timestamp: new Date(1700000000123),
        'shard-id': 'shardId-000000000000',
        'sequence-number': sequence(1),
      },
    ]);
  });

  it.each([
    [{ 'scan.stream.initpos': 'LATEST' }, { startAt: 'latest' }],
    [{ 'scan.stream.initpos': 'AT_TIMESTAMP', 'scan.stream.initpos-timestamp': '1.5' }, { startAt: 1500 }],
    [
      { 'source.init.position': 'AT_TIMESTAMP', 'source.init.timestamp': '1970-01-01T01:00:02+01:00' },
      { startAt: 2000 },
    ],
    [{ 'source.reader.type': 'EFO' }, { enhancedFanOut: true }],
  ])('takes %o', (options, settings) => {
    expect(sourceOf(options)).toHaveProperty('settings', { stream: 'input', ...settings });
  });

  it.each([
    [{ steam: 'x' }, "has no option 'steam'"],
    [{ stream: 'a b' }, 'Table t: "a b" is not a Kinesis stream'],
    [{ 'source.init.position': 'AT_TIMESTAMP' }, "'source.init.timestamp' is missing"],
    [{ 'source.init.timestamp': '5' }, "needs 'source.init.position' = 'AT_TIMESTAMP'"],
    [{ 'source.init.position': 'AT_TIMESTAMP', 'source.init.timestamp': 'noon' }, 'Give an ISO 8601 time'],
  ])('refuses %o', (options, message) => {
    expect(() => sourceOf(options)).toThrow(message);
  });

  it('keys rows by PARTITIONED BY', () => {
    const sink = tableConnector.sink?.(table({}, { partitionedBy: ['city', 'n'] })).sink;
    const context = { timestamp: undefined, subtaskIndex: 0, parallelism: 1 };
    expect(sink?.encode({ op: '+I', row: { n: 1, city: 'Oslo' } }, context)).toEqual([
      'Oslo|1',
      '{"n":1,"city":"Oslo"}',
    ]);
  });
});
