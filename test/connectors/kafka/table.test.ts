import { tableConnector } from 'headwater/kafka';
import { describe, expect, it } from 'vitest';
import type { LogRecord } from '../../../src/connectors/kafka/record.js';
import type { Change, TableDefinition, TableRow } from '../../../src/plan/table-connector.js';

function table(options: Record<string, string>, rest: Partial<TableDefinition> = {}): TableDefinition {
  return {
    name: 'users',
    columns: [
      { name: 'k_id', type: 'INT' },
      { name: 'name', type: 'STRING' },
    ],
    metadata: [],
    primaryKey: [],
    partitionedBy: [],
    options: { connector: 'kafka', topic: 'users', 'value.format': 'json', ...options },
    ...rest,
  };
}

const upsertTable = (options = {}) =>
  table({ connector: 'upsert-kafka', 'key.format': 'json', ...options }, { primaryKey: ['k_id'] });

function decode(definition: TableDefinition, key: string | null, value: string | null): unknown[] {
  const record: LogRecord = {
    topic: 'users',
    partition: 2,
    position: 7,
    timestamp: 1000,
    arrivalMs: undefined,
    key: key === null ? null : Buffer.from(key),
    data: value === null ? null : Buffer.from(value),
    headers: [{ name: 'h', value: new Uint8Array([1]) }],
  };
  const values: unknown[] = [];
  tableConnector.source?.(definition).source.decode(record, (decoded: unknown) => values.push(decoded));
  return values;
}

const encode = (definition: TableDefinition, change: Change<TableRow>) =>
  tableConnector.sink?.(definition).sink.encode(change, { timestamp: undefined, subtaskIndex: 3, parallelism: 4 });

const settingsOf = (options: Record<string, string>) =>
  Reflect.get(tableConnector.source?.(table(options)).source ?? {}, 'settings');

const ann = { k_id: 1, name: 'Ann' };

describe("SQL's kafka connector", () => {
  it('reads metadata columns, and skips tombstones', () => {
    const keys = ['topic', 'partition', 'offset', 'timestamp', 'timestamp-type', 'headers'];
    const definition = table({}, { metadata: keys.map((key) => ({ name: key, key, type: 'STRING' })) });
    expect(decode(definition, null, JSON.stringify(ann))).toEqual([
      {
        ...ann,
        topic: 'users',
        partition: 2,
        offset: 7n,
        timestamp: new Date(1000),
        'timestamp-type': 'CreateTime',
        headers: { h: new Uint8Array([1]) },
      },
    ]);
    expect(decode(definition, 'k', null)).toEqual([]);
  });

  it('splits a row between key and value', () => {
    const definition = table({
      'key.format': 'json',
      'key.fields': 'k_id',
      'key.fields-prefix': 'k_',
      'value.fields-include': 'EXCEPT_KEY',
    });
    expect(encode(definition, { op: '+I', row: ann })).toEqual({ key: '{"id":1}', value: '{"name":"Ann"}' });
    expect(decode(definition, '{"id":1}', '{"name":"Ann"}')).toEqual([ann]);
    expect(decode(definition, null, '{"name":"Ann"}')).toEqual([{ k_id: null, name: 'Ann' }]);
  });

  it('writes headers and timestamps from metadata columns, outside the value', () => {
    const metadata = [
      { name: 'at', key: 'timestamp', type: 'TIMESTAMP_LTZ(3)' },
      { name: 'tags', key: 'headers', type: 'MAP<STRING, BYTES>' },
    ];
    const row = { ...ann, at: '1970-01-01 00:00:01.500Z', tags: { h: new Uint8Array([1]) } };
    expect(encode(table({ 'sink.partitioner': 'fixed' }, { metadata }), { op: '+I', row })).toEqual({
      key: null,
      value: JSON.stringify(ann),
      timestamp: 1500,
      headers: [['h', new Uint8Array([1])]],
      slot: 3,
    });
  });

  it.each([
    [{}, 'earliest'],
    [
      { 'properties.group.id': 'g', 'properties.auto.offset.reset': 'latest' },
      { group: 'g', otherwise: 'latest' },
    ],
    [{ 'properties.group.id': 'g', 'scan.startup.mode': 'latest-offset' }, 'latest'],
    [{ 'scan.startup.mode': 'timestamp', 'scan.startup.timestamp-millis': '1500' }, 1500],
    [
      {
        'scan.startup.mode': 'specific-offsets',
        'scan.startup.specific-offsets': 'partition:0,offset:42;partition:1,offset:3',
      },
      { offsets: { 0: 42, 1: 3 } },
    ],
  ])('starts %j at %j', (options, startAt) => {
    expect(settingsOf(options).startAt).toEqual(startAt);
  });

  it("reads the Java client's security properties", () => {
    const jaas =
      // biome-ignore lint/suspicious/noTemplateCurlyInString: This is SQL's spelling of a secret.
      'x.ScramLoginModule required username="a \\"b\\" password=c" password="${secretsmanager:kafka#password}";';
    const secured = { 'properties.security.protocol': 'SASL_SSL', 'properties.sasl.jaas.config': jaas };
    expect(settingsOf({ ...secured, 'properties.sasl.mechanism': 'SCRAM-SHA-512' })).toMatchObject({
      tls: {},
      sasl: {
        mechanism: 'scram-sha-512',
        username: 'a "b" password=c',
        password: { secretsManager: 'kafka', field: 'password' },
      },
    });
    expect(settingsOf({ ...secured, 'properties.sasl.mechanism': 'AWS_MSK_IAM' }).sasl).toEqual({
      mechanism: 'aws-msk-iam',
    });
  });

  it.each([
    [table({ topics: 'a' }), "has no option 'topics'. Did you mean 'topic'?"],
    [table({ 'topic-pattern': 'a.*' }), 'List the topics'],
    [table({ 'key.fields': 'id' }), "the key field 'id' is not a physical column. Choose from k_id, name"],
    [table({ 'scan.startup.mode': 'timestamp' }), "'scan.startup.timestamp-millis' is missing"],
    [table({ 'properties.security.protocol': 'SSL', 'properties.ssl.truststore.location': 'a.jks' }), 'Give PEM text'],
    [table({}, { primaryKey: ['k_id'] }), "Use 'upsert-kafka'"],
    [table({}, { metadata: [{ name: 'm', key: 'size', type: 'INT' }] }), "Kafka has no metadata 'size'"],
    [table({ connector: 'upsert-kafka' }), 'Add PRIMARY KEY'],
  ])('refuses a table that cannot work (%#)', (definition, message) => {
    expect(() => tableConnector.source?.(definition)).toThrow(message);
  });
});

describe("SQL's upsert-kafka connector", () => {
  it('reads a value as an update, and a tombstone as a delete', () => {
    expect(tableConnector.source?.(upsertTable()).mode).toBe('upsert');
    expect(decode(upsertTable(), '{"k_id":1}', JSON.stringify(ann))).toEqual([{ op: '+U', row: ann }]);
    expect(decode(upsertTable(), '{"k_id":1}', null)).toEqual([{ op: '-D', row: { k_id: 1, name: null } }]);
    expect(() => decode(upsertTable(), null, '{}')).toThrow('has no key');
  });

  it('writes an update as a value, and a delete as a tombstone', () => {
    expect(tableConnector.sink?.(upsertTable()).mode).toBe('upsert');
    expect(encode(upsertTable(), { op: '+U', row: ann })).toEqual({ key: '{"k_id":1}', value: JSON.stringify(ann) });
    expect(encode(upsertTable(), { op: '-D', row: ann })).toEqual({ key: '{"k_id":1}', value: null });
  });
});
