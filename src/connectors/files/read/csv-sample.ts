import { inferKind } from '../../../formats/csv/cells.js';
import { nameOf } from '../../../formats/csv/csv.js';
import { type Punctuation, splitFields } from '../../../formats/csv/fields.js';
import { looksNumeric } from '../../../formats/csv/numbers.js';
import type { Column } from '../../../formats/format.js';
import { FileContentError } from '../file-errors.js';
import { CsvRecords } from './csv-records.js';
import type { Piece } from './input.js';

/** A comma that is no decimal comma and no part of a sentence. */
const BARE_COMMA = /(?<!\d),(?! )|,(?![\d ])/;
const DELIMITER_SAMPLE_LINES = 100;
const MAX_TITLE_ROWS = 20;
const EXCEL_HINT = /^"?sep=(.)"?$/i;

/** A record from the top of a CSV file. */
export interface SampleRow {
  readonly number: number;
  readonly text: string;
  readonly cells: readonly string[];
}

/** The rows of these lines that hold anything. */
export function sampleRows(lines: readonly Piece[], punctuation: Punctuation): SampleRow[] {
  return new CsvRecords(punctuation).add(lines, true).flatMap(({ number, text }) => {
    const cells = splitFields(text, punctuation);
    return typeof cells === 'string' || !cells.some(Boolean) || EXCEL_HINT.test(text) ? [] : [{ number, text, cells }];
  });
}

/**
 * The delimiter that Excel's `sep=` line names, or else the one that gives the most rows the same width. Declared
 * columns rule out a delimiter that neither names them nor gives their number of fields.
 */
export function findDelimiter(
  lines: readonly Piece[],
  quote: string,
  fallback: string,
  declared: readonly (Column | string)[] = [],
): string {
  const hinted = EXCEL_HINT.exec(lines[0]?.text ?? '')?.[1];
  if (hinted) return hinted;
  const top = lines.slice(0, DELIMITER_SAMPLE_LINES);
  const hasItems = declared.some((column) => typeof column !== 'string' && /^(?:ARRAY|ROW)/i.test(column.type));
  const preferred = hasItems || top.some(({ text }) => BARE_COMMA.test(text)) ? '\t,;|' : '\t;,|';
  let best = { delimiter: fallback, share: 0 };
  for (const delimiter of preferred) {
    const rows = sampleRows(top, { delimiter, quote });
    const widths = rows.map((row) => row.cells.length).filter((width) => width > 1);
    const width = commonest(widths);
    const share = widths.filter((other) => other === width).length / rows.length;
    const isNamed = declared.length > 0 && findDeclaredHeader(rows, declared.map(nameOf)) >= 0;
    const fits = declared.length === 0 || isNamed || width === declared.length;
    if (fits && share > best.share && (delimiter === fallback || share > 1 / 3)) best = { delimiter, share };
  }
  return best.delimiter;
}

export function isExcelHint(line: string): boolean {
  return EXCEL_HINT.test(line);
}

/** A name without its case, spacing and punctuation: `Order ID` and `order_id` are the same. */
export function looseName(name: string): string {
  const plain = name.normalize('NFKC').toLowerCase();
  return plain.replace(/[^\p{L}\p{N}]/gu, '') || plain;
}

/** The index of the row that names these columns, or -1 if the file starts with data. */
export function findDeclaredHeader(rows: readonly SampleRow[], names: readonly string[]): number {
  const wanted = new Set(names.map(looseName));
  const matches = rows
    .slice(0, MAX_TITLE_ROWS)
    .map(({ cells }) => new Set(cells.map(looseName).filter((name) => wanted.has(name))).size);
  const most = Math.max(0, ...matches);
  const index = matches.indexOf(most);
  if (most === 0) return -1;
  // A value may happen to be a column's name, so a row that is not the file's first needs more to go on.
  const isFirst = index === findFirstRow(rows);
  if (most * 2 > wanted.size) return isFirst || most > 1 ? index : -1;
  return isFirst && !rows[index]?.cells.some(looksNumeric) ? index : -1;
}

/** The index of the first row that is not a title, a comment or a row of group names. */
export function findFirstRow(rows: readonly SampleRow[]): number {
  const width = commonest(rows.map((row) => row.cells.length));
  const fullest = Math.max(0, ...rows.slice(0, 100).map((row) => (row.cells.length === width ? filled(row) : 0)));
  const isTitle = (row: SampleRow): boolean =>
    filled(row) < fullest && (filled(row) <= 2 || filled(row) * 2 <= fullest || row.text.startsWith('#'));
  const index = rows.slice(0, MAX_TITLE_ROWS).findIndex((row) => !isTitle(row));
  return index > 0 && !rows[index]?.cells.some(isQuantity) ? index : 0;
}

/** Refuses to take a row of data for the header, which would lose it and misname every field. */
export function checkIsHeader(rows: readonly SampleRow[], index: number, fileName: string): void {
  const [header, ...body] = rows.slice(index);
  if (!header) return;
  const inNumericColumns = header.cells.filter(
    (_, column) => inferKind(body.map((row) => row.cells[column] ?? '')) === 'number',
  );
  if (inNumericColumns.some((cell) => /\p{L}/u.test(cell)) || !inNumericColumns.some(isQuantity)) return;
  throw new FileContentError(
    `${fileName} seems to have no header: line ${header.number} holds numbers, as the lines below it do. Add a line ` +
      'of names, or set columns in file(). If that line is the header, set header to true, or give --header.',
  );
}

/** Years are common as the names of columns. */
function isQuantity(cell: string): boolean {
  return looksNumeric(cell) && !/^(?:19|20)\d\d$/.test(cell);
}

function filled(row: SampleRow): number {
  return row.cells.filter(Boolean).length;
}

/** The value that occurs most, and the highest of those that tie. */
function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, aCount], [b, bCount]) => bCount - aCount || b - a)[0]?.[0] ?? 0;
}
