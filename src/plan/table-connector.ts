import type { Change, Column } from '../formats/format.js';
import type { ConnectorDescription } from './connector.js';
import type { Sink } from './sink.js';
import type { Source } from './source.js';

export type { Change };

/**
 * A row as it passes between SQL and a connector: an object with the table's columns in order.
 *
 * SQL writes NULL as `null`, BIGINT as a `bigint`, DECIMAL as an `ExactNumber`, BYTES as a `Uint8Array`, DATE, TIME and
 * TIMESTAMP as text (`2020-10-10 00:00:05.000`; TIMESTAMP_LTZ in UTC, with a final `Z`), ARRAY as an array, and MAP and
 * ROW as objects. It reads all of those, and also a `Date`, or the text of any scalar.
 *
 * @example
 * const row: TableRow = { id: 1n, price: new ExactNumber('9.90'), note: null };
 */
export type TableRow = Readonly<Record<string, unknown>>;

/** A `CREATE TABLE`, as its connector sees it. */
export interface TableDefinition {
  readonly name: string;
  /** The physical columns. */
  readonly columns: readonly Column[];
  /** The columns that carry the connector's metadata, such as Kafka's `offset`, instead of a field of the payload. */
  readonly metadata: readonly (Column & { readonly key: string })[];
  readonly primaryKey: readonly string[];
  readonly partitionedBy: readonly string[];
  /** The `WITH` clause, under Flink's option names. A connector refuses an option that it does not know. */
  readonly options: Readonly<Record<string, string>>;
}

/** `append` has only `+I`. `upsert` has no `-U`, and changes rows by primary key. `retract` has all four. */
export type ChangelogMode = 'append' | 'upsert' | 'retract';

export type TableSource =
  | { readonly mode: 'append'; readonly source: Source<TableRow> }
  | { readonly mode: 'upsert' | 'retract'; readonly source: Source<Change<TableRow>> };

export interface TableSink {
  /** The changes that the sink wants. The planner converts to this mode, or refuses the query. */
  readonly mode: ChangelogMode;
  readonly sink: Sink<Change<TableRow>>;
}

/** Finds rows in an outside table. Making one does no I/O: it connects on first use. */
export interface Lookup<Key = TableRow, Row = TableRow> {
  readonly description: ConnectorDescription;
  /** The matching rows for each key, in the order of `keys`. A failure is retried. */
  find(keys: readonly Key[]): Promise<Row[][]>;
  close?(): Promise<void>;
}

/**
 * What a value of SQL's `connector` option stands for. Each connector's subpath exports one as `tableConnector`.
 *
 * @example
 * const canWrite = (connector: TableConnector) => connector.sink !== undefined;
 */
export interface TableConnector {
  source?(table: TableDefinition): TableSource;
  sink?(table: TableDefinition): TableSink;
  lookup?(table: TableDefinition, keyColumns: readonly string[]): Lookup;
  /** In place of `lookup`: rows that end, for a lookup join to hold in memory. By default, `source`, if it ends. */
  lookupSource?(table: TableDefinition): Source<TableRow>;
}
