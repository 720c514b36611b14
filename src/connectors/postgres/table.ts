import type { TableConnector } from '../../plan/table-connector.js';
import { databaseTableConnector } from '../sql-database/table.js';
import { POSTGRES } from './session.js';

/**
 * PostgreSQL as a SQL sink or lookup table.
 *
 * @example
 * CREATE TABLE totals (word STRING PRIMARY KEY NOT ENFORCED, total BIGINT)
 * WITH ('connector' = 'postgres', 'url' = 'postgres://db.internal/shop', 'table-name' = 'totals');
 */
export const tableConnector: TableConnector = databaseTableConnector(() => POSTGRES);
