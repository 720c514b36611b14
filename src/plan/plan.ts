import type { JobGraph, OperatorNode, PlanNode, SourceNode } from './graph.js';
import type { Sink } from './sink.js';
import type { Source } from './source.js';

interface StageBase {
  /** Letters, digits, `_`, `.` and `-`. It survives edits to stateless operators, and names the stage's state. */
  readonly id: string;
  /** The stateless operators and sinks that run in this stage, each after those that it reads. */
  readonly chain: readonly Exclude<PlanNode, SourceNode | OperatorNode>[];
  /** The stages that it sends frames to. */
  readonly downstream: readonly LaneStage[];
}

/** A source and what is chained to it. It has one task per partition. */
export interface SourceStage extends StageBase {
  readonly kind: 'source';
  readonly node: SourceNode;
  readonly idleAfterMs: number | undefined;
  readonly advanceWhenIdle: boolean;
}

/** An operator behind a shuffle, and what is chained to it. It has one task per lane. */
export interface LaneStage extends StageBase {
  readonly kind: 'lanes';
  readonly node: OperatorNode;
  readonly parallelism: number;
  readonly upstream: readonly Stage[];
}

export type Stage = SourceStage | LaneStage;

/** A job's graph, cut into stages. */
export interface Plan {
  readonly name: string;
  readonly onBadRecord: NonNullable<JobGraph['onBadRecord']>;
  readonly deadLetterLimit: number;
  /** Each after those that it reads. */
  readonly stages: readonly Stage[];
}

/** Connectors by name, which a host puts in place of the job's own. */
export interface Bindings {
  readonly sources?: Readonly<Record<string, Source<unknown>>>;
  readonly sinks?: Readonly<Record<string, Sink<never>>>;
}

export interface PlanOptions extends Bindings {
  /** The number of lanes in each stage that does not set its own. */
  readonly parallelism?: number;
  /** The number of lanes by stage id. It wins over every other setting. */
  readonly stageParallelism?: Readonly<Record<string, number>>;
}
