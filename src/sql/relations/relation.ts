import type { TimeDomain } from '../../operators/operator.js';
import type { JoinType } from '../../operators/sql/join-rules.js';
import type { RankFunction } from '../../operators/sql/sorted-over.js';
import type { OverFrame } from '../../operators/sql/time-over.js';
import type { WindowShape } from '../../operators/sql/windows.js';
import type { ChangelogMode, TableDefinition } from '../../plan/table-connector.js';
import type { AggregateCall, Expr } from '../expressions/expression.js';
import type { Generator } from '../runtime/steps.js';
import { type Location, SqlError } from '../sql-error.js';
import { type Field, withNotNull } from '../types/sql-type.js';

/** How many operators a query may have, counting a view once for each use. */
const MAX_QUERY_SIZE = 1000;

export interface Column extends Field {
  /** How it is computed from the tables' columns, which stays the same when an alias changes. */
  readonly origin?: string;
  /** Set on a time attribute. */
  readonly time?: TimeDomain;
  /** Set on the bounds of an event-time window. `zoned` ones are in the job's time zone. */
  readonly window?: { readonly bound: 'start' | 'end' | 'time'; readonly zoned: boolean };
}

/** A `CREATE TABLE`, checked. */
export interface Table {
  readonly definition: TableDefinition;
  readonly at: Location;
  readonly optionLocations: ReadonlyMap<string, Location>;
  readonly role?: 'SOURCE' | 'SINK';
  /** The columns that a connector reads: the physical and metadata ones. */
  readonly stored: readonly Field[];
  /** The columns that `INSERT` fills. */
  readonly writable: readonly Field[];
  /** Every column, each with its value in terms of `stored`. */
  readonly columns: readonly (Column & { readonly value: Expr })[];
  /** In terms of `columns`. */
  readonly watermark?: { readonly column: number; readonly expression: Expr };
}

interface Base {
  readonly columns: readonly Column[];
  /** Whether rows can be updated or deleted. */
  readonly updating: boolean;
  /** How far behind the watermark a row that is not late may be. */
  readonly lagMs: number;
  readonly size: number;
  readonly at: Location;
}

export interface Scan extends Base {
  readonly kind: 'scan';
  readonly table: Table;
  /** The connector's subpath, unless the host is to bind a source. */
  readonly connector?: string;
  readonly mode: ChangelogMode;
  /** Whether a temporal join reads it, which wants each new version and not the rows they replace. */
  readonly asVersions?: boolean;
}

/** Rows that a DataStream job provides. */
export interface StreamInput extends Base {
  readonly kind: 'stream';
  readonly step: number;
  readonly key: readonly number[];
}

export interface Values extends Base {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expr[])[];
}

export interface Project extends Base {
  readonly kind: 'project';
  readonly input: Relation;
  readonly expressions: readonly Expr[];
}

export interface Filter extends Base {
  readonly kind: 'filter';
  readonly input: Relation;
  readonly conditions: readonly Expr[];
}

export interface Union extends Base {
  readonly kind: 'union';
  readonly inputs: readonly Relation[];
}

/** The input's columns, then the generated ones. */
export interface Correlate extends Base {
  readonly kind: 'correlate';
  readonly input: Relation;
  readonly generator: Generator;
  readonly conditions: readonly Expr[];
  readonly outer: boolean;
}

export interface Windowing {
  readonly shape: WindowShape;
  readonly time: Expr;
  readonly domain: TimeDomain;
}

/** A window table function: the input's columns, then `window_start`, `window_end` and `window_time`. */
export interface Windows extends Base {
  readonly kind: 'windows';
  readonly input: Relation;
  readonly windowing: Windowing;
  /** What sessions are kept apart by. */
  readonly partition: readonly Expr[];
}

/** The bounds of windows that rows already carry. */
export interface AttachedWindows {
  readonly start: Expr;
  readonly end: Expr;
  readonly zoned: boolean;
}

