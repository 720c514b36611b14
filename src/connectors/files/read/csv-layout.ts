import { parseColumnType } from '../../../formats/column-type.js';
import { type CellReader, inferKind, inferredCell, typedCell } from '../../../formats/csv/cells.js';
import { checkPunctuation, type FieldSource, nameOf, orNull, rowBuilder } from '../../../formats/csv/csv.js';
import { fieldsOf, type Punctuation, splitFields } from '../../../formats/csv/fields.js';
import { type DecimalSeparator, readsTwoWays, separatorShownBy } from '../../../formats/csv/numbers.js';
import { evidentDateOrder, startsYearLast, toYearFirst } from '../../../formats/date-order.js';
import type { Column } from '../../../formats/format.js';
import { excerpt } from '../../../formats/payload.js';
import type { CsvSyntax } from '../../../formats/syntax.js';
import type { DateOrder } from '../../../formats/timestamp.js';
import { readCharacters } from './characters.js';
import { CsvRecords } from './csv-records.js';
import {
  checkIsHeader,
  findDeclaredHeader,
  findDelimiter,
  findFirstRow,
  isExcelHint,
  looseName,
  type SampleRow,
  sampleRows,
} from './csv-sample.js';
import type { Input, Layout, Piece } from './input.js';
import { splitLines } from './lines.js';
import type { FileOptions } from './options.js';

/** A column to read, and the cells that the top of the file has for it. */
interface SampledColumn {
  readonly column: Column | string;
  readonly index: number;
  readonly sample: readonly string[];
}

/** Works out a CSV file's delimiter, header, types and spellings from its first lines. */
export async function csvLayout(
  input: Input,
  lines: readonly Piece[],
  options: FileOptions,
  syntax: CsvSyntax | undefined,
): Promise<Layout> {
  const declared = options.columns ?? syntax?.columns;
  const quote = syntax?.punctuation.quote ?? '"';
  const delimiter =
    options.delimiter ??
    syntax?.punctuation.delimiter ??
    findDelimiter(
      lines,
      quote,
      /\.(?:tsv|tab)(?:\.gz)?$/i.test(input.name) ? '\t' : ',',
      options.header ? [] : declared,
    );
  const punctuation = checkPunctuation({ delimiter, quote, escape: syntax?.punctuation.escape });

  const rows = sampleRows(lines, punctuation);
  const headerIndex = findHeader(input, rows, declared, options.header);
  const header = rows[headerIndex];
  const body = rows.slice(headerIndex + 1);
  if (header && headerIndex > 0)
    input.warn(`the header is on line ${header.number}, so the lines above it were skipped.`);

  const names = header && headerNames(header, body);
  const columns = placeColumns(input, names, declared, body, options.fieldNames).map((placed) => ({
    ...placed,
    sample: body.map((row) => row.cells[placed.index] ?? ''),
  }));
  const fields = await fieldSources(input, columns, delimiter, options, syntax);
  const toRow = rowBuilder(fields, names?.length ?? columns.length);
  // Files that were joined repeat their header. With one column, that line could as well be a value.
  const repeatedHeader = names && names.length > 1 ? header?.text : undefined;
  const lastSkipped = header?.number ?? (isExcelHint(lines[0]?.text ?? '') ? 1 : 0);

  return {
    unit: 'line',
    appendable: true,
    async *split(text, fromTop) {
      const records = new CsvRecords(punctuation);
      const isData = (piece: Piece): boolean =>
        !(fromTop && piece.number <= lastSkipped) &&
        piece.text !== repeatedHeader &&
        !isEmptyRow(piece.text, punctuation);
      for await (const pieces of splitLines(text, true)) yield records.add(pieces, false).filter(isData);
      yield records.add([], true).filter(isData);
    },
    parse: (text) => toRow(fieldsOf(text, punctuation)),
  };
}

function findHeader(
  input: Input,
  rows: readonly SampleRow[],
  declared: readonly (Column | string)[] | undefined,
  hasHeader: boolean | undefined,
): number {
  if (hasHeader === false) return -1;
  const matched = declared ? findDeclaredHeader(rows, declared.map(nameOf)) : -1;
  if (matched >= 0 || (declared && !hasHeader)) return matched;
  const first = findFirstRow(rows);
  if (!hasHeader) checkIsHeader(rows, first, input.name);
  return first;
}

/** The header's names, made distinct. Nameless columns at the end are dropped unless they hold something. */
function headerNames(header: SampleRow, body: readonly SampleRow[]): string[] {
  const last = header.cells.findLastIndex((cell, index) => cell !== '' || body.some((row) => row.cells[index]));
  const names = new Set<string>();
  for (const [index, cell] of header.cells.slice(0, last + 1).entries()) {
    const name = cell.trim() || `f${index}`;
    let distinct = name;
    for (let copy = 2; names.has(distinct); copy++) distinct = `${name}_${copy}`;
    names.add(distinct);
  }
  return [...names];
}

