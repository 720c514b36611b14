import type { Punctuation } from './csv/fields.js';
import type { Column, Format } from './format.js';

/** What a built-in format tells the file connectors, which must find where its records start and end. */
export type Syntax = { readonly kind: 'json' | 'binary' } | CsvSyntax;

export interface CsvSyntax {
  readonly kind: 'csv';
  readonly columns: readonly (Column | string)[];
  /** A delimiter that is not given is left for a file to show. */
  readonly punctuation: Omit<Punctuation, 'delimiter'> & { readonly delimiter: string | undefined };
  readonly nullLiteral: string | undefined;
  readonly itemDelimiter: string;
  /** The line that opens each file written. */
  readonly header: string | undefined;
}

const SYNTAX = Symbol.for('headwater.syntax');

export function withSyntax<T>(syntax: Syntax, format: Format<T>): Format<T> {
  return Object.assign(format, { [SYNTAX]: syntax });
}

export function syntaxOf(format: object | undefined): Syntax | undefined {
  return (format as { [SYNTAX]?: Syntax } | undefined)?.[SYNTAX];
}