/** The keys, the three window columns if it has `windows`, then the aggregates. */
export interface Aggregate extends Base {
  readonly kind: 'aggregate';
  readonly input: Relation;
  readonly keys: readonly Expr[];
  readonly calls: readonly AggregateCall[];
  readonly windows?: Windowing | AttachedWindows;
  readonly ttlMs?: number;
}

export interface SortKey {
  readonly expression: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Partitioned {
  readonly input: Relation;
  readonly partition: readonly Expr[];
  readonly order: readonly SortKey[];
}

/** The input's columns, then the functions' results. */
export interface Over extends Base, Partitioned {
  readonly kind: 'over';
  readonly frame: OverFrame;
  readonly functions: RankFunction | readonly AggregateCall[];
  /** Set if rows can be taken in the order of a time attribute. */
  readonly domain?: TimeDomain;
}

/** The input's columns, then the row's number, which is above `skip` and at most `limit`. */
export interface TopN extends Base, Partitioned {
  readonly kind: 'top-n';
  readonly skip: number;
  readonly limit: number;
  readonly method: 'rank' | 'window' | 'keep-first' | 'keep-last';
}

export interface TimeSort extends Base, Partitioned {
  readonly kind: 'time-sort';
}

export type JoinMethod =
  | { readonly kind: 'regular' | 'lookup' }
  | { readonly kind: 'window'; readonly ends: readonly [number, number]; readonly zoned: boolean }
  | { readonly kind: 'temporal'; readonly times: readonly [number, number] }
  | {
      readonly kind: 'interval';
      readonly times: readonly [number, number];
      readonly domain: TimeDomain;
      readonly lowerMs: number;
      readonly upperMs: number;
      /** The conditions that the bounds stand for. */
      readonly covers: readonly Expr[];
    };

export interface JoinSpec {
  readonly type: JoinType;
  readonly left: Relation;
  readonly right: Relation;
  /** In terms of the left columns followed by the right ones. */
  readonly conditions: readonly Expr[];
  readonly at: Location;
  /** Set by `FOR SYSTEM_TIME AS OF`, and then kept as it is. */
  readonly asOf?: JoinMethod;
  readonly ttlMs?: readonly (number | undefined)[];
}

export interface Join extends Base, JoinSpec {
  readonly kind: 'join';
  readonly method: JoinMethod;
}

/** A table that changes over time, as a tree of operators whose expressions name their inputs' columns by index. */
export type Relation =
  | Scan
  | StreamInput
  | Values
  | Project
  | Filter
  | Union
  | Correlate
  | Windows
  | Aggregate
  | Over
  | TopN
  | TimeSort
  | Join;

/** What a relation inherits from its inputs. */
export function derivedFrom(inputs: readonly Relation[], at: Location): Omit<Base, 'columns'> {
  const size = inputs.reduce((sum, input) => sum + input.size, 1);
  if (size > MAX_QUERY_SIZE) {
    throw new SqlError(`This query needs more than ${MAX_QUERY_SIZE} operators. Split it into several jobs.`, at);
  }
  const lagMs = Math.max(0, ...inputs.map((input) => input.lagMs));
  return { updating: inputs.some((input) => input.updating), lagMs, size, at };
}

/** The column after an operator that may emit a row long after its event time. */
export function withoutEventTime({ time, window: _, ...column }: Column): Column {
  return time === 'processing' ? { ...column, time } : column;
}

/** The column after an operator that emits rows when their window ends. */
export function atWindowEnd(column: Column): Column {
  return column.window ? column : withoutEventTime(column);
}

export function nullable(column: Column): Column {
  return { ...column, type: withNotNull(column.type, false) };
}

/** The column that an expression merely names. */
export function columnNamedBy(expression: Expr, { columns }: Pick<Relation, 'columns'>): Column | undefined {
  return expression.kind === 'column' ? columns[expression.index] : undefined;
}
