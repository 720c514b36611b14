import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { BadRecordError, JobDefinitionError } from '../../src/errors.js';
import { ExactNumber } from '../../src/formats/format.js';
import { gzip } from '../../src/formats/gzip.js';
import { json, jsonRows } from '../../src/formats/json.js';
import { raw, text } from '../../src/formats/text.js';
import { MAX_NESTING, MAX_RECORD_BYTES } from '../../src/limits.js';

const { decode, encode } = json();

describe('reading', () => {
  it('agrees with JSON.parse wherever no large number is involved', () => {
    const isSmall = (source: string) => !/\d{14}|e\+/.test(source.replace(/\.\d+/g, ''));
    fc.assert(
      fc.property(fc.json().filter(isSmall), (source) => void expect(decode(source)).toEqual(JSON.parse(source))),
    );
  });

  it('keeps every integer exact', () => {
    fc.assert(
      fc.property(
        fc.bigInt(),
        (id) => BigInt((decode(`{"a":[{"id":${id}}]}`) as { a: { id: bigint }[] }).a[0].id) === id,
      ),
    );
    expect(decode('[9007199254740991,9007199254740992,9007199254740993,"9007199254740993 \\" 1"]')).toEqual([
      9007199254740991,
      9007199254740992n,
      9007199254740993n,
      '9007199254740993 " 1',
    ]);
  });

  it.each(['12345678901234567.89', '1234567890123456.01', '1e400'])('refuses to round %s', (digits) => {
    expect(() => decode(`{"n":${digits}}`)).toThrow(/would be rounded.*DECIMAL/);
  });

  it('reads floating-point numbers as doubles', () => {
    expect(decode('[0.10000000000000001,6.02e23,10000000000000.5]')).toEqual([0.1, 6.02e23, 10000000000000.5]);
  });

  it('keeps every digit for declared columns, and gives null for a missing one', () => {
    const columns = ['id', 'price', 'constructor'].map((name) => ({ name, type: 'DECIMAL(38, 20)' }));
    expect(jsonRows(columns).decode('{"x":1,"price":0.12345678901234567891,"id":9007199254740993}')).toEqual({
      id: 9007199254740993n,
      price: new ExactNumber('0.12345678901234567891'),
      constructor: null,
    });
    expect(() => jsonRows(columns).decode('[1]')).toThrow('must be a JSON object');
  });

  it.each([
    ['9007199254740993', 9007199254740993n],
    ['1.00000000000000001', { digits: '1.00000000000000001' }],
    ['1e-400', { digits: '1e-400' }],
    ['1e400', { digits: '1e400' }],
  ])('keeps %s wherever in the record it stands', (digits, exact) => {
    const { decode } = jsonRows([{ name: 'n', type: 'DECIMAL(38, 18)' }]);
    for (let length = 0; length < 40; length++) {
      expect(decode(`{"a":"${'7x'.repeat(20).slice(0, length)}","n":${digits}}`).n).toEqual(exact);
    }
  });

  it('keeps a field named __proto__ as data', () => {
    expect(encode(decode('{"__proto__":{"id":9007199254740993}}'))).toBe('{"__proto__":{"id":9007199254740993}}');
  });

  it('names the cause of bytes that it cannot read', () => {
    expect(decode(Buffer.from('\ufeff"\ufffd"'))).toBe('\ufffd');
    expect(() => decode(gzipSync('{}'))).toThrow('gzip(json())');
    expect(() => decode(Buffer.from('"\xe9"', 'latin1'))).toThrow('not UTF-8');
    expect(() => decode('')).toThrow(BadRecordError);
  });

  it.each([
    ['Zod', z.object({ at: z.object({ n: z.coerce.number() }) })],
    ['Valibot', v.object({ at: v.object({ n: v.pipe(v.string(), v.decimal(), v.transform(Number)) }) })],
  ])("gives a %s schema's output, or the path of what fails it", (_, schema) => {
    expect(json(schema).decode('{"at":{"n":"1"}}')).toEqual({ at: { n: 1 } });
    expect(() => json(schema).decode('{"at":{"n":"x"}}')).toThrow(/does not match its schema: at\.n: /);
  });

  it('refuses what is not a synchronous schema', () => {
    expect(() => json({} as never)).toThrow(JobDefinitionError);
    expect(() => json(z.any().refine(async () => true)).decode('1')).toThrow('asynchronously');
  });
});

describe('writing', () => {
  it.each([
    [{ id: -(2n ** 63n), price: new ExactNumber('0.10') }, '{"id":-9223372036854775808,"price":0.10}'],
    [[new Date(0), new Set([1]), Buffer.from('hi')], '["1970-01-01T00:00:00.000Z",[1],"aGk="]'],
    [new Map([['a', 1n]]), '{"a":1}'],
    [new Map([[[1], 2]]), '[[[1],2]]'],
    [[Number.NaN, Number.NEGATIVE_INFINITY, undefined, { a: undefined }], '["NaN","-Infinity",null,{}]'],
    [undefined, 'null'],
  ])('writes %o', (value, expected) => {
    expect(encode(value)).toBe(expected);
  });

  it('refuses a cycle, and digits that would break the JSON', () => {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    expect(() => encode(cycle)).toThrow('cycle');
    expect(() => encode(new ExactNumber('1,"admin":true'))).toThrow('is not a number');
  });
});

describe('limits', () => {
  const nested = (depth: number) => `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;

  it.each([json(), jsonRows([{ name: 'a', type: 'STRING' }])])('refuse a record that nests too deep', (format) => {
    expect(format.decode(nested(MAX_NESTING))).toHaveProperty('a');
    for (const depth of [MAX_NESTING + 1, 100_000]) expect(() => format.decode(nested(depth))).toThrow('64 levels');
  });

  it('refuse a record that inflates too far', () => {
    expect(gzip(raw()).decode(gzipSync(Buffer.alloc(MAX_RECORD_BYTES)))).toHaveLength(MAX_RECORD_BYTES);
    expect(() => gzip(raw()).decode(gzipSync(Buffer.alloc(MAX_RECORD_BYTES + 1)))).toThrow(
      '16 MB once it is decompressed',
    );
  });
});

it('wraps any format in gzip, and lets plain records through', () => {
  const format = gzip(text());
  expect([format.encode('a'), gzipSync('b'), 'c'].map(format.decode)).toEqual(['a', 'b', 'c']);
  expect(() => format.decode(gzipSync('abc').subarray(0, 12))).toThrow('gzip is damaged');
});
