import fc from 'fast-check';
import { canal, debezium } from 'headwater/changelog';
import { tableConnector as kafka } from 'headwater/kafka';
import { sqlJob } from 'headwater/sql';
import { describe, expect, it } from 'vitest';
import { type TableFormat, tableFormat } from '../../src/connectors/formats/table-format.js';
import { csv } from '../../src/formats/csv/csv.js';
import { ExactNumber, type Payload } from '../../src/formats/format.js';
import { table } from './tables.js';

const formatOf = (...args: Parameters<typeof table>) => tableFormat(table(...args));
const write = (format: TableFormat, row: Record<string, unknown>) => format.encode({ op: '+I', row });

function read(format: TableFormat, payload: Payload | object) {
  const changes: unknown[] = [];
  const isPayload = typeof payload === 'string' || payload instanceof Uint8Array;
  format.decode(isPayload ? payload : JSON.stringify(payload), ({ op, row }) => changes.push([op, row]));
  return changes;
}

it('lists the formats when one is unknown', () => {
  expect(() => formatOf({ a: 'INT' }, { format: 'orc' })).toThrow(/'format' is 'orc'.*'json', 'csv'/);
});

it("takes a key's options from under its prefix", () => {
  const options = { 'key.format': 'csv', 'key.csv.field-delimiter': '\\t', 'csv.field-delimiter': ';' };
  const format = tableFormat(table({ a: 'INT', b: 'INT' }, options), { prefix: 'key.' });
  expect(write(format, { a: 1, b: 2 })).toBe('1\t2');
  expect(format.optionKeys).toContain('key.csv.field-delimiter');
});

describe('json', () => {
  it('writes ISO timestamps and leaves out nulls when asked, at any depth', () => {
    const options = { 'json.timestamp-format.standard': 'ISO-8601', 'json.encode.ignore-null-fields': 'true' };
    const format = formatOf({ s: 'STRING', r: 'ROW<`at` ARRAY<TIMESTAMP(0)>, `n` INT>' }, options);
    expect(write(format, { s: 'a b', r: { at: ['2020-01-01 10:00:00'], n: null } })).toBe(
      '{"s":"a b","r":{"at":["2020-01-01T10:00:00"]}}',
    );
  });

  it('refuses a missing field when asked', () => {
    const format = formatOf({ a: 'INT' }, { 'json.fail-on-missing-field': 'true' });
    expect(read(format, { a: null })).toEqual([['+I', { a: null }]]);
    expect(() => read(format, {})).toThrow('has no field a');
  });
});

describe('csv', () => {
  it('reads back any text that it writes', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a ,;"\'\\\n\r\t$&é') });
    const styles = fc.constantFrom({}, { delimiter: '\t' }, { delimiter: ';;', quote: "'", escape: '\\' });
    const columns = ['a', 'b'].map((name) => ({ name, type: 'STRING' }));
    fc.assert(
      fc.property(cell, cell, styles, (a, b, style) => {
        const format = csv({ columns, ...style });
        expect(format.decode(format.encode({ a, b }))).toEqual({ a, b });
      }),
      { numRuns: 1000 },
    );
  });

  it('spells each type as Flink does', () => {
    const columns = {
      id: 'BIGINT',
      d: 'DECIMAL(20, 2)',
      ok: 'BOOLEAN',
      xs: 'ARRAY<INT>',
      r: 'ROW<`a` INT, `b` STRING>',
      n: 'STRING',
    };
    const format = formatOf(columns, { format: 'csv', 'csv.null-literal': 'NULL' });
    const row = { id: 2n ** 60n, d: new ExactNumber('1.50'), ok: true, xs: [1, 2], r: { a: 1, b: 'x' }, n: null };
    expect(write(format, row)).toBe('1152921504606846976,1.50,true,1;2,1;x,NULL');
    expect(read(format, '1152921504606846976,1.50,true,1;2,1;x,NULL\n')).toEqual([['+I', row]]);
  });

  it("writes as JSON the arrays that Flink's spelling would change", () => {
    const format = formatOf({ xs: 'ARRAY<STRING>' }, { format: 'csv' });
    for (const xs of [[], ['a;b'], [null, '']]) expect(read(format, write(format, { xs }))).toEqual([['+I', { xs }]]);
  });

  it('infers the types of columns that are only named', () => {
    expect(csv({ columns: ['a', 'b', 'c', 'd'] }).decode('007,35.8,,true')).toEqual({
      a: '007',
      b: 35.8,
      c: null,
      d: true,
    });
  });
});

