import { BadRecordError, JobDefinitionError } from '../../errors.js';
import { checkSpelling } from '../../options.js';
import { parseColumnType } from '../column-type.js';
import type { Column, Format } from '../format.js';
import { textOf } from '../payload.js';
import { withSyntax } from '../syntax.js';
import { type CellReader, cellText, inferredCell, typedCell } from './cells.js';
import { fieldsOf, type Punctuation, quoteField } from './fields.js';

/**
 * How `csv()` reads and writes a record.
 *
 * @example
 * const options: CsvOptions = { columns: ['id', { name: 'price', type: 'DECIMAL(10, 2)' }], delimiter: ';' };
 */
export interface CsvOptions {
  /** The fields in order: names, or names with SQL types. Without a type, a field that is a number arrives as one. */
  readonly columns: readonly (Column | string)[];
  /** The default is a comma. */
  readonly delimiter?: string | undefined;
  /** The default is `"`. Empty text turns quoting off. */
  readonly quote?: string | undefined;
  /** A character that makes the next one plain. The default is none. */
  readonly escape?: string | undefined;
  /** What stands for `null`. The default is an empty field. */
  readonly nullLiteral?: string | undefined;
  /** What parts the items of an ARRAY or ROW column. The default is a semicolon. */
  readonly itemDelimiter?: string | undefined;
  /** Whether a file sink opens each file with the columns' names. The default is `false`. */
  readonly header?: boolean | undefined;
}

/** Where a row's field comes from. An `index` of -1 leaves it `null`. */
export interface FieldSource {
  readonly name: string;
  readonly index: number;
  readonly read: CellReader;
}

/**
 * One line of CSV a record, as an object with the given columns.
 *
 * @example
 * kinesis({ stream: 'readings', format: csv<Reading>({ columns: ['id', 'timestamp', 'temperature'] }) });
 */
export function csv<T extends object = Record<string, unknown>>(options: CsvOptions): Format<T> {
  checkSpelling(options, 'csv()', [
    'columns',
    'delimiter',
    'quote',
    'escape',
    'nullLiteral',
    'itemDelimiter',
    'header',
  ]);
  const { columns, nullLiteral, itemDelimiter = ';' } = options;
  if (!Array.isArray(columns) || columns.length === 0) {
    throw new JobDefinitionError(`csv() needs its columns, as in csv({ columns: ['id', 'temperature'] }).`);
  }
  const punctuation = checkPunctuation({
    delimiter: options.delimiter ?? ',',
    quote: options.quote ?? '"',
    escape: options.escape,
  });
  const fields = options.columns.map((column, index) => {
    const name = nameOf(column);
    const type = typeof column === 'string' ? undefined : parseColumnType(column.type);
    const read = type ? typedCell(name, type, { decimalSeparator: '.', itemDelimiter }) : inferredCell('mixed', '.');
    return { name, index, type, read: orNull(read, nullLiteral) };
  });
  const toRow = rowBuilder(fields, fields.length);
  const line = (cells: string[]): string =>
    cells.map((cell) => quoteField(cell, punctuation)).join(punctuation.delimiter);
  const header = options.header ? line(fields.map((field) => field.name)) : undefined;

  return withSyntax<T>(
    {
      kind: 'csv',
      columns,
      header,
      punctuation: { ...punctuation, delimiter: options.delimiter },
      nullLiteral,
      itemDelimiter,
    },
    {
      decode: (payload) => toRow(fieldsOf(textOf(payload).replace(/\r?\n$/, ''), punctuation)) as T,
      encode(value) {
        if (typeof value !== 'object' || value === null) {
          throw new BadRecordError(`csv() writes objects and arrays, not ${String(value)}. Map it to one.`);
        }
        return line(
          fields.map(({ name, index, type }) => {
            const item: unknown = Array.isArray(value) ? value[index] : (value as Record<string, unknown>)[name];
            return item === null || item === undefined ? (nullLiteral ?? '') : cellText(item, itemDelimiter, type);
          }),
        );
      },
    },
  );
}

export function nameOf(column: Column | string): string {
  return typeof column === 'string' ? column : column.name;
}

export function orNull(read: CellReader, nullLiteral: string | undefined): CellReader {
  return nullLiteral === undefined ? read : (cell) => (cell === nullLiteral ? null : read(cell));
}

export function checkPunctuation(punctuation: Punctuation): Punctuation {
  const { delimiter, quote, escape: escapeMark = '' } = punctuation;
  const marks = [delimiter, quote, escapeMark].filter(Boolean);
  const distinct = new Set(marks).size === marks.length && !/[\r\n]/.test(marks.join(''));
  if (delimiter && quote.length <= 1 && escapeMark.length <= 1 && distinct) return punctuation;
  throw new JobDefinitionError(
    `CSV cannot use ${JSON.stringify(punctuation)}. Give a delimiter, and at most one character each for the quote ` +
      'and the escape, all different and none a line break.',
  );
}

/** A function that makes a row of a record's cells. It needs `width` of them, and allows more only if they are empty. */
export function rowBuilder(
  fields: readonly FieldSource[],
  width: number,
): (cells: readonly string[]) => Record<string, unknown> {
  const nulls = Object.fromEntries(fields.map((field) => [field.name, null]));
  const present = fields.filter((field) => field.index >= 0);
  return (cells) => {
    if (cells.length !== width && (cells.length < width || cells.slice(width).some(Boolean))) {
      throw new BadRecordError(
        `The CSV record has ${cells.length} ${cells.length === 1 ? 'field' : 'fields'} where ${width} are expected. ` +
          'Check the delimiter, and quote any field that holds it.',
      );
    }
    const row: Record<string, unknown> = { ...nulls };
    for (const { name, index, read } of present) row[name] = read(cells[index] as string);
    return row;
  };
}
