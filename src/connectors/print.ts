import { type ColumnType, parseColumnType } from '../formats/column-type.js';
import { textOrJson } from '../formats/text.js';
import { checkSpelling } from '../options.js';
import type { Sink } from '../plan/sink.js';
import type { Change, TableConnector, TableRow } from '../plan/table-connector.js';
import { writeStandard } from './files/standard-output.js';
import { TableOptions } from './shared/table-options.js';

/**
 * How `print()` labels its lines, and where they go.
 *
 * @example
 * const options: PrintOptions = { identifier: 'late', standardError: true };
 */
export interface PrintOptions {
  /** Starts each line, to tell one sink's lines from another's. */
  readonly identifier?: string | undefined;
  /** The default is `false`: standard output. */
  readonly standardError?: boolean | undefined;
}

/**
 * Prints each value as Flink does, after its subtask's number when there are several: `2> hello`. A string is printed
 * as it is, and anything else as JSON. On Lambda the lines go to the function's log.
 *
 * @example
 * totals.sink('totals', print({ identifier: 'totals' }));
 */
export function print<T = unknown>(options: PrintOptions = {}): Sink<T> {
  checkSpelling(options, 'print()', ['identifier', 'standardError']);
  return printSink(options, textOrJson);
}

/**
 * SQL's `print` connector, which shows each change as `+I[a, 1]`.
 *
 * @example
 * CREATE TABLE shown (word STRING, n BIGINT) WITH ('connector' = 'print', 'print-identifier' = 'words');
 */
export const tableConnector: TableConnector = {
  sink(table) {
    const options = new TableOptions(table, ['print-identifier', 'standard-error', 'sink.parallelism']);
    const fields = table.columns.map(({ name, type }) => ({ name, type: parseColumnType(type) }));
    const settings = { identifier: options.text('print-identifier'), standardError: options.boolean('standard-error') };
    return { mode: 'retract', sink: printSink(settings, ({ op, row }: Change<TableRow>) => op + showRow(row, fields)) };
  },
};

function printSink<T>({ identifier, standardError }: PrintOptions, show: (value: T) => string): Sink<T, string> {
  return {
    description: { kind: 'print', target: standardError ? 'standard error' : 'standard output' },
    encode(value, { subtaskIndex, parallelism }) {
      const prefix = [identifier, parallelism > 1 && subtaskIndex + 1].filter(Boolean).join(':');
      return `${prefix && `${prefix}> `}${show(value)}\n`;
    },
    openWriter: () => ({
      write: ({ rows }) => writeStandard(standardError ? process.stderr : process.stdout, rows.join('')),
    }),
  };
}

function showRow(row: TableRow, fields: ColumnType['parts']): string {
  return `[${fields.map(({ name, type }) => showValue(row[name], type)).join(', ')}]`;
}

/** As Flink's `Row.toString` spells a value, but for times, which keep SQL's spelling. */
function showValue(value: unknown, type: ColumnType | undefined): string {
  if (value === null || value === undefined) return 'null';
  if (value instanceof Uint8Array) return `[${Int8Array.from(value).join(', ')}]`;
  switch (type?.kind) {
    case 'ROW':
      return `+I${showRow(value as TableRow, type.parts)}`;
    case 'ARRAY':
      return `[${(value as unknown[]).map((item) => showValue(item, type.parts[0]?.type)).join(', ')}]`;
    case 'MAP':
    case 'MULTISET': {
      const entries = Object.entries(value).map(([key, item]) => `${key}=${showValue(item, type.parts[1]?.type)}`);
      return `{${entries.join(', ')}}`;
    }
    case 'FLOAT':
    case 'DOUBLE':
      return String(value).replace(/^-?\d+$/, '$&.0');
    default:
      return String(value);
  }
}
