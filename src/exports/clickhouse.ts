export { type ClickHouseOptions, clickhouse } from '../connectors/clickhouse/clickhouse.js';
export { tableConnector } from '../connectors/clickhouse/table.js';
export type { Secret } from '../connectors/shared/secret.js';
