import { gzipSync } from 'node:zlib';
import { type FileOptions, file } from 'headwater/files';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ExactNumber } from '../../src/formats/format.js';
import { json } from '../../src/formats/json.js';
import { captureWarnings, fileWith, readAll } from './support.js';

const ROWS = [
  { id: '007', city: 'Zürich', amount: 1234.5, at: '2020-04-03 10:00' },
  { id: '120', city: 'São Paulo – Sé', amount: -0.25, at: '2020-04-13 11:30' },
  { id: '121', city: 'Oslo', amount: 12, at: '2020-04-14 12:00' },
];
const COLUMNS = [
  { name: 'id', type: 'STRING' },
  { name: 'city', type: 'STRING' },
  { name: 'amount', type: 'DOUBLE' },
  { name: 'at', type: 'TIMESTAMP(3)' },
];
const HEADER = 'id,city,amount,at\n';
const BODY = ROWS.map((row) => `${Object.values(row).join(',')}\n`).join('');
const CSV = HEADER + BODY;
const JSON_LINES = ROWS.map((row) => `${JSON.stringify(row)}\n`).join('');
const SEMICOLONS = CSV.replaceAll(',', ';');

const read = (name: string, content: string | Uint8Array, options?: FileOptions) =>
  readAll(file(fileWith(name, content), options));
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

let warnings: string[];
beforeEach(() => {
  warnings = captureWarnings();
});

const SAVED_AS: Record<string, (text: string) => string | Uint8Array> = {
  'as it is': (text) => text,
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'UTF-16, big-endian': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 with no mark': utf16,
  'Windows-1252': (text) => Buffer.from(text.replace('–', '\x96'), 'latin1'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  gzip: (text) => gzipSync(text),
  'gzipped UTF-16 with CRLF': (text) => gzipSync(utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)),
  'blank lines': (text) => `\n${text.replaceAll('\n', '\n\n  \n')}`,
  'no final newline': (text) => text.trimEnd(),
};

describe.each(Object.entries(SAVED_AS))('a file saved with %s', (_, save) => {
  it.each([
    ['a.csv', CSV, ROWS],
    ['a.jsonl', JSON_LINES, ROWS],
    ['a.json', `${JSON.stringify(ROWS, null, 2)}\n`, ROWS],
    ['a.txt', 'Zürich\nSão Paulo – Sé\n', ['Zürich', 'São Paulo – Sé']],
  ])('gives the clean result as %s', async (name, text, expected) => {
    expect(await read(name, save(text))).toMatchObject({ values: expected, bad: [] });
  });
});

const TABLES: Record<string, string> = {
  semicolons: SEMICOLONS,
  'decimal commas': SEMICOLONS.replaceAll('.', ','),
  'thousands points': SEMICOLONS.replaceAll('.', ',').replace('1234', '1.234'),
  'thousands commas': CSV.replace('1234.5', '"1,234.5"'),
  "an accountant's negatives": CSV.replace('-0.25', '(0.25)'),
  tabs: CSV.replaceAll(',', '\t'),
  bars: CSV.replaceAll(',', '|'),
  "Excel's sep line": `sep=;\n${SEMICOLONS}`,
  'every field quoted': CSV.replace(/[^,\n]+/g, '"$&"'),
  'spaces around fields': CSV.replaceAll(',', ' , '),
  'empty rows': `${HEADER},,,\n${BODY},,,\n"","","",""\n`,
  'a delimiter after each row': CSV.replaceAll('\n', ',\n'),
  'a title': `Sales report\n\n${CSV}`,
  'a padded title': `Sales report,,,\n,,,\n${CSV}`,
  'comments above the header': `# Exported: 5 May, 2020\n# Source: till 4\n${CSV}`,
  'a row of group names': `Details,,Values,\n${CSV}`,
  'a repeated header': CSV.replace('121', `${HEADER}121`),
  'headers in another case, with spaces': ` ID ,"City ",AMOUNT, At\n${BODY}`,
  'dates with the day first': CSV.replace(/2020-04-(\d\d)/g, '$1/04/2020'),
  'dates with the month first': CSV.replace(/2020-04-0?(\d+)/g, '4/$1/2020'),
};

describe.each(Object.entries(TABLES))('a table with %s', (_, text) => {
  it('gives the clean rows with no columns declared', async () => {
    expect(await read('a.csv', text, { fieldNames: Object.keys(ROWS[0]) })).toMatchObject({ values: ROWS, bad: [] });
  });

  it('gives the clean rows by declared columns', async () => {
    expect(await read('a.csv', text, { columns: COLUMNS })).toMatchObject({ values: ROWS, bad: [] });
  });
});