describe('raw', () => {
  it.each([
    ['STRING', {}, 'é', 'c3a9'],
    ['INT', {}, -2, 'fffffffe'],
    ['BIGINT', { 'raw.endianness': 'little-endian' }, 258n, '0201000000000000'],
    ['BOOLEAN', {}, true, '01'],
  ])('is the bytes of one %s', (type, options, value, hex) => {
    const format = formatOf({ value: type }, { format: 'raw', ...options });
    expect(Buffer.from(write(format, { value })).toString('hex')).toBe(hex);
    expect(read(format, Buffer.from(hex, 'hex'))).toEqual([['+I', { value }]]);
  });

  it('refuses two columns', () => {
    expect(() => formatOf({ a: 'INT', b: 'INT' }, { format: 'raw' })).toThrow('exactly one column');
  });
});

const [before, after] = [
  { id: 1, name: 'old' },
  { id: 1, name: 'new' },
];

describe('debezium-json', () => {
  const format = formatOf({ id: 'BIGINT', name: 'STRING' }, { format: 'debezium-json' });

  it('turns each operation into changes, with or without the schema around it', () => {
    expect(format.mode).toBe('retract');
    expect(read(format, { op: 'r', before: null, after })).toEqual([['+I', after]]);
    expect(read(format, { schema: {}, payload: { op: 'd', before, after: null } })).toEqual([['-D', before]]);
    expect(read(format, { op: 'u', before, after })).toEqual([
      ['-U', before],
      ['+U', after],
    ]);
    expect(read(format, '{"op":"c","after":{"id":9007199254740993}}')).toEqual([
      ['+I', { id: 9007199254740993n, name: null }],
    ]);
    expect(['', 'null', '{"schema":null,"payload":null}'].flatMap((tombstone) => read(format, tombstone))).toEqual([]);
  });

  it('explains an update with no earlier row, and a truncation', () => {
    expect(() => read(format, { op: 'u', before: null, after })).toThrow('REPLICA IDENTITY FULL');
    expect(() => read(format, { op: 't' })).toThrow('"op" is "t"');
  });

  it('writes an update as a delete and an insert', () => {
    expect(JSON.parse(String(format.encode({ op: '-U', row: before })))).toEqual({ before, after: null, op: 'd' });
    expect(JSON.parse(String(format.encode({ op: '+U', row: after })))).toEqual({ before: null, after, op: 'c' });
  });
});

describe('canal-json', () => {
  const format = formatOf(
    { id: 'INT', name: 'STRING' },
    { format: 'canal-json', 'canal-json.table.include': 'users?' },
  );

  it('rebuilds earlier rows from the fields that changed', () => {
    const message = { table: 'user', type: 'UPDATE', data: [after, after], old: [{ name: 'old' }, { name: null }] };
    expect(read(format, message)).toEqual([
      ['-U', before],
      ['+U', after],
      ['-U', { id: 1, name: null }],
      ['+U', after],
    ]);
  });

  it('passes over other tables and changes of schema, but not a truncation', () => {
    expect(read(format, { table: 'users_old', type: 'INSERT', data: [after] })).toEqual([]);
    expect(read(format, { table: 'users', type: 'ALTER', isDdl: true, data: null })).toEqual([]);
    expect(() => read(format, { table: 'users', type: 'TRUNCATE', isDdl: true })).toThrow('TRUNCATE');
  });

  it('writes one row a record', () => {
    expect(JSON.parse(String(format.encode({ op: '-D', row: before })))).toEqual({ data: [before], type: 'DELETE' });
  });
});

it.each([debezium(), canal()])('keeps an update whole in a changelog for the DataStream API', (format) => {
  const update = [{ op: '-U', row: before } as const, { op: '+U', row: after } as const];
  expect(format.decode(format.encode(update))).toEqual(update);
});

it("derives Flink's Avro schema from a table, with no union for a column that is NOT NULL", async () => {
  const script = `
    CREATE TABLE t (id INT NOT NULL, tags ARRAY<STRING NOT NULL> NOT NULL, note STRING)
    WITH ('connector' = 'kafka', 'topic' = 't', 'format' = 'avro');
    INSERT INTO t VALUES (1, ARRAY['a'], 'b')`;
  const { sink } = sqlJob('test', script, { connectors: { kafka } }).graph([]).nodes.at(-1);
  await sink.prepare();
  const { value } = sink.encode({ op: '+I', row: { id: 1, tags: ['a'], note: 'b' } }, {});
  // By Avro's specification: 1, a block of one string, the array's end, and the union's second branch.
  expect([...value]).toEqual([2, 2, 2, 0x61, 0, 2, 2, 0x62]);
});
