import type { TableRow } from '../../plan/table-connector.js';
import type { Cell } from '../shared/cells.js';
import { RefusedRowError } from '../shared/refusals.js';

/** How long a transaction may wait for its client, which has then probably been frozen, before it is ended. */
export const STALL_LIMIT_SECONDS = 10;

/** A row names a column that the table lacks. */
export class UnknownColumnError extends RefusedRowError {}

export interface Statement {
  readonly text: string;
  readonly values: readonly Cell[];
  /** For a statement that writes whole rows: its table, and the column that each of a row's values goes to. */
  readonly into?: { readonly table: string; readonly columns: readonly string[] };
}

/** A task's row in the progress table. */
export interface Progress {
  readonly table: string;
  readonly writer: string;
  /** The job and sink, for people who read the table. */
  readonly label: string;
  readonly epoch: number;
}

/** One connection. It throws `RefusedRowError` for a fault of the values, and `ConfigurationError` for one of the setup. */
export interface Session {
  run(statement: Statement | string): Promise<TableRow[]>;
  /** Makes sure that the progress table exists, and that writing `table` can be rolled back. */
  prepareToWrite(progressTable: string, table: string | undefined): Promise<void>;
  /** Begins a transaction and raises the progress row in it. It answers false if the row was already that high. */
  claim(progress: Progress): Promise<boolean>;
  close(): void;
}
