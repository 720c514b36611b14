import type { ColumnType } from '../../formats/column-type.js';
import type { Column, Format } from '../../formats/format.js';
import type { Change, TableDefinition, TableRow } from '../../plan/table-connector.js';
import type { TableOptions } from '../shared/table-options.js';

/** What a format is made from. */
export interface FormatRequest {
  readonly table: TableDefinition;
  readonly columns: readonly Column[];
  /** The columns as one ROW. */
  readonly row: ColumnType;
  readonly isKey: boolean;
  readonly options: TableOptions;
  /** The full name of one of the format's options: `field-delimiter` may be `value.csv.field-delimiter`. */
  key(option: string): string;
}

export type RowsOrChanges =
  | { readonly mode: 'append'; readonly format: Format<TableRow> }
  | { readonly mode: 'retract'; readonly format: Format<Change<TableRow>[]> };

/** One value of SQL's `format` option. */
export interface FormatKind {
  /** Its options, without the format's name before them. */
  readonly options: readonly string[];
  /** How a file holds its records, if one can. */
  readonly fileType?: 'json' | 'csv' | 'text';
  create(request: FormatRequest): RowsOrChanges;
}