describe('CSV', () => {
  it('keeps quoted delimiters, quotes and line breaks, and numbers records by their first line', async () => {
    const { values, cursor } = await read('a.csv', 'n,note\r\n1,"a,""b""\r\n\r\nc"\r\n2,5" pipe\r\n');
    expect(values).toEqual([
      { n: 1, note: 'a,"b"\n\nc' },
      { n: 2, note: '5" pipe' },
    ]);
    expect(cursor).toBe(5);
  });

  it('loses only the record with a stray quote or the wrong width', async () => {
    const { values, bad } = await read('a.csv', 'n,note\n1,"open\n2,b\n3,"c"\n4\n5,x,y\n6,"open\n7,g\n');
    expect(values).toEqual([
      { n: 2, note: 'b' },
      { n: 3, note: 'c' },
      { n: 7, note: 'g' },
    ]);
    expect(bad).toEqual([
      { position: 2, data: '1,"open', reason: expect.stringContaining('never closed') },
      { position: 5, data: '4', reason: expect.stringContaining('1 field where 2') },
      { position: 6, data: '5,x,y', reason: expect.stringContaining('3 fields where 2') },
      { position: 7, data: '6,"open', reason: expect.stringContaining('never closed') },
    ]);
  });

  it('reads declared columns by name in any order, or by position with no header', async () => {
    const reordered = `extra,at,amount,city,id\n${ROWS.map((row) => `x,${Object.values(row).reverse()}\n`).join('')}`;
    expect((await read('a.csv', reordered, { columns: COLUMNS })).values).toEqual(ROWS);
    expect((await read('sensor.txt', BODY, { columns: COLUMNS })).values).toEqual(ROWS);
  });

  it('tells decimal commas from delimiters with no header to go by', async () => {
    expect((await read('a.csv', 'a;1,5\nb;2,5\n', { columns: ['s', 'n'] })).values[0]).toEqual({ s: 'a', n: 1.5 });
  });

  it('takes a value that happens to be the name of a column for data', async () => {
    const columns = ['word', 'count'];
    expect((await read('a.csv', 'word,3\ncount,4\n', { columns })).values).toHaveLength(2);
  });

  it('says when the header lacks a declared column', async () => {
    const { values } = await read('a.csv', 'id,city\n1,Oslo\n', { columns: COLUMNS });
    expect(values).toEqual([{ id: '1', city: 'Oslo', amount: null, at: null }]);
    expect(warnings).toEqual([expect.stringContaining('has no amount or at')]);
  });

  it('refuses to take a row of data for the header, but lets years be names', async () => {
    await expect(read('a.csv', BODY)).rejects.toThrow(/no header.*set columns/);
    expect((await read('a.csv', 'land,2019\nNO,5.3\n')).values).toEqual([{ land: 'NO', 2019: 5.3 }]);
    expect((await read('a.csv', 'a,1\n', { header: false })).values).toEqual([{ f0: 'a', f1: 1 }]);
  });

  it('keeps columns that share a name, or are named like a prototype', async () => {
    const [row] = (await read('a.csv', 'a,a,__proto__\n1,2,3\n')).values;
    expect(JSON.stringify(row)).toBe('{"a":1,"a_2":2,"__proto__":3}');
  });

  it('infers booleans, gaps and large integers', async () => {
    const { values } = await read(
      'a.csv',
      'ok,n,big,phone\nTRUE,,9007199254740993,+15550100123\nfalse,n/a,1,x\nTrue,1,2,y\n',
    );
    expect(values.slice(0, 2)).toEqual([
      { ok: true, n: null, big: 9007199254740993n, phone: '+15550100123' },
      { ok: false, n: null, big: 1, phone: 'x' },
    ]);
  });

  it('keeps every digit of declared numbers, and dead-letters what is not one', async () => {
    const columns = [
      { name: 'id', type: 'BIGINT' },
      { name: 'price', type: 'DECIMAL(38, 2)' },
    ];
    const { values, bad } = await read('a.csv', 'id;price\n9007199254740993;12345678901234567890,10\n1,5;2\n', {
      columns,
    });
    expect(values).toEqual([{ id: 9007199254740993n, price: new ExactNumber('12345678901234567890.10') }]);
    expect(bad[0].reason).toBe('Column id is declared BIGINT, but holds "1,5".');
  });

  it('names the option that settles an ambiguous number', async () => {
    const text = 'id\tn\na\t1,234\n';
    expect((await read('a.tsv', text)).bad[0].reason).toMatch(/1,234 is ambiguous.*decimalSeparator/);
    expect((await read('a.tsv', text, { decimalSeparator: ',' })).values).toEqual([{ id: 'a', n: 1.234 }]);
    expect((await read('a.tsv', text, { decimalSeparator: '.' })).values).toEqual([{ id: 'a', n: 1234 }]);
  });

  it.each(['1,234', '1.234'])('reads %s between semicolons as a fraction, and says so', async (cell) => {
    expect((await read('a.csv', `id;n\na;${cell}\n`)).values).toEqual([{ id: 'a', n: 1.234 }]);
    expect(warnings).toEqual([expect.stringContaining('--decimal-separator')]);
  });

  it('looks far down the file for the order of its dates, and otherwise leaves them to dateOrder', async () => {
    const early = `n,at\n${'1,03/04/2020\n'.repeat(8000)}`;
    expect((await read('a.csv', `${early}2,13/04/2020\n`)).values[0]).toEqual({ n: 1, at: '2020-04-03' });
    expect((await read('a.csv', early)).values[0]).toEqual({ n: 1, at: '03/04/2020' });
    expect((await read('a.csv', early, { dateOrder: 'month-first' })).values[0]).toEqual({ n: 1, at: '2020-03-04' });
  });

  it("validates rows with a JSON format's schema", async () => {
    const format = json(z.object({ amount: z.number().positive() }));
    const { values, bad } = await read('a.csv', CSV, { format });
    expect(values).toEqual([{ amount: 1234.5 }, { amount: 12 }]);
    expect(bad).toMatchObject([{ position: 3, reason: expect.stringContaining('amount:') }]);
  });
});

