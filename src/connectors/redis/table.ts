import type { Column } from '../../formats/format.js';
import { parseJsonExactly } from '../../formats/json-parse.js';
import type { Change, TableConnector, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { isRetraction } from '../shared/cells.js';
import { LOOKUP_OPTIONS, matchesKey, readLookupCache, tableLookup } from '../shared/lookup.js';
import { readServerOptions, SERVER_OPTIONS } from '../shared/server.js';
import { TableOptions } from '../shared/table-options.js';
import type { RedisServerOptions } from './client.js';
import {
  APPEND_ONLY,
  COMMANDS,
  type Command,
  deleteCalls,
  isNull,
  keyText,
  OPERANDS,
  type Operands,
  retractCalls,
  writeCalls,
} from './commands.js';
import { type RedisReader, readingLookup } from './lookup.js';
import { redisSink } from './redis.js';

const KNOWN = [
  ...SERVER_OPTIONS,
  ...LOOKUP_OPTIONS,
  'cluster',
  'command',
  'key',
  'key-prefix',
  'ttl',
  'sink.changelog-mode',
  'sink.max-length',
] as const;

/** How a table's columns map onto a command: the key, unless an option fixes it, and then its operands in order. */
class Layout {
  readonly options: TableOptions<(typeof KNOWN)[number]>;
  readonly server: RedisServerOptions;
  readonly command: Command;
  readonly keyColumn: Column | undefined;
  readonly operandColumns: readonly Column[];

  constructor(table: TableDefinition) {
    const options = new TableOptions(table, KNOWN);
    this.options = options;
    this.server = { ...readServerOptions(options), cluster: options.boolean('cluster') };
    this.command = options.choice('command', COMMANDS) ?? options.missing('command');
    const hasKeyColumn = options.text('key') === undefined;
    this.keyColumn = hasKeyColumn ? table.columns[0] : undefined;
    this.operandColumns = table.columns.slice(hasKeyColumn ? 1 : 0);
    const operands = OPERANDS[this.command];
    const { length } = this.operandColumns;
    if (operands.includes('fields') ? length > 0 : length === operands.length) return;
    throw options.error(
      `${this.command} takes its columns in the order (${[...(hasKeyColumn ? ['key'] : []), ...operands].join(', ')}), ` +
        `but the table has ${table.columns.length}.${hasKeyColumn ? " To use one key for all rows, set 'key'." : ''}`,
    );
  }

  /** The columns that say which entry a row replaces, for the commands that replace one. */
  get identity(): string[] | undefined {
    const [first, second] = this.operandColumns;
    const within = { set: [], hmset: [], hset: [first], sadd: [first], zadd: [second] }[this.command as string];
    return within && [this.keyColumn, ...within].flatMap((column) => column?.name ?? []);
  }

  keyOf(row: TableRow): string {
    const key = this.keyColumn ? row[this.keyColumn.name] : this.options.text('key');
    return (this.options.text('key-prefix') ?? '') + keyText(key);
  }

  operandsOf(row: TableRow): Operands {
    const names = OPERANDS[this.command];
    if (names.includes('fields')) {
      return { fields: Object.fromEntries(this.operandColumns.map(({ name }) => [name, row[name]])) };
    }
    return Object.fromEntries(this.operandColumns.map(({ name }, place) => [names[place], row[name]]));
  }
}

/**
 * Redis as a SQL sink or lookup table.
 *
 * @example
 * CREATE TABLE totals (word STRING, total BIGINT)
 * WITH ('connector' = 'redis', 'url' = 'redis://cache.internal', 'command' = 'hset', 'key' = 'totals');
 */
export const tableConnector: TableConnector = {
  sink(table) {
    const layout = new Layout(table);
    const { options, command, identity } = layout;
    const appendOnly = APPEND_ONLY.includes(command);
    const asked = options.choice('sink.changelog-mode', ['append', 'upsert', 'retract']);
    if (appendOnly && asked !== undefined && asked !== 'append') {
      throw options.error(`Redis cannot take back a ${command}. Set 'sink.changelog-mode' to 'append'.`);
    }
    // An upsert leaves the old entry behind unless the primary key is exactly what names that entry.
    const canUpsert =
      table.primaryKey.length > 0 && String(identity?.toSorted()) === String(table.primaryKey.toSorted());
    const mode = appendOnly || asked === 'append' ? 'append' : canUpsert && asked !== 'retract' ? 'upsert' : 'retract';
    const undoCalls = mode === 'upsert' ? deleteCalls : retractCalls;
    const maxLength = options.integer('sink.max-length', 1);
    const settings = { ...layout.server, command, ttl: options.durationMs('ttl'), target: options.text('key') };
    const sink = redisSink<Change<TableRow>>(settings, (change) => {
      const operands = layout.operandsOf(change.row);
      const calls = isRetraction(change) ? undoCalls(command, operands) : writeCalls(command, operands, maxLength);
      return [layout.keyOf(change.row), ...calls];
    });
    return { mode, sink };
  },

  lookup(table, keyColumns) {
    const layout = new Layout(table);
    const { options, command, keyColumn } = layout;
    if (command !== 'set' && command !== 'hset' && command !== 'hmset') {
      throw options.error(`only what set, hset or hmset stores can be looked up, and the 'command' is ${command}.`);
    }
    if (keyColumn && !keyColumns.includes(keyColumn.name)) {
      throw options.error(`a lookup must match ${keyColumn.name}, the Redis key. Add it to the join's condition.`);
    }
    const lookup = readingLookup<TableRow, TableRow>(layout.server, options.text('key'), async (reader, key) => {
      if (keyColumns.some((name) => isNull(key[name]))) return [];
      const keyField = keyColumn ? { [keyColumn.name]: key[keyColumn.name] } : {};
      const rows = (await readValues(layout, reader, key)).map((values) => ({
        ...keyField,
        ...Object.fromEntries(layout.operandColumns.map((column, at) => [column.name, fromBytes(values[at], column)])),
      }));
      return rows.filter((row) => matchesKey(row, key, keyColumns));
    });
    return tableLookup(lookup, readLookupCache(options));
  },
};

/** The stored values of each row under a key, in the order of the operand columns. */
async function readValues(layout: Layout, reader: RedisReader, key: TableRow): Promise<(Buffer | undefined)[][]> {
  const redisKey = layout.keyOf(key);
  if (layout.command === 'set') {
    const value = await reader.string(redisKey);
    return value ? [[value]] : [];
  }
  const { field } = layout.operandsOf(key);
  if (field !== undefined) {
    const value = await reader.field(redisKey, keyText(field));
    return value ? [[Buffer.from(keyText(field)), value]] : [];
  }
  const hash = await reader.hash(redisKey);
  if (layout.command === 'hset') return [...hash].map(([name, value]) => [Buffer.from(name), value]);
  return hash.size > 0 ? [layout.operandColumns.map(({ name }) => hash.get(name))] : [];
}

function fromBytes(bytes: Buffer | undefined, { type }: Column): unknown {
  if (!bytes) return null;
  if (/^(BYTES|BINARY|VARBINARY)/.test(type)) return bytes;
  if (!/^(ARRAY|MAP|MULTISET|ROW)/.test(type)) return String(bytes);
  try {
    return parseJsonExactly(String(bytes));
  } catch {
    // SQL refuses the text for this column, which fails the one record that asked for it.
    return String(bytes);
  }
}