/** Which field of a record each column takes: by name where the header has the names, and otherwise by position. */
function placeColumns(
  input: Input,
  names: readonly string[] | undefined,
  declared: readonly (Column | string)[] | undefined,
  body: readonly SampleRow[],
  fieldNames: readonly string[] = [],
): Omit<SampledColumn, 'sample'>[] {
  const byPosition = (column: Column | string, index: number): Omit<SampledColumn, 'sample'> => ({ column, index });
  if (!names) return (declared ?? body[0]?.cells.map((_, index) => `f${index}`) ?? []).map(byPosition);
  if (!declared) return names.map((name) => respelled(input, name, names, fieldNames)).map(byPosition);

  const placed = declared.map((column) => {
    const exact = names.indexOf(nameOf(column));
    return { column, index: exact >= 0 ? exact : names.map(looseName).indexOf(looseName(nameOf(column))) };
  });
  const missing = placed.filter(({ index }) => index < 0).map(({ column }) => nameOf(column));
  if (missing.length === declared.length && names.length >= declared.length) return declared.map(byPosition);
  if (missing.length > 0) {
    input.warn(`the header has no ${missing.join(' or ')}, which will be null. It has ${names.join(', ')}.`);
  }
  return placed;
}

/** The job's own spelling of a header's name, if the job has just one and it is not the header's. */
function respelled(input: Input, name: string, names: readonly string[], fieldNames: readonly string[]): string {
  const loose = looseName(name);
  const spellings = new Set(fieldNames.filter((other) => looseName(other) === loose));
  const [spelling] = spellings;
  const isAlone = names.filter((other) => looseName(other) === loose).length === 1;
  if (spelling === undefined || spelling === name || spellings.size > 1 || !isAlone) return name;
  input.warn(`the column ${excerpt(name)} was read as ${spelling}, which is how the job spells it.`);
  return spelling;
}

async function fieldSources(
  input: Input,
  columns: readonly SampledColumn[],
  delimiter: string,
  options: FileOptions,
  syntax: CsvSyntax | undefined,
): Promise<FieldSource[]> {
  const dated = columns.filter(holdsYearLastDates);
  const dateOrder = options.dateOrder ?? (await findDateOrder(input, dated, options.encoding));
  const shownByFile = separatorShown(columns.flatMap(({ sample }) => sample));

  return columns.map((sampled) => {
    const { column, index, sample } = sampled;
    const name = nameOf(column);
    const separator =
      options.decimalSeparator ??
      separatorShown(sample) ??
      (delimiter === ',' ? '.' : (shownByFile ?? assumedSeparator(input, sampled, delimiter)));
    let read: CellReader;
    if (typeof column === 'string') {
      // Between commas, "1,2" is likelier a list than a number.
      const isList = delimiter === ',' && separator === ',' && !options.decimalSeparator;
      read = inferredCell(isList ? 'text' : inferKind(sample), separator, misfitWarning(input, name));
    } else {
      const itemDelimiter = syntax?.itemDelimiter ?? ';';
      read = typedCell(name, parseColumnType(column.type), { decimalSeparator: separator, itemDelimiter });
    }
    const readDated: CellReader =
      dateOrder && dated.includes(sampled) ? (cell) => read(toYearFirst(cell, dateOrder)) : read;
    return { name, index, read: orNull(readDated, syntax?.nullLiteral) };
  });
}

function separatorShown(cells: readonly string[]): DecimalSeparator | undefined {
  const shown = cells.filter((cell) => /[.,]/.test(cell)).map(separatorShownBy);
  const lead = shown.filter((mark) => mark === ',').length - shown.filter((mark) => mark === '.').length;
  return lead === 0 ? undefined : lead > 0 ? ',' : '.';
}

/** Semicolons usually go with decimal commas, so there a mark before three digits is a guess worth making aloud. */
function assumedSeparator(input: Input, sampled: SampledColumn, delimiter: string): DecimalSeparator | undefined {
  const { column, sample } = sampled;
  const mayBeNumber = typeof column === 'string' || /^(?:DOUBLE|FLOAT|DECIMAL)/i.test(column.type);
  const unsure = delimiter === ';' && mayBeNumber ? sample.find(readsTwoWays) : undefined;
  if (unsure === undefined) return undefined;
  input.warn(
    `${unsure} in the column ${nameOf(column)} was read as a fraction. If its mark parts thousands, set ` +
      'decimalSeparator, or --decimal-separator, to the other one.',
  );
  return unsure.includes(',') ? ',' : '.';
}

function misfitWarning(input: Input, name: string): (cell: string) => void {
  let first: string | undefined;
  return (cell) => {
    first ??= `${excerpt(cell)} is unlike the rest of the column ${name}, and stays text. Set columns to give it a type.`;
    input.warn(first);
  };
}

function holdsYearLastDates({ column, sample }: SampledColumn): boolean {
  const mayBeDate = typeof column === 'string' || /^(?:DATE|TIMESTAMP)/i.test(column.type);
  return mayBeDate && sample.filter(startsYearLast).length * 2 > sample.filter(Boolean).length;
}

/** A file in time order shows its order only from the 13th of a month, so the search goes on past the sample. */
async function findDateOrder(
  input: Input,
  dated: readonly SampledColumn[],
  encoding: string | undefined,
): Promise<DateOrder | undefined> {
  const sample = dated.flatMap((column) => column.sample).join('\n');
  const shown = evidentDateOrder(sample);
  if (shown || input.isPipe || !/^\d\d?[-/]/m.test(sample)) return shown;
  for await (const lines of splitLines((await readCharacters(input, encoding)).text, false)) {
    const order = evidentDateOrder(lines.map((line) => line.text).join('\n'));
    if (order) return order;
  }
  return undefined;
}

/** A row of bare delimiters is how a spreadsheet saves an empty one. */
function isEmptyRow(text: string, punctuation: Punctuation): boolean {
  if (/\w/.test(text) && !/\w/.test(punctuation.delimiter)) return false;
  const cells = splitFields(text, punctuation);
  return typeof cells !== 'string' && !cells.some(Boolean);
}
