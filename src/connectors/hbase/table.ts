import { type ColumnType, parseColumnType } from '../../formats/column-type.js';
import type { Change, TableConnector, TableRow } from '../../plan/table-connector.js';
import { isRetraction } from '../shared/cells.js';
import { readServerOptions, SERVER_OPTIONS } from '../shared/server.js';
import { TableOptions } from '../shared/table-options.js';
import { hbaseSink } from './hbase.js';
import { type Encoder, encoderFor } from './java-bytes.js';
import type { HBaseCell } from './writer.js';

/** Flink's settings for buffers, which the runtime's commits stand in for. */
const WITHOUT_EFFECT = ['sink.buffer-flush.*', 'sink.parallelism'] as const;

const KNOWN = [
  ...SERVER_OPTIONS,
  ...WITHOUT_EFFECT,
  'table-name',
  'null-string-literal',
  'sink.ignore-null-value',
  'zookeeper.*',
] as const;

/**
 * HBase as a SQL sink. As in Flink, each ROW column is a column family, and the one other column is the row key.
 *
 * @example
 * CREATE TABLE users (id STRING PRIMARY KEY NOT ENFORCED, stats ROW<visits BIGINT, page STRING>)
 * WITH ('connector' = 'hbase-2.2', 'url' = 'http://hbase-rest:8080', 'table-name' = 'users');
 */
export const tableConnector: TableConnector = {
  sink(table) {
    const options = new TableOptions(table, KNOWN);
    if (options.text('url') === undefined) {
      throw options.error("HBase is reached through its REST gateway, not ZooKeeper. Set 'url' to the gateway's.");
    }
    const columns = table.columns.map(({ name, type }) => ({ name, type: parseColumnType(type) }));
    const families = columns.filter(({ type }) => type.kind === 'ROW');
    const [key, ...extra] = columns.filter((column) => !families.includes(column));
    if (!key || extra.length > 0 || families.length === 0 || table.primaryKey.some((name) => name !== key.name)) {
      throw options.error('it needs one plain column, the row key and primary key, and a ROW for each column family.');
    }
    const encoderOf = ({ name, type }: ColumnType['parts'][number]): Encoder => {
      const encoder = encoderFor(type.kind);
      if (!encoder) throw options.error(`HBase cannot keep ${name}, whose type is nested. Flatten it or CAST it.`);
      return encoder;
    };
    const nullText = options.text('null-string-literal') ?? 'null';
    const ignoresNulls = options.boolean('sink.ignore-null-value');
    const encodeKey = encoderOf(key);
    const qualifiers = families.flatMap((family) =>
      family.type.parts.map((field) => ({
        family: family.name,
        name: field.name,
        encode: encoderOf(field),
        forNull: /^(STRING|VARCHAR|CHAR)/.test(field.type.kind) ? nullText : '',
      })),
    );
    const cellsOf = (row: TableRow): HBaseCell[] =>
      qualifiers.flatMap(({ family, name, encode, forNull }): HBaseCell[] => {
        const value = (row[family] as TableRow | null)?.[name] ?? null;
        if (value !== null) return [[family, name, encode(value)]];
        return ignoresNulls ? [] : [[family, name, forNull]];
      });
    const settings = {
      ...readServerOptions(options),
      table: options.required('table-name'),
      declaredColumns: qualifiers.map(({ family, name }) => [family, name] as const),
    };
    const sink = hbaseSink<Change<TableRow>>(settings, (change) => {
      const rowKey = change.row[key.name] === null ? '' : encodeKey(change.row[key.name]);
      return isRetraction(change) ? { key: rowKey } : { key: rowKey, cells: cellsOf(change.row) };
    });
    return { mode: table.primaryKey.length > 0 ? 'upsert' : 'retract', sink };
  },
};
