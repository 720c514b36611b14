import type { Column } from '../../formats/format.js';
import type { TableDefinition } from '../../plan/table-connector.js';
import { type TableFormat, tableFormat } from '../formats/table-format.js';
import { TableOptions } from '../shared/table-options.js';
import { SETTINGS_OPTIONS } from './table-settings.js';

const LAYOUT_OPTIONS = ['key.fields', 'key.fields-prefix', 'value.fields-include', 'sink.partitioner'];

/** Columns, each with its name inside a key or a value. */
export type Fields = readonly (readonly [column: string, field: string])[];

/** Which of a table's columns lie in a record's key, which in its value, and in what formats. */
export interface TableLayout {
  readonly options: TableOptions;
  readonly isUpsert: boolean;
  readonly valueFormat: TableFormat;
  readonly keyFormat: TableFormat | undefined;
  readonly keyFields: Fields;
  readonly valueFields: Fields;
}

export function tableLayout(table: TableDefinition): TableLayout {
  // Which options are known depends on the formats, so unknown ones are refused once those have been made.
  const unchecked: TableOptions = new TableOptions(table, Object.keys(table.options));
  const isUpsert = table.options.connector === 'upsert-kafka';
  const keyColumns = keyColumnsOf(table, unchecked, isUpsert);
  const exceptKey = unchecked.choice('value.fields-include', ['ALL', 'EXCEPT_KEY']) === 'EXCEPT_KEY';
  const prefix = unchecked.text('key.fields-prefix') ?? '';
  if (prefix && !exceptKey) throw unchecked.error("'key.fields-prefix' needs 'value.fields-include' = 'EXCEPT_KEY'.");
  const unprefixed = keyColumns.find(({ name }) => !name.startsWith(prefix));
  if (unprefixed) {
    throw unchecked.error(`the key column ${unprefixed.name} must start with the 'key.fields-prefix', '${prefix}'.`);
  }

  const inKey = keyColumns.map((column) => ({ ...column, name: column.name.slice(prefix.length) }));
  const keyFormat = inKey.length > 0 ? tableFormat(table, { prefix: 'key.', columns: inKey }) : undefined;
  const inValue = table.columns.filter((column) => !exceptKey || !keyColumns.includes(column));
  const valueFormat = tableFormat(table, { prefix: 'value.format' in table.options ? 'value.' : '', columns: inValue });
  if (keyFormat?.mode === 'retract' || (isUpsert && valueFormat.mode === 'retract')) {
    throw unchecked.error("a changelog format can only be the value format of the 'kafka' connector. Use 'json' here.");
  }
  if (!isUpsert && table.primaryKey.length > 0 && valueFormat.mode === 'append') {
    throw unchecked.error("the 'kafka' connector cannot keep a PRIMARY KEY in this format. Use 'upsert-kafka'.");
  }
  const formatOptions = [...valueFormat.optionKeys, ...(keyFormat?.optionKeys ?? [])];
  return {
    options: new TableOptions(table, [...SETTINGS_OPTIONS, ...LAYOUT_OPTIONS, ...formatOptions]),
    isUpsert,
    valueFormat,
    keyFormat,
    keyFields: keyColumns.map(({ name }) => [name, name.slice(prefix.length)]),
    valueFields: inValue.map(({ name }) => [name, name]),
  };
}

function keyColumnsOf(table: TableDefinition, options: TableOptions, isUpsert: boolean): Column[] {
  const listed = options.list('key.fields');
  if (isUpsert && listed) throw options.error("'upsert-kafka' takes its key from the PRIMARY KEY. Drop 'key.fields'.");
  if (isUpsert && table.primaryKey.length === 0) {
    throw options.error("'upsert-kafka' needs a key. Add PRIMARY KEY (…) NOT ENFORCED to the table.");
  }
  if (!isUpsert && !listed && 'key.format' in table.options) options.missing('key.fields');
  return (listed ?? (isUpsert ? table.primaryKey : [])).map((name) => {
    const column = table.columns.find((candidate) => candidate.name === name);
    if (column) return column;
    const known = table.columns.map((candidate) => candidate.name).join(', ');
    throw options.error(`the key field '${name}' is not a physical column. Choose from ${known}, with ; between.`);
  });
}
