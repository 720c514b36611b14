import type { Column, Format } from '../formats/format.js';
import type { Operator, Sieve, TaskInfo, Transform } from '../operators/operator.js';
import type { ConnectorDescription } from './connector.js';
import type { Sink } from './sink.js';
import type { Source } from './source.js';

/** One output of a node. Where a node takes a list of edges, it reads their union. */
export interface Edge {
  readonly from: ProducerNode;
  /** Left out for the main output. */
  readonly sideOutput?: string;
}

interface Producer {
  /** Whether nothing that reads it changes a record, so that its branches need no copies. */
  readonly sharesRecords?: boolean;
}

export interface SourceNode extends Producer {
  readonly kind: 'source';
  /** Unique among sources. Positions belong to it. */
  readonly name: string;
  /** Left out when the host is to bind one. */
  readonly source?: Source<unknown>;
  /** The declared columns, which a file bound in its place is read by. */
  readonly columns?: readonly Column[];
  /** The format that a connector bound in its place decodes with, if not plain JSON. */
  readonly format?: Format<unknown>;
}

export interface TransformNode extends Producer {
  readonly kind: 'transform';
  /** Shown in errors and dead letters. */
  readonly name: string;
  readonly inputs: readonly Edge[];
  create(task: TaskInfo): Transform;
}

/** Gives records their timestamps, and makes watermarks from them in place of those from upstream. */
export interface EventTimeNode extends Producer {
  readonly kind: 'event-time';
  readonly name: string;
  readonly inputs: readonly Edge[];
  /** Epoch milliseconds. Anything but a safe integer has the record dead-lettered. */
  timestampOf(value: unknown, arrivalMs: number): number;
  /** The watermark that follows this record. One that is not above `current` is ignored. */
  watermarkAfter(value: unknown, timestamp: number, current: number): number;
  /** How long a caught-up partition may be silent before it stops holding the watermark. By default, for ever. */
  readonly idleAfterMs?: number;
  /** Whether event time runs on at the wall clock's pace while every partition is idle. */
  readonly advanceWhenIdle?: boolean;
  /** How far past its arrival a timestamp may be and still move the watermark. By default, an hour. */
  readonly maxAheadMs?: number;
  /** How far a timestamp may be ahead of both its neighbours and still move the watermark. */
  readonly maxLeapMs?: number;
}

/** How records choose a lane. `forward` keeps each upstream task's records together and in order. */
export type Partitioning =
  { readonly kind: 'key'; keyOf(value: unknown): unknown } | { readonly kind: 'forward' | 'rebalance' | 'broadcast' };

export interface OperatorInput {
  readonly edges: readonly Edge[];
  readonly partitioning: Partitioning;
  /** Only for an operator with one input, which is keyed. */
  readonly sieve?: Sieve;
}

/** The head of a stage, behind a shuffle. */
export interface OperatorNode extends Producer {
  readonly kind: 'operator';
  /** Shown in errors and dead letters. */
  readonly name: string;
  /** A short fixed word, such as `window`. Without a uid, this and the stages upstream identify the state. */
  readonly type: string;
  readonly uid?: string;
  /** All that gives the state its meaning, in words: `key id, tumbling 60000 ms, maxBy temperature`. */
  readonly signature: string;
  /** Overrides the job's. */
  readonly parallelism?: number;
  readonly inputs: readonly OperatorInput[];
  /** The outside tables that it looks rows up in. */
  readonly lookups?: readonly ConnectorDescription[];
  create(task: TaskInfo): Operator;
}

export interface SinkNode {
  readonly kind: 'sink';
  /** Unique among sinks. */
  readonly name: string;
  readonly inputs: readonly Edge[];
  /** Left out when the host is to bind one. */
  readonly sink?: Sink<never>;
  /** Turns a value into what a sink bound in its place receives. By default, the value itself. */
  toBound?(value: unknown): unknown;
}

export type ProducerNode = SourceNode | TransformNode | EventTimeNode | OperatorNode;
export type PlanNode = ProducerNode | SinkNode;

/** What the DataStream API, the Table API and SQL all build. Nothing below knows which did. */
export interface JobGraph {
  readonly name: string;
  /** Every node, each after those that it reads. */
  readonly nodes: readonly PlanNode[];
  /** The number of lanes in each keyed stage. A host's setting wins; by default, 1. */
  readonly parallelism?: number;
  /** By default, `dead-letter`. */
  readonly onBadRecord?: 'dead-letter' | 'stop';
  /** A task stops once its dead letters outnumber its good records by more than this. By default, 1,000. */
  readonly deadLetterLimit?: number;
}

/**
 * What a job file exports by default.
 *
 * @example
 * const hello: Job = job('hello', (env) => env.fromElements('a', 'b').print());
 */
export interface Job {
  readonly name: string;
  /** Builds the graph for these job arguments. Every container builds it anew, and must get the same one. */
  graph(args: readonly string[]): JobGraph;
}
