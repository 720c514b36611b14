import { BadRecordError } from '../../../errors.js';
import { looksNumeric } from '../../../formats/csv/numbers.js';
import { toYearFirst } from '../../../formats/date-order.js';
import type { Column, Format } from '../../../formats/format.js';
import { isJsonObject, json, jsonRows, rowPicker } from '../../../formats/json.js';
import { parseJson } from '../../../formats/json-parse.js';
import { stringifyJson } from '../../../formats/json-stringify.js';
import { syntaxOf } from '../../../formats/syntax.js';
import type { DateOrder } from '../../../formats/timestamp.js';
import { csvLayout } from './csv-layout.js';
import { findDelimiter, sampleRows } from './csv-sample.js';
import type { Input, Layout, Piece } from './input.js';
import { splitJsonValues, UNCLOSED_ARRAY } from './json-values.js';
import { isBlank, linesOf, splitLines } from './lines.js';
import type { FileOptions } from './options.js';

type FileType = NonNullable<FileOptions['type']>;

const TYPES = new Map<string, FileType>([
  ['json', 'json'],
  ['geojson', 'json'],
  ['jsonl', 'json'],
  ['ndjson', 'json'],
  ['csv', 'csv'],
  ['tsv', 'csv'],
  ['tab', 'csv'],
  ['txt', 'text'],
  ['log', 'text'],
]);
const SNIFFED_LINES = 20;
const STARTS_AS_JSON = /^\s*(?:\{|\[\s*(?:$|[[{"\]]|-?[\d.]+\s*(?:,|\]\s*$)))/;

/** The top of an input's text. */
export interface Head {
  readonly text: string;
  /** Whether that is all of it. */
  readonly ended: boolean;
}

/** Chooses how to read an input, by the options, then its extension, then its first lines. */
export async function chooseLayout(input: Input, head: Head, options: FileOptions): Promise<Layout> {
  const all = linesOf(head.text);
  const lines = (head.ended || all.length === 1 ? all : all.slice(0, -1)).map((text, at) => ({ number: at + 1, text }));
  const filled = lines.filter((line) => !isBlank(line.text)).slice(0, SNIFFED_LINES);
  const extension = /\.(\w+?)(?:\.gz)?$/i.exec(input.name)?.[1]?.toLowerCase() ?? '';
  const syntax = syntaxOf(options.format);
  // A text file cannot hold a binary format's records, so it stands in for that source with the values themselves.
  const format = syntax?.kind === 'binary' || syntax?.kind === 'csv' ? undefined : options.format;

  switch (options.type ?? chooseType(TYPES.get(extension), filled, options)) {
    case 'csv': {
      const layout = await csvLayout(input, lines, options, syntax?.kind === 'csv' ? syntax : undefined);
      return format ? { ...layout, parse: (text) => format.decode(stringifyJson(layout.parse(text))) } : layout;
    }
    case 'json': {
      const columns = options.columns ?? (syntax?.kind === 'csv' ? syntax.columns : undefined);
      const parse = withDateOrder(jsonParser(format, columns), options.dateOrder);
      return isLineByLine(filled, /^(?:geo)?json$/.test(extension)) ? lineLayout(parse, false) : valueLayout(parse);
    }
    case 'text':
      return lineLayout(textParser(format, options.columns), options.keepBlankLines ?? false);
  }
}

function chooseType(named: FileType | undefined, lines: readonly Piece[], options: FileOptions): FileType {
  const syntax = syntaxOf(options.format)?.kind;
  if (options.format && !syntax) return named === 'json' ? 'json' : 'text';
  if (named === 'json' || named === 'csv') return named;
  if (syntax === 'csv' || options.delimiter !== undefined || options.header !== undefined) return 'csv';
  const looksJson = STARTS_AS_JSON.test(lines[0]?.text ?? '') || isMostlyJson(lines);
  if (options.columns) {
    const isOneColumn = options.columns.length === 1;
    if (looksJson && !(named && isOneColumn)) return 'json';
    return named && isOneColumn && isTextColumn(options.columns[0]) ? 'text' : 'csv';
  }
  if (named) return syntax ? 'json' : named;
  if (looksJson) return 'json';
  return looksTabular(lines) ? 'csv' : syntax ? 'json' : 'text';
}

function isTextColumn(column: Column | string | undefined): boolean {
  return typeof column !== 'object' || /^(?:STRING|VARCHAR|CHAR)/i.test(column.type);
}

/** Whether a row of names stands over rows of the same width that hold numbers. Prose has commas too. */
function looksTabular(lines: readonly Piece[]): boolean {
  const [header, ...body] = sampleRows(lines, { delimiter: findDelimiter(lines, '"', ','), quote: '"' });
  if (!header || header.cells.length < 2 || header.cells.some(looksNumeric)) return false;
  const fitting = body.filter(({ cells }) => cells.length === header.cells.length && cells.some(looksNumeric));
  return fitting.length * 2 > body.length;
}

/** Whether the JSON is one value a line, as opposed to an array or indented objects. */
function isLineByLine(lines: readonly Piece[], isDocument: boolean): boolean {
  const first = lines[0]?.text.trim() ?? '';
  if (first === '[') return false;
  if (lines.length === 1 && first.startsWith('[')) return !isDocument && !/^\[\s*[{\]]/.test(first);
  return isMostlyJson(lines) || !(isDocument || first === '{' || /^\[\s*\{/.test(first));
}

function isMostlyJson(lines: readonly Piece[]): boolean {
  return lines.filter(({ text }) => isWholeJson(text)).length * 2 > lines.length;
}

function isWholeJson(line: string): boolean {
  try {
    return typeof JSON.parse(line) === 'object';
  } catch {
    return false;
  }
}

function lineLayout(parse: Layout['parse'], keepBlank: boolean): Layout {
  return { unit: 'line', appendable: true, split: (text) => splitLines(text, keepBlank), parse };
}

function valueLayout(parse: Layout['parse']): Layout {
  return {
    unit: 'record',
    appendable: false,
    split: splitJsonValues,
    parse(text) {
      if (text !== UNCLOSED_ARRAY) return parse(text);
      throw new BadRecordError(`The file ends before its array's closing bracket, so it may have been cut short.`);
    },
  };
}

function jsonParser(format: Format<unknown> | undefined, columns: FileOptions['columns']): Layout['parse'] {
  if (format) return (text) => format.decode(text);
  if (!columns) return json().decode;
  const typed = columns.map((column) => (typeof column === 'string' ? { name: column, type: 'STRING' } : column));
  if (columns.some((column) => typeof column !== 'string')) return jsonRows(typed).decode;
  const toRow = rowPicker(typed);
  return (text) => toRow(parseJson(text));
}

function textParser(format: Format<unknown> | undefined, columns: FileOptions['columns']): Layout['parse'] {
  if (format) return (text) => format.decode(text);
  const [column] = columns ?? [];
  if (column === undefined) return (text) => text;
  return (text) => ({ [typeof column === 'string' ? column : column.name]: text });
}

function withDateOrder(parse: Layout['parse'], order: DateOrder | undefined): Layout['parse'] {
  if (!order) return parse;
  return (text) => {
    const value = parse(text);
    if (!isJsonObject(value)) return value;
    for (const [name, field] of Object.entries(value))
      if (typeof field === 'string') value[name] = toYearFirst(field, order);
    return value;
  };
}
