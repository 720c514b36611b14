export { ExactNumber } from '../formats/format.js';
export type { Change, TableConnector, TableRow } from '../plan/table-connector.js';
export {
  type AggregateFunction,
  aggregateFunction,
  type ScalarFunction,
  scalarFunction,
  type TableFunction,
  tableFunction,
  type UserFunction,
} from '../sql/functions/user-defined.js';
export type { Connectors } from '../sql/runtime/connectors.js';
export type { SqlJobParts } from '../sql/runtime/planned-job.js';
export { SqlError } from '../sql/sql-error.js';
export { type SqlJobOptions, sqlJob } from '../sql/sql-job.js';
export { type Expression, sql } from '../sql/table-api/expression.js';
export type { RowOf, Schema } from '../sql/table-api/schema.js';
export type { GroupedTable, Table, TableWindow, WindowedTable } from '../sql/table-api/table.js';
export { type TableEnvironment, type TimeColumns, tableEnvironment } from '../sql/table-api/table-environment.js';
