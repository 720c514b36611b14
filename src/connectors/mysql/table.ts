import type { TableConnector } from '../../plan/table-connector.js';
import { databaseTableConnector } from '../sql-database/table.js';
import { MYSQL } from './session.js';

/**
 * MySQL or MariaDB as a SQL sink or lookup table.
 *
 * @example
 * CREATE TABLE totals (word STRING PRIMARY KEY NOT ENFORCED, total BIGINT)
 * WITH ('connector' = 'mysql', 'url' = 'mysql://db.internal/shop', 'table-name' = 'totals');
 */
export const tableConnector: TableConnector = databaseTableConnector(() => MYSQL);
