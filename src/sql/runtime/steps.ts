// A planned SQL job. It is plain JSON, so that a deployed job needs neither the parser nor the planner.
import type { TimeDomain } from '../../operators/operator.js';
import type { JoinInterval } from '../../operators/sql/interval-join.js';
import type { JoinOptions } from '../../operators/sql/join-rules.js';
import type { RankFunction } from '../../operators/sql/sorted-over.js';
import type { OverFrame } from '../../operators/sql/time-over.js';
import type { AlignedShape, WindowShape } from '../../operators/sql/windows.js';
import type { ChangelogMode, TableDefinition } from '../../plan/table-connector.js';
import type { AggregateCall, Expr } from '../expressions/expression.js';
import type { Field, SqlType } from '../types/sql-type.js';

/** A table, and the subpath of its connector. Without one, the host binds it by name. */
export interface TableReference {
  readonly table: TableDefinition;
  readonly connector?: string;
}

/** Its rows are the event time if it has one, then `read`. */
export interface ScanStep extends TableReference {
  readonly kind: 'scan';
  readonly source: string;
  readonly mode: ChangelogMode;
  /** Whether the first half of an update is left out. */
  readonly asVersions: boolean;
  /** The columns that the job uses. */
  readonly read: Field[];
  readonly eventTime?: {
    /** In terms of `read`. */
    readonly value: Expr;
    readonly watermark: Expr;
    readonly idleAfterMs?: number;
  };
}

export interface ValuesStep {
  readonly kind: 'values';
  readonly source: string;
  readonly rows: readonly (readonly Expr[])[];
}

/** Stands for rows that a DataStream job provides. */
export interface StreamStep {
  readonly kind: 'stream';
}

export interface CalcStep {
  readonly kind: 'calc';
  readonly input: number;
  readonly filter?: Expr;
  readonly projection: readonly Expr[];
}

export interface UnionStep {
  readonly kind: 'union';
  readonly inputs: readonly number[];
}

export type Generator = { readonly args: readonly Expr[] } & (
  | { readonly kind: 'unnest'; readonly withOrdinality: boolean }
  | { readonly kind: 'function'; readonly name: string; readonly returns: SqlType }
  | { readonly kind: 'windows'; readonly shape: AlignedShape }
  | { readonly kind: 'repeat' }
);

export interface CorrelateStep {
  readonly kind: 'correlate';
  readonly input: number;
  readonly generator: Generator;
  readonly condition?: Expr;
  /** For a left join, the number of generated columns. */
  readonly padding?: number;
}

export interface SortColumn {
  readonly column: number;
  readonly type: SqlType;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Where a windowed operator finds time. `zoned` windows are laid out in the job's time zone. */
export interface TimeColumn {
  readonly domain: TimeDomain;
  readonly column: number;
  readonly zoned: boolean;
}

export interface Aggregates {
  readonly calls: readonly AggregateCall[];
}

export interface Ranks {
  readonly order: readonly SortColumn[];
  readonly skip: number;
  readonly limit: number;
  readonly laterWinsTies: boolean;
}

export interface Matching extends Omit<JoinOptions, 'condition'> {
  readonly condition?: Expr;
}

export type Operation =
  | ({ readonly kind: 'group'; readonly miniBatchSize?: number } & Aggregates)
  | ({ readonly kind: 'window'; readonly shape: WindowShape; readonly time: TimeColumn } & Aggregates)
  | ({ readonly kind: 'regroup-window'; readonly startColumn: number; readonly end: TimeColumn } & Aggregates)
  | { readonly kind: 'session'; readonly gapMs: number; readonly time: TimeColumn }
  | ({ readonly kind: 'over'; readonly frame: OverFrame; readonly time: TimeColumn } & Aggregates)
  | {
      readonly kind: 'sorted-over';
      readonly frame: OverFrame;
      readonly order: readonly SortColumn[];
      readonly functions: RankFunction | readonly AggregateCall[];
    }
  | ({ readonly kind: 'top-n'; readonly numbered: boolean; readonly miniBatchSize?: number } & Ranks)
  | ({ readonly kind: 'window-top-n'; readonly end: TimeColumn } & Ranks)
  | { readonly kind: 'keep-first' | 'keep-last'; readonly timeColumn?: number }
  | { readonly kind: 'sort'; readonly timeColumn: number; readonly order: readonly SortColumn[] }
  | { readonly kind: 'materialize' }
  | { readonly kind: 'join'; readonly matching: Matching; readonly ttlMs: readonly number[] }
  | { readonly kind: 'interval-join'; readonly matching: Matching; readonly interval: JoinInterval }
  | { readonly kind: 'temporal-join'; readonly matching: Matching; readonly timeColumns: readonly [number, number] }
  | {
      readonly kind: 'window-join';
      readonly matching: Matching;
      readonly ends: readonly number[];
      readonly zoned: boolean;
    }
  | ({
      readonly kind: 'lookup-join';
      readonly matching: Matching;
      /** The table's columns that the input's key is looked up by. */
      readonly keyFields: readonly Field[];
      readonly read: readonly Field[];
      /** The right side's columns, in terms of `read`. */
      readonly projection: readonly Expr[];
    } & TableReference);

export interface KeyedInput {
  readonly step: number;
  readonly key: readonly number[];
  readonly updating: boolean;
}

/** What `headwater explain` says of a step. */
export interface Explanation {
  readonly changelog: ChangelogMode;
  readonly key?: readonly string[];
  readonly state?: string;
  /** Why the state grows without bound, if it does. */
  readonly warning?: string;
}

export interface OperatorStep {
  readonly kind: 'operator';
  readonly name: string;
  readonly signature: string;
  readonly inputs: readonly KeyedInput[];
  readonly operation: Operation;
  readonly lagMs: number;
  /** 0 keeps state for ever. */
  readonly ttlMs: number;
  readonly explanation: Explanation;
}

/** How rows leave SQL. */
export interface Output {
  readonly input: number;
  readonly fields: readonly Field[];
  readonly updating: boolean;
  readonly mode: ChangelogMode;
  /** The columns that identify a row, if any are known. */
  readonly key?: readonly number[];
  /** What to do with a NULL in a `NOT NULL` column, if anything. */
  readonly onNull?: 'error' | 'drop';
}

export interface SinkStep extends Output, Partial<TableReference> {
  readonly kind: 'sink';
  readonly name: string;
  /** The order of the finished table's rows. */
  readonly order: readonly SortColumn[];
}

/** A step names those that it reads by their places in the list, which are before its own. */
export type Step = ScanStep | ValuesStep | StreamStep | CalcStep | UnionStep | CorrelateStep | OperatorStep | SinkStep;

export interface SqlPlan {
  readonly name: string;
  readonly timeZone: string;
  readonly parallelism?: number;
  readonly onBadRecord?: 'dead-letter' | 'stop';
  readonly steps: readonly Step[];
}
