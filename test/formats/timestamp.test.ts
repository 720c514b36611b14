import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseTimestamp } from '../../src/formats/timestamp.js';

it.each([
  ['2001/01/01 00:47', '2001-01-01T00:47:00Z'],
  ['2020-04-03', '2020-04-03T00:00:00Z'],
  [' 2020-4-3 9:05 ', '2020-04-03T09:05:00Z'],
  ['2020-04-03 10:00:05.123456789', '2020-04-03T10:00:05.123Z'],
  ['2020-04-03 10:00:05,5', '2020-04-03T10:00:05.500Z'],
  ['2020-04-03T10:00:00+05:30', '2020-04-03T04:30:00Z'],
  ['2020-04-03 10:00:00 -0400', '2020-04-03T14:00:00Z'],
  ['2020-04-03 10:00:00+02', '2020-04-03T08:00:00Z'],
  ['2020-04-03 10:00:00 UTC', '2020-04-03T10:00:00Z'],
  ['2020-04-03T10:00+02:00[Europe/Oslo]', '2020-04-03T08:00:00Z'],
  ['2020-04-03T24:00:00', '2020-04-04T00:00:00Z'],
  ['20200403T100000Z', '2020-04-03T10:00:00Z'],
  ['20200403100000', '2020-04-03T10:00:00Z'],
  ['03.04.2020 10:00', '2020-04-03T10:00:00Z'],
  ['13/04/2020', '2020-04-13T00:00:00Z'],
  ['4/13/20 12:05 AM', '2020-04-13T00:05:00Z'],
  ['04/04/2020', '2020-04-04T00:00:00Z'],
  ['Jan 5, 2020 3:04 PM', '2020-01-05T15:04:00Z'],
  ['5 September 2020', '2020-09-05T00:00:00Z'],
  ['Fri, 03 Apr 2020 10:00:00 EST', '2020-04-03T15:00:00Z'],
  ['Fri Apr 03 2020 10:00:00 GMT+0200 (Central European Summer Time)', '2020-04-03T08:00:00Z'],
  ['03/Apr/2020:10:00:00 -0700', '2020-04-03T17:00:00Z'],
  ['1585908000000', '2020-04-03T10:00:00Z'],
])('reads %s', (text, iso) => {
  expect(parseTimestamp(text)).toBe(Date.parse(iso));
});

it("agrees with Date's own spellings", () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  fc.assert(fc.property(dates, (date) => parseTimestamp(date.toISOString()) === date.getTime()));
  fc.assert(fc.property(dates, (date) => parseTimestamp(date.toUTCString()) === date.setUTCMilliseconds(0)));
});

it('refuses a date that reads two ways, and names the option that settles it', () => {
  expect(() => parseTimestamp('03/04/2020')).toThrow(/"03\/04\/2020" is ambiguous.*dateOrder/);
  expect(parseTimestamp('03/04/2020', 'day-first')).toBe(Date.UTC(2020, 3, 3));
  expect(parseTimestamp('03/04/2020', 'month-first')).toBe(Date.UTC(2020, 2, 4));
});

it.each([
  '',
  'soon',
  '2021-02-29',
  '2020-13-01',
  '2020-04-03 25:00',
  '2020-04-03 10:61',
  '2020-04-03 10:00 CST',
  '2020-04-03x',
  '5 Foo 2020',
])('refuses "%s"', (text) => {
  expect(() => parseTimestamp(text)).toThrow('is not a timestamp');
});
