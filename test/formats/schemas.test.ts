import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json as readJson } from 'node:stream/consumers';
import avsc from 'avsc';
import fc from 'fast-check';
import { avro } from 'headwater/avro';
import { protobuf } from 'headwater/protobuf';
import { describe, expect, it, onTestFinished } from 'vitest';
import { copyValue } from '../../src/codec/copy.js';
import { tableFormat } from '../../src/connectors/formats/table-format.js';
import { BadRecordError, ConfigurationError, HeadwaterError } from '../../src/errors.js';
import { ExactNumber, type Format, type Payload } from '../../src/formats/format.js';
import { table } from './tables.js';

const bytes = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const record = (fields: Record<string, unknown>, name = 'R') => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

async function prepared<F extends Pick<Format<unknown>, 'prepare'>>(format: F, ...payloads: Payload[]): Promise<F> {
  await format.prepare?.(payloads);
  return format;
}

/** Answers the paths of Confluent's REST API that it is given, and 404 as the registry does for the rest. */
async function startRegistry(replies: Record<string, object | number>) {
  const calls: { call: string; body: unknown; authorization?: string }[] = [];
  const server = createServer(async (request, response) => {
    const call = `${request.method} ${request.url}`;
    const body = request.method === 'POST' ? await readJson(request) : undefined;
    calls.push({ call, body, authorization: request.headers.authorization });
    const reply = replies[call] ?? 404;
    const failure = { error_code: reply !== 404 ? reply : call.includes('/ids/') ? 40403 : 40401, message: 'No' };
    response
      .writeHead(typeof reply === 'number' ? reply : 200)
      .end(JSON.stringify(typeof reply === 'number' ? failure : reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, calls };
}

describe('avro', () => {
  it.each([
    [record({ a: 'long', b: 'string' }), { a: 27, b: 'foo' }, '36 06 66 6f 6f'],
    [{ type: 'array', items: 'long' }, [3, 27], '04 06 36 00'],
    [['null', 'string'], 'a', '02 02 61'],
    [['null', 'long', 'string'], 'a', '04 02 61'],
    [['null', 'string'], null, '00'],
    ['long', -(2n ** 63n), 'ff ff ff ff ff ff ff ff ff 01'],
    ['long', 9007199254740993n, '82 80 80 80 80 80 80 20'],
    [{ type: 'bytes', logicalType: 'decimal', precision: 5, scale: 2 }, '-1.29', '04 ff 7f'],
    [{ type: 'fixed', name: 'D', size: 3, logicalType: 'decimal', precision: 5, scale: 2 }, '0.05', '00 00 05'],
  ])("encodes %j by the specification's rules", async (schema, value, hex) => {
    const format = await prepared(avro({ schema }));
    expect(format.encode(value)).toEqual(bytes(hex));
    expect(format.decode(bytes(hex))).toEqual(value);
  });

  const everything = record({
    ok: 'boolean',
    n: 'int',
    x: 'double',
    tags: { type: 'map', values: { type: 'array', items: 'string' } },
    suit: { type: 'enum', name: 'Suit', symbols: ['A', 'B'] },
    next: ['null', 'R'],
  });

  it("reads what avsc's writer writes, as storable values", async () => {
    const [format, type] = [await prepared(avro({ schema: everything })), avsc.Type.forSchema(everything as never)];
    for (let count = 0; count < 200; count++) {
      const value = type.random();
      expect(copyValue(format.decode(type.toBuffer(value)))).toEqual(value);
    }
  });

  it('dead-letters any bytes that are not of the schema, however many items they claim', async () => {
    const format = await prepared(avro({ schema: everything }));
    fc.assert(
      fc.property(
        fc.uint8Array({ maxLength: 11 }),
        (junk) => void expect(() => format.decode(junk)).toThrow(BadRecordError),
      ),
    );
    const nulls = await prepared(avro({ schema: { type: 'array', items: 'null' } }));
    expect(() => nulls.decode(bytes('fe ff ff ff 07 00'))).toThrow('more items than it holds');
    const chain = await prepared(avro({ schema: record({ next: ['null', 'R'] }) }));
    expect(() => chain.decode(Buffer.alloc(100_000, 2))).toThrow('64 levels');
  });

  it('names the field that a value does not fit, and fills in defaults', async () => {
    const schema = record({
      id: 'int',
      price: ['null', { type: 'bytes', logicalType: 'decimal', precision: 4, scale: 1 }],
    });
    const format = await prepared(
      avro({ schema: { ...schema, fields: [...schema.fields, { name: 'n', type: 'long', default: 7 }] } }),
    );
    expect(format.decode(format.encode({ id: 1 }))).toEqual({ id: 1, price: null, n: 7 });
    expect(() => format.encode({ id: 2 ** 31 })).toThrow('id is "2147483648", where the schema has int.');
    expect(() => format.encode({ id: 1, price: '0.25' })).toThrow(/price is .* decimal/);
    await expect(prepared(avro({ schema: { type: 'nope' } }))).rejects.toThrow(
      'The schema given to avro() cannot be used',
    );
  });

  it("derives a table's schema, in which only the key cannot be null", async () => {
    const columns = { id: 'BIGINT', d: 'DECIMAL(5, 2)', at: 'TIMESTAMP(6)', day: 'DATE', r: 'ROW<`t` TIME(0)>' };
    const format = await prepared(tableFormat(table(columns, { format: 'avro' }, { primaryKey: ['id'] })));
    const row = {
      id: 1n,
      d: new ExactNumber('0.05'),
      at: '1969-12-31 23:59:59.999999',
      day: '1970-01-03',
      r: { t: '00:00:01' },
    };
    const payload = format.encode({ op: '+I', row });
    expect(payload).toEqual(bytes('02  02 02 05  02 01  02 04  02 02 d0 0f'));
    const rows: unknown[] = [];
    format.decode(payload, (change) => rows.push(change.row));
    expect(rows).toEqual([
      { id: 1, d: '0.05', at: '1969-12-31 23:59:59.999999000', day: '1970-01-03', r: { t: '00:00:01.000000000' } },
    ]);
  });
});

const PROTO = `syntax = "proto3"; package shop; import "google/protobuf/timestamp.proto";
  message First { int32 a = 1; string b = 2; }
  message Order {
    enum State { NEW = 0; PAID = 1; }
    message Line { uint64 item_id = 1; }
    sint64 id = 1; State state = 2; repeated Line lines = 3; map<string, bytes> tags = 4;
    google.protobuf.Timestamp at = 5; optional double tip = 6; oneof how { string card = 7; string cash = 8; }
    map<int32, bool> seen = 9; map<bool, int32> votes = 10;
  }`;

describe('protobuf', () => {
  it("encodes by the specification's rules, and gives defaults for absent fields", async () => {
    const format = await prepared(protobuf({ schema: PROTO }));
    expect(Buffer.from(format.encode({ a: 150, b: 'hi' }))).toEqual(bytes('08 96 01 12 02 68 69'));
    expect(format.decode(bytes('08 96 01'))).toEqual({ a: 150, b: '' });
    expect(() => format.decode(bytes('12 09 68'))).toThrow(BadRecordError);
  });

  it('keeps 64-bit integers exact, and gives storable values', async () => {
    const format = await prepared(protobuf({ schema: PROTO, message: 'Order' }));
    const order = {
      id: -9007199254740993n,
      state: 'PAID',
      lines: [{ item_id: 2n ** 64n - 1n }],
      tags: { a: Uint8Array.of(1) },
      seen: { '-1': true },
      votes: { false: 2 },
      card: 'x',
    };
    const decoded = copyValue(format.decode(format.encode({ ...order, at: new Date(1500) })));
    expect(decoded).toEqual({ ...order, at: { seconds: 1, nanos: 500_000_000 }, tip: null, cash: null });
  });

  it.each([
    [{ id: 1.5 }, 'id is "1.5"'],
    [{ state: 'LOST' }, 'where the schema has State'],
    [{ lines: [{ item_id: -1 }] }, 'lines[0].item_id is "-1"'],
    [{ seen: { abc: true } }, 'A key of seen is'],
    [{ seen: { 4294967297: true } }, 'where the schema has int32'],
    [{ votes: { yes: 1 } }, 'A key of votes is'],
    [{ card: 'a', cash: 'b' }, 'share the oneof how'],
  ])('refuses to coerce %j', async (value, message) => {
    const format = await prepared(protobuf({ schema: PROTO, message: 'shop.Order' }));
    expect(() => format.encode(value)).toThrow(message);
  });

  it("reads a table's columns, with a Timestamp as one", async () => {
    const options = {
      format: 'protobuf',
      'protobuf.schema': PROTO,
      'protobuf.message-class-name': 'com.shop.Protos$Order',
    };
    const format = await prepared(tableFormat(table({ id: 'BIGINT', at: 'TIMESTAMP_LTZ(9)' }, options)));
    const rows: unknown[] = [];
    format.decode(bytes('08 02 2a 04 08 01 10 05'), ({ row }) => rows.push(row));
    expect(rows).toEqual([{ id: 1, at: '1970-01-01 00:00:01.000000005Z' }]);
  });
});

describe('with a registry', () => {
  it('reads each record by its own schema, fetched once with its references', async () => {
    const { url, calls } = await startRegistry({
      'GET /schemas/ids/1': { schema: JSON.stringify(record({ a: 'int' })) },
      'GET /schemas/ids/258': {
        schema: JSON.stringify(record({ a: 'int', b: 'B' })),
        references: [{ subject: 'a/b', version: 3 }],
      },
      'GET /subjects/a%2Fb/versions/3?deleted=true': { schema: JSON.stringify(record({ c: 'string' }, 'B')) },
    });
    const payloads = [bytes('00 00000001 02'), bytes('00 00000102 04 02 61'), bytes('00 00000001 06')];
    const format = await prepared(
      await prepared(avro({ registry: { url, basicAuth: 'me:secret' } }), ...payloads),
      ...payloads,
    );
    expect(payloads.map(format.decode)).toEqual([{ a: 1 }, { a: 2, b: { c: 'a' } }, { a: 3 }]);
    expect(calls.map((call) => call.authorization)).toEqual(Array(3).fill('Basic bWU6c2VjcmV0'));
  });

  it('dead-letters a record with no frame, an unknown id or another kind of schema', async () => {
    const { url } = await startRegistry({ 'GET /schemas/ids/2': { schema: PROTO, schemaType: 'PROTOBUF' } });
    const payloads = ['{"a":1}', bytes('00 00000009 02'), bytes('00 00000002 02')];
    const format = await prepared(avro({ registry: { url } }), ...payloads);
    for (const [index, reason] of ['zero byte', 'id 9, is not in the registry', 'is PROTOBUF'].entries()) {
      expect(() => format.decode(payloads[index])).toThrow(
        expect.objectContaining({ name: 'BadRecordError', message: expect.stringContaining(reason) }),
      );
    }
  });

  it('retries an outage, and stops for wrong credentials without showing them', async () => {
    const { url } = await startRegistry({ 'GET /schemas/ids/1': 503, 'GET /schemas/ids/2': 401 });
    const format = avro({ registry: { url: url.replace('//', '//me:hunter2@') } });
    const [outage, refusal] = await Promise.all(
      ['01', '02'].map((id) => prepared(format, bytes(`00000000${id}`)).catch((error) => error)),
    );
    expect([outage.message, outage instanceof HeadwaterError]).toEqual([expect.stringContaining('503'), false]);
    expect(refusal).toBeInstanceOf(ConfigurationError);
    expect(refusal.message).not.toContain('hunter2');
  });

  it("registers a table's schema under its topic, and frames its rows", async () => {
    const { url, calls } = await startRegistry({ 'POST /subjects/orders-value/versions': { id: 7 } });
    const options = { topic: 'orders', format: 'avro-confluent', 'avro-confluent.url': url };
    const format = await prepared(tableFormat(table({ a: 'INT' }, options)));
    expect(format.encode({ op: '+I', row: { a: 1 } })).toEqual(bytes('00 00000007 02 02'));
    expect(JSON.parse((calls[1].body as { schema: string }).schema).fields).toEqual([
      { name: 'a', type: ['null', 'int'], default: null },
    ]);
  });

  it.each([
    ['First', { a: 1, b: '' }, '00 00000007 00 08 01'],
    ['Order.Line', { item_id: 1 }, '00 00000007 04 02 00 08 01'],
  ])('leads a reader to the Protobuf message %s by its indexes', async (message, value, hex) => {
    const { url } = await startRegistry({
      'POST /subjects/s': { id: 7 },
      'GET /schemas/ids/7': { schema: PROTO, schemaType: 'PROTOBUF' },
    });
    const writer = await prepared(protobuf({ schema: PROTO, message, registry: { url, subject: 's' } }));
    expect(writer.encode(value)).toEqual(bytes(hex));
    expect((await prepared(protobuf({ registry: { url } }), bytes(hex))).decode(bytes(hex))).toEqual(value);
  });
});
