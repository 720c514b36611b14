import type { Change, TableConnector, TableRow } from '../../plan/table-connector.js';
import { isRetraction, mappingInstants } from '../shared/cells.js';
import { readServerOptions, SERVER_OPTIONS } from '../shared/server.js';
import { TableOptions } from '../shared/table-options.js';
import { clickHouseSink } from './clickhouse.js';

/** Flink's settings for buffers and retries, which the runtime's commits and retries stand in for. */
const WITHOUT_EFFECT = ['sink.batch-size', 'sink.flush-interval', 'sink.max-retries', 'sink.parallelism'] as const;

const KNOWN = [
  ...SERVER_OPTIONS,
  ...WITHOUT_EFFECT,
  'database-name',
  'table-name',
  'sink.id-column',
  'sink.sign-column',
  'sink.version-column',
] as const;

/**
 * ClickHouse as a SQL sink. With a primary key it takes updates, and fills the columns `version` and `sign`.
 *
 * @example
 * CREATE TABLE clicks (page STRING, at TIMESTAMP_LTZ(3))
 * WITH ('connector' = 'clickhouse', 'url' = 'http://olap.internal:8123', 'table-name' = 'clicks');
 */
export const tableConnector: TableConnector = {
  sink(table) {
    const options = new TableOptions(table, KNOWN);
    const keyed = table.primaryKey.length > 0;
    const withDates = mappingInstants(table, (text) => new Date(text.replace(' ', 'T')));
    const stamps = {
      idColumn: options.text('sink.id-column'),
      versionColumn: options.text('sink.version-column') ?? (keyed ? 'version' : undefined),
      signColumn: options.text('sink.sign-column') ?? (keyed ? 'sign' : undefined),
    };
    const columns = table.columns.map(({ name }) => name);
    const clash = Object.values(stamps).find((name) => name !== undefined && columns.includes(name));
    if (clash !== undefined) {
      throw options.error(
        `the sink fills the column ${clash} itself. Leave it out of this table, or name another in ` +
          "'sink.id-column', 'sink.version-column' or 'sink.sign-column'.",
      );
    }
    const sink = clickHouseSink<Change<TableRow>>(
      {
        ...readServerOptions(options),
        ...stamps,
        table: [options.text('database-name') ?? [], options.required('table-name')].flat().join('.'),
        row: ({ row }) => withDates(row),
        deleteWhen: keyed ? isRetraction : undefined,
      },
      columns,
    );
    return { mode: keyed ? 'upsert' : 'append', sink };
  },
};
