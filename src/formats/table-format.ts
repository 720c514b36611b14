import { JobDefinitionError } from '../errors.js';
import type { Change, TableDefinition, TableRow } from '../plan/table-connector.js';
import type { Column, Payload } from './format.js';
import { jsonRows } from './json.js';

/** How a table's rows are spelled in payloads. */
export interface TableFormat {
  /** `append` formats read and write only `+I`. Changelog formats are `retract`. */
  readonly mode: 'append' | 'retract';
  /** The keys of the `WITH` clause that belong to the format, which the connector must not refuse. */
  readonly optionKeys: readonly string[];
  /** Await it before decoding these payloads, and with none before encoding. A failure is retried. */
  prepare(payloads: readonly Payload[]): Promise<void>;
  /** Emits the payload's changes, or throws to have it dead-lettered. */
  decode(payload: Payload, emit: (change: Change<TableRow>) => void): void;
  encode(change: Change<TableRow>): Payload;
}

/** The part of a record that a format covers, for connectors whose records have a key and a value. */
export interface FormatScope {
  /** What the format's options start with, such as `key.` or `value.`. The default is nothing. */
  readonly prefix?: string;
  /** The default is all the physical columns. */
  readonly columns?: readonly Column[];
}

/** The format that a table's `format` option and its sub-options ask for. The default is JSON. */
export function tableFormat(table: TableDefinition, scope: FormatScope = {}): TableFormat {
  const key = `${scope.prefix ?? ''}format`;
  const name = table.options[key] ?? 'json';
  if (name !== 'json') throw new JobDefinitionError(`Table ${table.name} has '${key}' = '${name}'. Use 'json'.`);
  const rows = jsonRows(scope.columns ?? table.columns);
  return {
    mode: 'append',
    optionKeys: [key],
    prepare: async () => {},
    decode: (payload, emit) => emit({ op: '+I', row: rows.decode(payload) }),
    encode: (change) => rows.encode(change.row),
  };
}
