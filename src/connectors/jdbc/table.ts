import type { TableConnector } from '../../plan/table-connector.js';
import { MYSQL } from '../mysql/session.js';
import { POSTGRES } from '../postgres/session.js';
import { databaseTableConnector } from '../sql-database/table.js';

/**
 * Flink's `jdbc` connector, for PostgreSQL, MySQL and MariaDB. The URL, or else the `driver` option, says which.
 *
 * @example
 * CREATE TABLE totals (word STRING PRIMARY KEY NOT ENFORCED, total BIGINT)
 * WITH ('connector' = 'jdbc', 'url' = 'jdbc:mysql://db.internal:3306/shop', 'table-name' = 'totals');
 */
export const tableConnector: TableConnector = databaseTableConnector((options) => {
  const scheme = /^(?:jdbc:)?(\w+):/.exec(options.required('url'))?.[1];
  const names = scheme === undefined ? (options.text('driver')?.split('.') ?? []) : [scheme];
  const dialect = [POSTGRES, MYSQL].find(({ schemes }) => names.some((name) => schemes.includes(name)));
  if (dialect) return dialect;
  throw options.error(
    "the 'url' must start with jdbc:postgresql:, jdbc:mysql: or jdbc:mariadb:. Where it is a secret, set " +
      "'connector' to 'postgres' or 'mysql'.",
  );
});
