import { hashText } from '../codec/hash.js';
import { parseColumnType } from '../formats/column-type.js';
import type { Column } from '../formats/format.js';
import type { Source, SourceRecord } from '../plan/source.js';
import type { TableConnector, TableDefinition, TableRow } from '../plan/table-connector.js';
import { TableOptions } from './shared/table-options.js';

const FIELD_OPTIONS = ['kind', 'min', 'max', 'max-past', 'length', 'start', 'end', 'null-rate'];
const INTEGER_LIMITS: Readonly<Record<string, number>> = {
  TINYINT: 2 ** 7,
  SMALLINT: 2 ** 15,
  INT: 2 ** 31,
  BIGINT: 2 ** 52,
};

/** `random` gives numbers from 0 up to 1 that depend only on the column and the row's place. */
type Generate = (index: number, random: () => number, nowMs: number) => unknown;

interface Generated extends SourceRecord {
  readonly row: TableRow;
}

/**
 * SQL's `datagen` connector, which makes up rows. All but their times are the same in every run.
 *
 * @example
 * sqlJob('trial', script, { connectors: { datagen: tableConnector } });
 */
export const tableConnector: TableConnector = { source: (table) => ({ mode: 'append', source: generatedRows(table) }) };

function generatedRows(table: TableDefinition): Source<TableRow, Generated> {
  const fieldOptions = table.columns.flatMap(({ name }) => FIELD_OPTIONS.map((option) => `fields.${name}.${option}`));
  const options = new TableOptions(table, ['rows-per-second', 'number-of-rows', ...fieldOptions]);
  if (table.metadata.length > 0) throw options.error('the datagen connector has no metadata. Declare a plain column.');
  const fields = table.columns.map((column) => fieldOf(column, options));
  const count = Math.min(
    options.integer('number-of-rows') ?? Number.POSITIVE_INFINITY,
    ...fields.map((field) => field.count),
  );
  const perMs = (options.integer('rows-per-second', 1) ?? 10_000) / 1000;
  const bounded = Number.isFinite(count);

  const recordAt = (position: number, nowMs: number): Generated => {
    const cells = fields.map(({ name, generate }) => {
      let draws = 0;
      return [name, generate(position, () => hashText(`${name}/${position}/${draws++}`) / 2 ** 32, nowMs)];
    });
    const row = Object.fromEntries(cells);
    return { position, row, data: JSON.stringify(row) };
  };
  return {
    description: { kind: 'datagen', localOnly: 'Send records to Kinesis or Kafka, and read that.' },
    bounded,
    decode: ({ row }, emit) => emit(row),
    openReader() {
      let start: { atMs: number; position: number } | undefined;
      return {
        partitions: async () => [{ id: '0', parents: [], closed: bounded }],
        probe: async (_, cursor = -1) => (Number(cursor) + 1 < count ? 'backlog' : 'ended'),
        async read(_, cursor = -1, limit) {
          const [first, nowMs] = [Number(cursor) + 1, Date.now()];
          start ??= { atMs: nowMs, position: first };
          const due = start.position + Math.floor((nowMs - start.atMs) * perMs) + 1;
          const length = Math.max(0, Math.min(count, due, first + limit) - first);
          return Array.from({ length }, (_, index) => recordAt(first + index, nowMs));
        },
      };
    },
  };
}

function fieldOf(column: Column, options: TableOptions): { name: string; count: number; generate: Generate } {
  const { name } = column;
  const option = (key: string): string => `fields.${name}.${key}`;
  if (options.choice(option('kind'), ['random', 'sequence']) === 'sequence') {
    const start = options.integer(option('start'), Number.MIN_SAFE_INTEGER) ?? options.missing(option('start'));
    const end = options.integer(option('end'), start) ?? options.missing(option('end'));
    return { name, count: end - start + 1, generate: (index) => String(start + index) };
  }
  const nullRate = numberOf(options, option('null-rate')) ?? 0;
  const value = randomValue(column, options, option);
  const generate: Generate = (index, random, nowMs) => (random() < nullRate ? null : value(index, random, nowMs));
  return { name, count: Number.POSITIVE_INFINITY, generate };
}

function randomValue({ name, type }: Column, options: TableOptions, option: (key: string) => string): Generate {
  const { kind, sizes } = parseColumnType(type);
  const [size = 0, scale = 0] = sizes;
  const range = (low: number, high: number): [number, number] => {
    const [min, max] = [numberOf(options, option('min')) ?? low, numberOf(options, option('max')) ?? high];
    if (min > max) throw options.error(`'${option('min')}' is above the maximum, ${max}.`);
    return [min, max];
  };
  const limit = INTEGER_LIMITS[kind];
  if (limit) {
    const [min, max] = range(-limit, limit - 1);
    return (_, random) => Math.ceil(min) + Math.floor(random() * (Math.floor(max) - Math.ceil(min) + 1));
  }
  if (kind === 'FLOAT' || kind === 'DOUBLE' || kind === 'DECIMAL') {
    const [min, max] = range(0, kind === 'DECIMAL' ? 10 ** Math.min(15, size - scale) - 10 ** -scale : 1e9);
    return (_, random) => min + random() * (max - min);
  }
  if (kind === 'STRING' || kind === 'VARCHAR' || kind === 'CHAR') {
    const length = options.integer(option('length'), 0, 1_000_000) ?? Math.min(size || 100, 1000);
    return (_, random) => Array.from({ length }, () => Math.floor(random() * 16).toString(16)).join('');
  }
  if (kind === 'BOOLEAN') return (_, random) => random() < 0.5;
  if (!/^(DATE|TIME)/.test(kind))
    throw options.error(`datagen cannot make the ${type} of ${name}. Use a computed column.`);
  const pastMs = options.durationMs(option('max-past')) ?? 0;
  const [from, until] = kind === 'DATE' ? [0, 10] : kind === 'TIME' ? [11, 23] : [0, kind === 'TIMESTAMP' ? 23 : 24];
  return (_, random, nowMs) => new Date(nowMs - Math.floor(random() * pastMs)).toISOString().slice(from, until);
}

function numberOf(options: TableOptions, name: string): number | undefined {
  const text = options.text(name);
  if (text === undefined) return undefined;
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw options.error(`the option '${name}' is '${text}'. It must be a number.`);
}
