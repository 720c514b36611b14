import { BadRecordError } from '../../errors.js';
import { canalFormat, debeziumFormat, type RowCodec } from '../../formats/changelog.js';
import type { ColumnType } from '../../formats/column-type.js';
import { csv } from '../../formats/csv/csv.js';
import { rowPicker } from '../../formats/json.js';
import { parseJsonExactly } from '../../formats/json-parse.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { textOf } from '../../formats/payload.js';
import { rawColumn } from '../../formats/raw-column.js';
import type { TableRow } from '../../plan/table-connector.js';
import type { FormatKind, FormatRequest } from './format-kind.js';

/** A record that cannot be parsed is always dead-lettered, so `ignore-parse-errors` has nothing to change. */
const JSON_OPTIONS = [
  'ignore-parse-errors',
  'timestamp-format.standard',
  'encode.decimal-as-plain-number',
  'encode.ignore-null-fields',
  'map-null-key.mode',
  'map-null-key.literal',
];

export const jsonKind: FormatKind = {
  options: [...JSON_OPTIONS, 'fail-on-missing-field'],
  fileType: 'json',
  create(request) {
    const { parse, read, write } = jsonCodec(request);
    return {
      mode: 'append',
      format: { decode: (payload) => read(parse(textOf(payload))), encode: (row) => stringifyJson(write(row)) },
    };
  },
};

export const debeziumKind: FormatKind = {
  options: [...JSON_OPTIONS, 'schema-include'],
  fileType: 'json',
  create: (request) => ({ mode: 'retract', format: debeziumFormat(jsonCodec(request)) }),
};

export const canalKind: FormatKind = {
  options: [...JSON_OPTIONS, 'database.include', 'table.include'],
  fileType: 'json',
  create(request) {
    const filters = ['database', 'table'].map((field) => ({ field, pattern: patternOf(request, `${field}.include`) }));
    const includes = (message: Record<string, unknown>): boolean =>
      filters.every(({ field, pattern }) => pattern?.test(String(message[field])) ?? true);
    return { mode: 'retract', format: canalFormat(jsonCodec(request), includes) };
  },
};

export const csvKind: FormatKind = {
  options: [
    'field-delimiter',
    'quote-character',
    'disable-quote-character',
    'escape-character',
    'array-element-delimiter',
    'null-literal',
    'ignore-parse-errors',
    'write-bigdecimal-in-scientific-notation',
    'write-header',
  ],
  fileType: 'csv',
  create({ columns, options, key }) {
    const format = csv<TableRow>({
      columns,
      delimiter: options
        .text(key('field-delimiter'))
        ?.replace(/^\\(?:t|u[\da-f]{4})$/i, (code) => JSON.parse(`"${code.toLowerCase()}"`)),
      quote: options.boolean(key('disable-quote-character')) ? '' : options.text(key('quote-character')),
      escape: options.text(key('escape-character')),
      itemDelimiter: options.text(key('array-element-delimiter')),
      nullLiteral: options.text(key('null-literal')),
      header: options.boolean(key('write-header')),
    });
    return { mode: 'append', format };
  },
};

export const rawKind: FormatKind = {
  options: ['charset', 'endianness'],
  fileType: 'text',
  create({ columns, options, key }) {
    options.choice(key('charset'), ['UTF-8']);
    const littleEndian = options.choice(key('endianness'), ['big-endian', 'little-endian']) === 'little-endian';
    const format = columns.length === 1 && columns[0] ? rawColumn(columns[0], littleEndian) : undefined;
    if (format) return { mode: 'append', format };
    throw options.error(
      `the 'raw' format needs exactly one column, of text, bytes, BOOLEAN, or an integer or float type.`,
    );
  },
};

function jsonCodec({ columns, row, options, key }: FormatRequest): RowCodec<TableRow> {
  const pick = rowPicker(columns);
  const isIso = options.choice(key('timestamp-format.standard'), ['SQL', 'ISO-8601']) === 'ISO-8601';
  const dropsNulls = options.boolean(key('encode.ignore-null-fields')) ?? false;
  const required = options.boolean(key('fail-on-missing-field')) ? columns : [];

  function respell(value: unknown, type: ColumnType | undefined): unknown {
    if (value === null || !type) return value;
    if (type.kind.startsWith('TIMESTAMP')) return isIso ? String(value).replace(' ', 'T') : value;
    if (Array.isArray(value)) return value.map((item) => respell(item, type.parts[0]?.type));
    if (type.kind !== 'ROW' && type.kind !== 'MAP') return value;
    const isRow = type.kind === 'ROW';
    const entries = Object.entries(value as TableRow).filter(([, item]) => !(isRow && dropsNulls && item === null));
    const typeOf = (name: string): ColumnType | undefined =>
      (isRow ? type.parts.find((part) => part.name === name) : type.parts[1])?.type;
    return Object.fromEntries(entries.map(([name, item]) => [name, respell(item, typeOf(name))]));
  }

  return {
    parse: parseJsonExactly,
    read(value) {
      const picked = pick(value);
      const missing = required.find(({ name }) => !Object.hasOwn(value as object, name));
      if (missing) throw new BadRecordError(`The record has no field ${missing.name}.`);
      return picked;
    },
    write: isIso || dropsNulls ? (value) => respell(value, row) : (value) => value,
  };
}

function patternOf({ options, key }: FormatRequest, option: string): RegExp | undefined {
  const pattern = options.text(key(option));
  try {
    return pattern === undefined ? undefined : new RegExp(`^(?:${pattern})$`);
  } catch {
    throw options.error(`the option '${key(option)}' is '${pattern}', which is not a regular expression.`);
  }
}
