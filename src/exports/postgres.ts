export { postgres, postgresLookup } from '../connectors/postgres/postgres.js';
export { tableConnector } from '../connectors/postgres/table.js';
export type { LookupCache, TableLookup } from '../connectors/shared/lookup.js';
export type { Secret } from '../connectors/shared/secret.js';
export type { DatabaseLookupOptions } from '../connectors/sql-database/lookup.js';
export type { DatabaseStatementOptions, DatabaseTableOptions } from '../connectors/sql-database/sink.js';
