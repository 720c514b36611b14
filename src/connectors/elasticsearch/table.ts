import { BadRecordError } from '../../errors.js';
import { textOf } from '../../formats/payload.js';
import type { Change, TableConnector, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { tableFormat } from '../formats/table-format.js';
import { isRetraction, toTextOrBytes } from '../shared/cells.js';
import { parseSecret } from '../shared/secret.js';
import { TableOptions } from '../shared/table-options.js';
import { documentSink } from './elasticsearch.js';

/** Flink's settings for buffers and retries, which the runtime's commits and retries stand in for. */
const WITHOUT_EFFECT = ['sink.bulk-flush.*', 'sink.delivery-guarantee', 'sink.flush-on-checkpoint', 'sink.parallelism'];

const KNOWN = ['hosts', 'index', 'document-id.key-delimiter', 'username', 'password', 'api-key', 'aws.domain'];

/** Where each part of a date pattern stands in SQL's text of a timestamp. */
const DATE_PARTS: Readonly<Record<string, readonly [start: number, end: number]>> = {
  yyyy: [0, 4],
  yy: [2, 4],
  MM: [5, 7],
  dd: [8, 10],
  HH: [11, 13],
  mm: [14, 16],
  ss: [17, 19],
};
const DATE_PART = /([a-zA-Z])\1*/g;
const PLACEHOLDER = /\{([^{}|]+)(?:\|([^{}]+))?\}/g;

/**
 * Elasticsearch or OpenSearch as a SQL sink. The primary key, if there is one, makes each document's id.
 *
 * @example
 * CREATE TABLE users (id STRING PRIMARY KEY NOT ENFORCED, visits BIGINT)
 * WITH ('connector' = 'elasticsearch-7', 'hosts' = 'https://search.internal:9200', 'index' = 'users');
 */
export const tableConnector: TableConnector = {
  sink(table) {
    const format = tableFormat(table);
    const options = new TableOptions(table, [...KNOWN, ...WITHOUT_EFFECT, ...format.optionKeys]);
    options.choice('format', ['json']);
    const delimiter = options.text('document-id.key-delimiter') ?? '_';
    const idOf = ({ row }: Change<TableRow>): string =>
      table.primaryKey.map((name) => textIn(row, name)).join(delimiter);
    const keyed = table.primaryKey.length > 0;
    const sink = documentSink<Change<TableRow>>(
      {
        url: (options.list('hosts') ?? options.missing('hosts')).map(parseSecret),
        username: options.secret('username'),
        password: options.secret('password'),
        apiKey: options.secret('api-key'),
        awsDomain: options.text('aws.domain'),
        index: indexOf(table, options),
        row: ({ row }) => row,
        ...(keyed && { id: idOf, deleteWhen: isRetraction }),
      },
      (row) => textOf(format.encode({ op: '+I', row })),
    );
    // Where a column outside the key picks the index, only the old row says which index to delete from.
    const moves = [...options.required('index').matchAll(PLACEHOLDER)].some(
      ([, name = '']) => !table.primaryKey.includes(name.trim()),
    );
    return { mode: keyed ? (moves ? 'retract' : 'upsert') : 'append', sink };
  },
};

/** Reads Flink's `logs-{column}` and `logs-{time_column|yyyy-MM-dd}`. */
function indexOf(table: TableDefinition, options: TableOptions): string | ((change: Change<TableRow>) => string) {
  const pattern = options.required('index');
  const placeholders = [...pattern.matchAll(PLACEHOLDER)];
  for (const [whole, name = '', datePattern] of placeholders) {
    const column = table.columns.find((other) => other.name === name.trim());
    if (!column) throw options.error(`the 'index' holds ${whole}, but there is no such column.`);
    if (datePattern === undefined) continue;
    if (!/^(DATE|TIMESTAMP)/.test(column.type) || datePattern.match(DATE_PART)?.some((part) => !DATE_PARTS[part])) {
      throw options.error(
        `the 'index' holds ${whole}. It needs a DATE or TIMESTAMP column, and a pattern of ` +
          `${Object.keys(DATE_PARTS).join(', ')} and punctuation.`,
      );
    }
  }
  if (placeholders.length === 0) return pattern;
  return ({ row }) =>
    pattern.replace(PLACEHOLDER, (_, name: string, datePattern?: string) => {
      const text = textIn(row, name.trim());
      return datePattern?.replace(DATE_PART, (part) => text.slice(...(DATE_PARTS[part] ?? [])) || '00') ?? text;
    });
}

function textIn(row: TableRow, name: string): string {
  if (row[name] === null) throw new BadRecordError(`The column ${name} is NULL, but it names the index or document.`);
  const value = toTextOrBytes(row[name]);
  return typeof value === 'string' ? value : Buffer.from(value).toString('base64');
}