describe('JSON', () => {
  it.each([
    ['a minified array', 'a.json', JSON.stringify(ROWS)],
    ['lines in a .json file', 'a.json', JSON_LINES],
    ['an indented array in a .jsonl file', 'a.jsonl', JSON.stringify(ROWS, null, 2)],
    ['a minified array in a .jsonl file', 'a.jsonl', JSON.stringify(ROWS)],
    ['indented objects one after another', 'a.json', ROWS.map((row) => JSON.stringify(row, null, 2)).join('\n')],
    ['an array with a last comma', 'a.json', `[\n${JSON_LINES.replaceAll('\n', ',\n')}]`],
    ['lines with no extension', 'events', JSON_LINES],
    ['a table with no extension', 'events', CSV],
  ])('reads %s', async (_, name, text) => {
    expect(await read(name, text)).toMatchObject({ values: ROWS, bad: [] });
  });

  it('keeps lines that are arrays whole', async () => {
    expect((await read('a.jsonl', '[{"a":1}]\n[2,3]\n')).values).toEqual([[{ a: 1 }], [2, 3]]);
  });

  it('finds the bounds of values whatever their strings hold, across chunks', async () => {
    const values = Array.from(
      { length: 9000 },
      (_, n) => [{ s: `]},"\\${'🌊'.repeat(n % 7)}`, a: [{}] }, n, 'x,]', null][n % 4],
    );
    expect((await read('a.json', JSON.stringify(values))).values).toEqual(values);
  });

  it('loses only the broken elements of an array', async () => {
    const { values, bad } = await read('a.json', '[\n{"a":1,\n{"a":2},\n{"a":"x},\n{"a":4},\noops,\n{"a":6},\n{"a"');
    expect(values).toEqual([{ a: 2 }, { a: 4 }, { a: 6 }]);
    expect(bad.map(({ position }) => position)).toEqual([1, 3, 5, 7]);
  });

  it('reports an array that is cut between elements', async () => {
    expect((await read('a.json', '[{"a":1},')).bad[0].reason).toContain('cut short');
  });
});

describe('text in other encodings', () => {
  const moscow = Buffer.from('ok\n\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1');

  it('is dead-lettered with its bytes, not read as Western', async () => {
    const { values, bad } = await read('a.txt', moscow);
    expect(values).toEqual(['ok']);
    expect(bad).toEqual([{ position: 2, data: moscow.subarray(3, 9), reason: expect.stringContaining('encoding') }]);
  });

  it('is read once its encoding is given', async () => {
    expect((await read('a.txt', moscow, { encoding: 'windows-1251' })).values).toEqual(['ok', 'Москва']);
    expect((await read('a.txt', Buffer.of(0x80, 0x93), { encoding: 'windows-1252' })).values).toEqual(['€“']);
  });

  it('may be mixed with UTF-8 in one line, and the guess is reported', async () => {
    const mixed = Buffer.concat([Buffer.from('Zoë '), Buffer.from('Zoë', 'latin1')]);
    expect((await read('a.txt', mixed)).values).toEqual(['Zoë Zoë']);
    expect(warnings).toEqual([expect.stringContaining('Windows-1252')]);
  });
});

it.each([
  ['a.xlsx', Buffer.from('PK\x03\x04rest'), /Excel workbook. Save it as CSV/],
  ['a.csv.gz', gzipSync(CSV).subarray(0, 40), /damaged or cut gzip/],
])('refuses %s, and says why', async (name, content, message) => {
  await expect(read(name, content)).rejects.toThrow(message);
});

it.each(['a.csv', 'a.json', 'a.jsonl', 'a.txt'])('reads nothing from an empty %s', async (name) => {
  expect(await read(name, '')).toMatchObject({ values: [], bad: [] });
});
