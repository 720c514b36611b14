import { ConfigurationError, messageOf } from '../../errors.js';
import { parseTimestamp } from '../../formats/timestamp.js';
import type { Source } from '../../plan/source.js';
import type { Lookup, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { MemoryStore } from '../../state/memory-store.js';

const BATCH_RECORDS = 10_000;

/** Looks rows up in a bounded source, which it reads into memory on first use. */
export function wholeTableLookup(
  source: Source<TableRow>,
  table: TableDefinition,
  keyColumns: readonly string[],
): Lookup {
  const typed = keyColumns.map((name) => ({
    name,
    type: table.columns.find((column) => column.name === name)?.type ?? '',
  }));
  const keyOf = (row: TableRow): string | undefined =>
    typed.some(({ name }) => row[name] === null || row[name] === undefined)
      ? undefined
      : JSON.stringify(typed.map(({ name, type }) => comparable(row[name], type)));
  let loading: Promise<Map<string | undefined, TableRow[]>> | undefined;

  async function load(): Promise<Map<string | undefined, TableRow[]>> {
    const rows = new Map<string | undefined, TableRow[]>();
    const add = (row: TableRow): void => {
      const key = keyOf(row);
      if (key !== undefined) (rows.get(key) ?? rows.set(key, []).get(key))?.push(row);
    };
    const ledger = { store: new MemoryStore(), partition: 'lookup' };
    const reader = await source.openReader({ job: '', instance: '', name: table.name, ledger });
    try {
      for (let records = await reader.read('0', undefined, BATCH_RECORDS); records.length > 0; ) {
        try {
          for (const record of records) source.decode(record, add);
        } catch (thrown) {
          throw new ConfigurationError(`The lookup table ${table.name} has a bad row. ${messageOf(thrown)}`);
        }
        records = await reader.read('0', records.at(-1)?.position, BATCH_RECORDS);
      }
    } finally {
      await reader.close?.();
    }
    return rows;
  }

  return {
    description: source.description,
    async find(keys) {
      loading ??= load();
      const rows = await loading.catch((thrown) => {
        loading = undefined;
        throw thrown;
      });
      return keys.map((key) => rows.get(keyOf(key)) ?? []);
    },
  };
}

/** Text that is the same for a value as SQL gives it and as a file spells it. */
function comparable(value: unknown, type: string): string {
  const text = String(value);
  if (/^(?:DATE|TIMESTAMP)/.test(type)) return `${parseTimestamp(text)}${/\.\d{3}(\d*[1-9])/.exec(text)?.[1] ?? ''}`;
  return /^(?:STRING|VARCHAR|CHAR)/.test(type) || !/\.\d*$/.test(text) ? text : text.replace(/\.?0*$/, '');
}
