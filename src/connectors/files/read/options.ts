import type { DecimalSeparator } from '../../../formats/csv/numbers.js';
import type { Column, Format } from '../../../formats/format.js';
import type { DateOrder } from '../../../formats/timestamp.js';

/**
 * How a file is read. Whatever is left out is worked out from the file's name and its first lines.
 *
 * @example
 * const options: FileOptions<Sale> = { encoding: 'shift_jis', dateOrder: 'day-first' };
 */
export interface FileOptions<T = unknown> {
  /** What the file holds. `json` covers JSON Lines and arrays, and `text` gives lines. */
  readonly type?: 'json' | 'csv' | 'text' | undefined;
  /** Decodes each record. `json(schema)` also validates the rows of a CSV file. */
  readonly format?: Format<T> | undefined;
  /** The fields to read: names, or names with SQL types. A header is matched to them whatever its case and spacing. */
  readonly columns?: readonly (Column | string)[] | undefined;
  /** Names that the job uses. Without `columns`, a CSV header that spells one differently takes this spelling. */
  readonly fieldNames?: readonly string[] | undefined;
  /** A WHATWG label such as `windows-1251`. By default UTF-8, UTF-16 and Windows-1252 are told apart. */
  readonly encoding?: string | undefined;
  /** What parts the fields of a CSV file. By default a comma, semicolon, tab or bar is found. */
  readonly delimiter?: string | undefined;
  /** Whether a CSV file has a row of names. */
  readonly header?: boolean | undefined;
  /** What parts whole from fraction in the numbers of a CSV file. */
  readonly decimalSeparator?: DecimalSeparator | undefined;
  /** Settles dates such as 03/04/2020, which then arrive as 2020-04-03. */
  readonly dateOrder?: DateOrder | undefined;
  /** Whether a text file's blank lines are records. The default is `false`. */
  readonly keepBlankLines?: boolean | undefined;
}

export const FILE_OPTIONS = [
  'type',
  'format',
  'columns',
  'fieldNames',
  'encoding',
  'delimiter',
  'header',
  'decimalSeparator',
  'dateOrder',
  'keepBlankLines',
] as const;
