import { headerText, type KafkaRecord, kafka, kafkaRecords } from 'headwater/kafka';
import { describe, expect, it } from 'vitest';
import { saslOptions } from '../../../src/connectors/kafka/connect.js';
import { ConfigurationError } from '../../../src/errors.js';
import { raw, text } from '../../../src/formats/text.js';
import type { Source } from '../../../src/plan/source.js';

const base64 = (value: string) => Buffer.from(value).toString('base64');

/** An MSK event in AWS's shape. Each change makes one record, and `undefined` leaves a field out. */
function mskEvent(...changes: object[]) {
  const records = changes.map((change, index) => ({
    topic: 'my-orders',
    partition: 0,
    offset: 15 + index,
    timestamp: 1_545_084_650_987,
    timestampType: 'CREATE_TIME',
    key: base64('key'),
    value: base64('value'),
    headers: [],
    ...change,
  }));
  const event = {
    eventSource: 'aws:kafka',
    eventSourceArn: 'arn:aws:kafka:us-east-1:123456789012:cluster/orders/751d2973-a626-431c-9d4e-d7975eb44dd7-2',
    bootstrapServers: 'b-1.orders.a1bcde.c1.kafka.us-east-1.amazonaws.com:9092',
    records: { 'my-orders-0': records },
  };
  return JSON.parse(JSON.stringify(event));
}

function valuesOf<T>(source: Source<T>, event: unknown): T[] {
  const values: T[] = [];
  for (const { records } of source.trigger?.fromEvent(event) ?? []) {
    for (const record of records) source.decode(record, (value) => values.push(value));
  }
  return values;
}

const whole: Source<KafkaRecord<string>> = kafkaRecords({ topic: 'my-orders', format: text() });

describe("Lambda's Kafka events", () => {
  const sparse = mskEvent({ value: null }, { value: undefined }, { value: '' }, { key: undefined });

  it('take a null or absent value for a tombstone, and an empty one for a value', () => {
    expect(valuesOf(whole, sparse).map(({ offset, key, value }) => [offset, key, value])).toEqual([
      [15, 'key', null],
      [16, 'key', null],
      [17, 'key', ''],
      [18, null, 'value'],
    ]);
  });

  it('give a source of values no tombstones, but still their offsets', () => {
    const source = kafka({ topic: 'my-orders', format: text() });
    expect(valuesOf(source, sparse)).toEqual(['', 'value']);
    expect(source.trigger?.fromEvent(sparse)[0]?.records.map(({ position }) => position)).toEqual([15, 16, 17, 18]);
  });

  it('have headers of signed bytes, whose names may repeat', () => {
    const sent = [
      { letter: [-61, -85] },
      { binary: [0, -1, -128, 127] },
      { twice: [97] },
      { twice: [98] },
      { no: null },
    ];
    const headers = valuesOf(whole, mskEvent({ headers: sent }))[0]?.headers ?? [];
    expect(headerText(headers, 'letter')).toBe('ë');
    expect(headerText(headers, 'twice')).toBe('b');
    expect(headers.slice(1)).toEqual([
      { name: 'binary', value: new Uint8Array([0, 255, 128, 127]) },
      { name: 'twice', value: new Uint8Array([97]) },
      { name: 'twice', value: new Uint8Array([98]) },
      { name: 'no', value: null },
    ]);
  });

  it("are split by each record's own partition, with gaps in the offsets", () => {
    const event = mskEvent({ offset: 90 }, { partition: 11, offset: 3 }, { offset: 7 });
    const batches = whole.trigger?.fromEvent({ ...event, eventSource: 'SelfManagedKafka' });
    expect(batches?.map(({ partition, records }) => [partition, records.map(({ position }) => position)])).toEqual([
      ['my-orders-0', [7, 90]],
      ['my-orders-11', [3]],
    ]);
  });

  it("count only the broker's own timestamp as an arrival", () => {
    const records = whole.trigger?.fromEvent(mskEvent({}, { timestampType: 'LOG_APPEND_TIME' }))[0]?.records;
    expect(records?.map(({ arrivalMs }) => arrivalMs)).toEqual([undefined, 1_545_084_650_987]);
  });

  it('are built for local runs just as Lambda builds them', () => {
    const event = mskEvent({ headers: [{ letter: [-61, -85] }] }, { value: undefined }, { key: undefined, value: '' });
    const [batch] = whole.trigger?.fromEvent(event) ?? [];
    expect(batch && whole.trigger?.toEvent(batch)).toMatchObject({ records: event.records });
  });

  it('can carry keys that are not text', () => {
    const source = kafkaRecords({ topic: 'my-orders', format: text(), keyFormat: raw() });
    expect(valuesOf(source, mskEvent({ key: '/wA=' }))[0]?.key).toEqual(new Uint8Array([255, 0]));
  });

  it('are told from the events of another trigger', () => {
    expect(() => whole.trigger?.fromEvent({ Records: [] })).toThrow(ConfigurationError);
  });
});

describe("Kafka's options", () => {
  it.each([
    [{ topic: 'a b' }, `Kafka's topic cannot be "a b"`],
    [{ topic: undefined }, "Kafka's topic cannot be undefined"],
    [{ brokers: 'localhost' }, `Kafka's broker cannot be "localhost". Give 'host:port'.`],
    [{ compression: 'brotli' }, "Choose one of 'none', 'gzip', 'snappy', 'lz4', 'zstd'."],
    [{ startAt: new Date('never') }, "Kafka's startAt cannot be"],
    [{ startAt: { offsets: { 0: -1 } } }, "Kafka's startAt cannot be"],
    [{ sasl: { mechanism: 'plain', username: 'u' } }, "Kafka's sasl.password must be text"],
    [{ tls: { cert: 'c' } }, 'both a certificate and its key'],
  ])('refuse %j', (change, message) => {
    expect(() => kafka({ topic: 'orders', ...change } as never)).toThrow(message);
  });

  it('dead-letter a value whose key, header or timestamp cannot be written', () => {
    const context = { timestamp: undefined, subtaskIndex: 0, parallelism: 1 };
    const encode = (options: object) => () => kafka({ topic: 'orders', ...options }).encode({}, context);
    expect(encode({ key: () => ({}) })).toThrow("A Kafka record's key must be text or a Uint8Array, not object.");
    expect(encode({ headers: () => ({ count: 1 }) })).toThrow('header count must be text');
    expect(encode({ timestamp: () => Number.NaN })).toThrow('timestamp must be a whole number');
  });

  it("log in to MSK with a URL that is signed for the brokers' region", async () => {
    const brokers = 'b-1.orders.a1bcde.c1.kafka.eu-west-2.amazonaws.com:9098';
    const sasl = await saslOptions({ brokers, sasl: { mechanism: 'aws-msk-iam' } });
    const token = sasl && 'oauthBearerProvider' in sasl ? await sasl.oauthBearerProvider() : undefined;
    const { searchParams } = new URL(Buffer.from(token?.value ?? '', 'base64url').toString());
    expect(sasl?.mechanism).toBe('oauthbearer');
    expect(searchParams.get('Action')).toBe('kafka-cluster:Connect');
    expect(searchParams.get('X-Amz-Credential')).toMatch(/^test\/\d{8}\/eu-west-2\/kafka-cluster\/aws4_request$/);
  });
});
