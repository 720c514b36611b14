import { parseColumnType } from '../../formats/column-type.js';
import type { Column, Format, Payload } from '../../formats/format.js';
import type { Change, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { TableOptions } from '../shared/table-options.js';
import type { FormatKind, RowsOrChanges } from './format-kind.js';
import { avroConfluentKind, avroKind, protobufConfluentKind, protobufKind } from './schema-kinds.js';
import { canalKind, csvKind, debeziumKind, jsonKind, rawKind } from './text-kinds.js';

const KINDS = {
  json: jsonKind,
  csv: csvKind,
  raw: rawKind,
  avro: avroKind,
  'avro-confluent': avroConfluentKind,
  protobuf: protobufKind,
  'protobuf-confluent': protobufConfluentKind,
  'debezium-json': debeziumKind,
  'canal-json': canalKind,
};

/** How a table's rows are spelled in payloads. */
export interface TableFormat extends Pick<Format<unknown>, 'grants'> {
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

export type ChosenFormat = RowsOrChanges & Pick<FormatKind, 'fileType'> & Pick<TableFormat, 'optionKeys'>;

/** The format that a table's `format` option and its sub-options ask for. The default is JSON. */
export function tableFormat(table: TableDefinition, scope: FormatScope = {}): TableFormat {
  const chosen = chooseFormat(table, scope);
  return {
    mode: chosen.mode,
    optionKeys: chosen.optionKeys,
    grants: chosen.format.grants,
    prepare: async (payloads) => chosen.format.prepare?.(payloads),
    decode(payload, emit) {
      if (chosen.mode === 'append') emit({ op: '+I', row: chosen.format.decode(payload) });
      else for (const change of chosen.format.decode(payload)) emit(change);
    },
    encode: (change) => encodeChange(chosen, change),
  };
}

/** The same, for a connector that works with the format underneath. */
export function chooseFormat(
  table: TableDefinition,
  { prefix = '', columns = table.columns }: FormatScope,
): ChosenFormat {
  // The connector refuses unknown options, once it knows which belong to the format.
  const options: TableOptions = new TableOptions(table, Object.keys(table.options));
  const name = options.choice(`${prefix}format`, Object.keys(KINDS) as (keyof typeof KINDS)[]) ?? 'json';
  const kind = KINDS[name];
  const key = (option: string): string => `${prefix}${name}.${option}`;
  const parts = columns.map((column) => {
    const type = parseColumnType(column.type);
    return { name: column.name, type: { ...type, notNull: type.notNull || table.primaryKey.includes(column.name) } };
  });
  const row = { kind: 'ROW', sizes: [], parts, notNull: true };
  return {
    ...kind.create({ table, columns, row, isKey: prefix === 'key.', options, key }),
    fileType: kind.fileType,
    optionKeys: [`${prefix}format`, ...kind.options.map(key)],
  };
}

export function encodeChange({ mode, format }: RowsOrChanges, change: Change<TableRow>): Payload {
  return mode === 'append' ? format.encode(change.row) : format.encode([change]);
}
