import { inferKind } from '../../../formats/csv/cells.js';
import { type Punctuation, splitFields } from '../../../formats/csv/fields.js';
import { looksNumeric } from '../../../formats/csv/numbers.js';
import { FileContentError } from '../file-errors.js';
import { CsvRecords } from './csv-records.js';
import type { Piece } from './input.js';

/** In order of preference: a comma is the likeliest to be part of a value. */
const DELIMITERS = ['\t', ';', ',', '|'];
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

/** The delimiter that Excel's `sep=` line names, or else the one that gives the most rows the same width. */
export function findDelimiter(lines: readonly Piece[], quote: string, fallback: string): string {
  const hinted = EXCEL_HINT.exec(lines[0]?.text ?? '')?.[1];
  if (hinted) return hinted;
  let best = { delimiter: fallback, agreeing: 0 };
  for (const delimiter of DELIMITERS) {
    const rows = sampleRows(lines.slice(0, DELIMITER_SAMPLE_LINES), { delimiter, quote });
    const widths = rows.map((row) => row.cells.length).filter((width) => width > 1);
    const width = commonest(widths);
    const agreeing = widths.filter((other) => other === width).length;
    const isPlausible = delimiter === fallback || agreeing * 3 > rows.length;
    if (isPlausible && agreeing > best.agreeing) best = { delimiter, agreeing };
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
      'of names, or set columns in file(). If that line is the header, set header to true.',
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
