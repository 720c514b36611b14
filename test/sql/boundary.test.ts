import { describe, expect, it } from 'vitest';
import { BadRecordError } from '../../src/errors.js';
import { ExactNumber } from '../../src/formats/format.js';
import { rowReader, rowWriter, valueReader, valueWriter } from '../../src/sql/types/boundary.js';
import { fieldsOf, typeOf } from './support/expressions.js';

const roundTrip = (type: string, value: unknown) =>
  valueWriter(typeOf(type))(valueReader(typeOf(type), 'Asia/Tokyo')(value));

describe('a value that crosses into SQL and out again', () => {
  it.each([
    ['BIGINT', '9223372036854775807', 9223372036854775807n],
    ['BIGINT', -9007199254740993n, -9007199254740993n],
    ['BIGINT', new ExactNumber('12.9'), 12n],
    ['INT', ' 12 ', 12],
    ['INT', '', null],
    [
      'DECIMAL(38, 2)',
      new ExactNumber('123456789012345678901234567890.125'),
      new ExactNumber('123456789012345678901234567890.13'),
    ],
    ['DECIMAL(5, 2)', 1.005, new ExactNumber('1.01')],
    ['DECIMAL(9, 8)', 1e-7, new ExactNumber('0.00000010')],
    ['FLOAT', 0.1, 0.1],
    ['DOUBLE', '1e3', 1000],
    ['BOOLEAN', 'TRUE', true],
    ['BOOLEAN', 0, false],
    ['STRING', '', ''],
    ['STRING', { a: [1n] }, '{"a":[1]}'],
    ['BYTES', 'SGk=', Uint8Array.of(72, 105)],
    ['DATE', new Date('2020-02-29T23:00:00Z'), '2020-02-29'],
    ['TIME(3)', '01:02:03.5', '01:02:03.500'],
    ['TIMESTAMP(3)', '2020-10-10T00:00:05', '2020-10-10 00:00:05.000'],
    ['TIMESTAMP(3)', 1602288005000, '2020-10-10 00:00:05.000'],
    ['TIMESTAMP(9)', '1969-12-31 23:59:59.123456789', '1969-12-31 23:59:59.123456789'],
    ['TIMESTAMP(6)', '2020-10-10T02:00:05.123456+02:00', '2020-10-10 00:00:05.123456'],
    ['TIMESTAMP_LTZ(3)', '2020-10-10 09:00:05', '2020-10-10 00:00:05.000Z'],
    ['TIMESTAMP_LTZ(3)', '2020/10/10 09:00', '2020-10-10 00:00:00.000Z'],
    ['TIMESTAMP_LTZ(3)', '2020-10-10 00:00:05Z', '2020-10-10 00:00:05.000Z'],
    ['TIMESTAMP_LTZ(3)', '2020-10-10T02:00:05+02:00', '2020-10-10 00:00:05.000Z'],
    ['ARRAY<INT>', ['1', null], [1, null]],
    ['MAP<INT, BIGINT>', new Map([[1, 2]]), { 1: 2n }],
    ['ROW<a INT, b STRING>', { a: 1, extra: 2 }, { a: 1, b: null }],
  ])('as %s: %s', (type, value, expected) => {
    expect(roundTrip(type, value)).toEqual(expected);
  });

  it.each([
    ['INT', 2 ** 31],
    ['INT', 'twelve'],
    ['INT', [1]],
    ['BIGINT', 2n ** 63n],
    ['BIGINT', Number.NaN],
    ['DECIMAL(3, 1)', 100],
    ['BOOLEAN', 'perhaps'],
    ['BYTES', 'not base64!'],
    ['DATE', '2021-02-30'],
    ['TIMESTAMP(3)', 'soon'],
    ['TIMESTAMP(3)', new Date(Number.NaN)],
    ['ARRAY<INT>', 1],
    ['MAP<STRING, INT>', [1]],
    ['ROW<a INT>', 'a'],
  ])('is refused as %s if it is %s', (type, value) => {
    expect(() => roundTrip(type, value)).toThrow(BadRecordError);
  });
});

describe('a row', () => {
  it('names the column and field that do not fit', () => {
    const read = rowReader(fieldsOf('id INT, bid ROW<price INT>'), 'UTC');
    expect(() => read({ id: 1, bid: { price: 'low' } })).toThrow('Column bid: Field price: Cannot read "low" as INT.');
  });

  it("may have columns named as an object's own properties are", () => {
    const fields = fieldsOf('`constructor` STRING, `__proto__` STRING');
    const pass = (json: string) => JSON.stringify(rowWriter(fields)(rowReader(fields, 'UTC')(JSON.parse(json))));
    expect(pass('{}')).toBe('{"constructor":null,"__proto__":null}');
    expect(pass('{"__proto__":"x"}')).toBe('{"constructor":null,"__proto__":"x"}');
  });
});
