/** The table that the expression suites read: each type, with nulls, limits, ties and text beyond ASCII. */
const COLUMNS = {
  'b BOOLEAN': [true, false, null, true, false, true, false, true],
  'ti TINYINT': [1, -7, null, 127, -128, 0, 45, 3],
  'si SMALLINT': [300, -2, null, 32767, -32768, 0, 1250, 7],
  'i INT': [42, -15, null, 2147483647, -2147483648, 0, 123456, 5],
  'n INT': [2, -1, 1, 3, -3, 0, null, 5],
  'l BIGINT': [1514356320, -25, null, '9223372036854775807', '-9223372036854775808', 0, '9007199254740993', 86400123],
  'f FLOAT': [1.5, -2.5, null, 3.4e38, 1.1e-10, 0, 0.1, 1234.567],
  'd DOUBLE': [2.5, -0.125, null, 1.7e308, 4.5e-7, 0, 12345678.905, 1.005],
  'dc DECIMAL(10, 2)': ['12.50', '-0.05', null, '99999999.99', '-99999999.99', '0', '646.65', '1.00'],
  'dw DECIMAL(38, 18)': [
    '1.5',
    '-0.000000000000000005',
    null,
    '99999999999999999999.999999999999999999',
    '-12345678901234567890.123456789012345678',
    '0',
    '3.141592653589793238',
    '7',
  ],
  'dz DECIMAL(20, 0)': ['7', '-3', null, '99999999999999999999', '-9007199254740992', '0', '1000', '2'],
  's STRING': ['Hello, wORLD', '', null, '  pad ded  ', 'äß世界İı', 'a😀b𝒳c', 'a,b,,c=1,d=2=3,', 'x%y_z\\.\n"q"\t'],
  'u STRING': ['l', 'a', 'x', ' ', '世', '😀', ',', ''],
  'num STRING': ['12', '-1.55', null, ' 7 ', '1e3', 'abc', '99999999999', '+.5'],
  'tx STRING': [
    '2020-02-29 23:59:58',
    '1999-1-2 3:4:5.678',
    null,
    '2021-03-14',
    '2021-02-30 10:00:00',
    'soon',
    '2021-11-07 01:30:00.123456789',
    '2020-10-10T00:00:05',
  ],
  'j STRING': [
    '{"a":1,"b":[1,2.50,{"c":"x"}],"z":null,"o":{"y":true,"k":"é"}}',
    '[1,[2,3],{"a":"in"}]',
    null,
    '"text"',
    '{"a":12345678901234567890,"b":[]}',
    '{broken',
    '{"a":"str","a b":1e3,"b":[{"c":1},{"c":2},{"d":3}]}',
    '{"a":1.10}',
  ],
  'y BYTES': ['SGk=', '', null, 'AAH/', '5LiW', 'YWJjZGVm', 'gA==', 'MTI='],
  'dt DATE': ['2020-02-29', '1970-01-01', null, '9998-12-31', '1969-07-20', '2021-01-03', '2000-01-31', '2024-12-30'],
  'tm TIME(0)': ['12:34:56', '00:00:00', null, '23:59:59', '06:00:00', '01:02:03', '18:30:00', '09:09:09'],
  'ts TIMESTAMP(3)': [
    '2020-02-29 12:34:56.789',
    '1970-01-01 00:00:00',
    null,
    '2021-03-14 02:30:00',
    '1996-11-10 06:55:44.333',
    '2021-11-07 01:30:00.5',
    '2000-01-31 23:59:59.999',
    '2024-12-30 00:00:00.001',
  ],
  'tn TIMESTAMP(9)': [
    '2020-02-29 12:34:56.789000001',
    '1970-01-01 00:00:00.000000999',
    null,
    '2021-04-01 00:00:00',
    '1996-12-10 06:55:44.123456789',
    '2001-01-01 00:00:00.5',
    '2000-02-29 23:59:59.999999999',
    '2023-01-01 13:00:00.12',
  ],
  'lt TIMESTAMP_LTZ(3)': [
    '2020-02-29 12:34:56.789Z',
    '1970-01-02 00:00:00Z',
    null,
    '2021-03-14 10:00:00Z',
    '2021-11-07 08:30:00Z',
    '2021-11-07 09:30:00Z',
    '2000-01-01 03:00:00Z',
    '2024-12-30 23:59:59.999Z',
  ],
  'ai ARRAY<INT>': [[1, 2, 2], [], null, [null], [3, null, -1, 3], [5], [42, 0], [9, 8, 7, 6, 5]],
  'sa ARRAY<STRING>': [['a', 'l'], [], null, [null, ' '], ['世', 'z', '😀', 'ｚ'], ['x'], ['', ''], ['b', 'a', 'b']],
  'm MAP<STRING, INT>': [{ l: 1 }, {}, null, { a: null }, { 世: 3 }, { a: 1, b: 2 }, { x: 0 }, { '': 9 }],
  'r ROW<p INT, q STRING>': [
    { p: 1, q: 'a' },
    {},
    null,
    { p: 2 },
    { q: '世' },
    { p: 0, q: '' },
    { p: 1, q: 'a' },
    { p: 5 },
  ],
};

export const table = {
  columns: Object.keys(COLUMNS).join(', '),
  rows: Array.from({ length: 8 }, (_, index) =>
    Object.fromEntries(Object.entries(COLUMNS).map(([column, values]) => [column.split(' ')[0], values[index]])),
  ),
};

/** One expression a line, in which `«a¦b»` stands for each of its choices in turn. */
export function expand(lines: string): string[] {
  return lines.trim().split(/\n+/).flatMap(expandLine);
}

function expandLine(line: string): string[] {
  const choice = /«(.*?)»/.exec(line);
  if (!choice) return [line];
  const [before, after] = [line.slice(0, choice.index), line.slice(choice.index + choice[0].length)];
  return choice[1].split('¦').flatMap((option) => expandLine(before + option + after));
}
