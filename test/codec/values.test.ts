import assert from 'node:assert';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ByteReader, ByteWriter } from '../../src/codec/bytes.js';
import { copyRecord, copyValue } from '../../src/codec/copy.js';
import { sealValue, unsealValue } from '../../src/codec/envelope.js';
import { readNumberColumn, writeNumberColumn } from '../../src/codec/number-column.js';
import { UnstorableValueError } from '../../src/errors.js';

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary', maxLength: 80 }),
  fc.constantFrom('\ud800', 'a\udc00', '\ufeff'),
);
const number = fc.oneof(
  fc.double(),
  fc.maxSafeInteger(),
  fc.integer().map((n) => n / 100),
);
const storable = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small' },
    fc.constantFrom(undefined, null, true, false),
    text,
    number,
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    fc.uint8Array(),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.array(tie('value')),
    fc.array(tie('value')).map((items) => new Set(items)),
    fc.array(fc.tuple(tie('value'), tie('value'))).map((entries) => new Map(entries)),
    fc.dictionary(fc.oneof(text, fc.constant('__proto__')), tie('value'), { noNullPrototype: true }),
  ),
})).value;

const stored = (value) => unsealValue('ledger', sealValue('ledger', value, 1));

describe.each([
  ['storing', stored],
  ['copying', copyValue],
])('%s a value', (_, roundTrip) => {
  it('keeps it exactly', () => {
    fc.assert(
      fc.property(storable, (value) => {
        // Node's comparison tells -0 from 0 and a Buffer from a Uint8Array, and sees a field named __proto__.
        assert.deepStrictEqual(roundTrip(value), value);
      }),
      { numRuns: 1000, seed: 1 },
    );
  });

  it('keeps the awkward ones', () => {
    const value = [Number.NaN, -0, 0.1 + 0.2, 2 ** 53, -(2 ** 53) + 1, 9007199254740993n, { gone: undefined }];
    assert.deepStrictEqual(roundTrip(value), value);
    expect(roundTrip(new Date(Number.NaN)).getTime()).toBeNaN();
  });

  it('shares nothing with the original', () => {
    const value = { list: [{ bytes: new Uint8Array([1]) }], at: new Date(5) };
    const again = roundTrip(value);
    value.list[0].bytes[0] = 2;
    value.at.setTime(6);
    expect(again).toEqual({ list: [{ bytes: new Uint8Array([1]) }], at: new Date(5) });
  });

  class Money {}
  class Stack extends Array {}
  const cycle = { name: 'loop' };
  Object.assign(cycle, { left: cycle, right: cycle });

  it.each([
    [{ order: { total: new Money() } }, 'an instance of Money at value.order.total'],
    [[1, () => {}], 'a function at value[1]'],
    [new Map([['a', Symbol()]]), 'a symbol at value.values()[0]'],
    [{ pattern: /x/ }, 'an instance of RegExp at value.pattern'],
    [new Stack(), 'an instance of Stack at value'],
    [cycle, 'a cycle, or more than 64 levels of nesting, at value.left.left'],
  ])('refuses what it cannot keep, by name: %#', (value, culprit) => {
    expect(() => roundTrip(value)).toThrow(UnstorableValueError);
    expect(() => roundTrip(value)).toThrow(culprit);
  });

  it('takes 64 levels of nesting and no more', () => {
    const nested = (levels) => (levels === 0 ? new Date(1) : [nested(levels - 1)]);
    expect(roundTrip(nested(63))).toEqual(nested(63));
    expect(() => roundTrip(nested(64))).toThrow('levels of nesting');
  });
});

it('copies a record around the class instances in it', () => {
  const record = { url: new URL('http://localhost/'), tags: ['a'] };
  const copy = copyRecord(record);
  expect(copy.url).toBe(record.url);
  expect(copy.tags).not.toBe(record.tags);
});

it('keeps a column of numbers exactly', () => {
  const cell = fc.oneof(
    fc.constantFrom(NaN, Infinity, -Infinity),
    fc.maxSafeInteger(),
    fc.integer(),
    fc.double({ min: 0.1, noNaN: true }),
  );
  fc.assert(
    fc.property(fc.array(cell), (numbers) => {
      const writer = new ByteWriter();
      writeNumberColumn(writer, Float64Array.from(numbers));
      expect([...readNumberColumn(new ByteReader(writer.view()), numbers.length)]).toEqual(numbers);
    }),
    { numRuns: 1000, seed: 1 },
  );
});
