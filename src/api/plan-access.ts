import type { Edge, PlanNode } from '../plan/graph.js';
import type { DataStream } from './data-stream.js';
import type { StreamEnvironment } from './environment.js';
import { INTERNAL } from './graph-builder.js';
import { flowOf } from './stateful-function.js';

/** How the Table API adds its own nodes to a DataStream job. Users do not see it. */
export interface PlanAccess {
  readonly batch: boolean;
  /** Adds a node, after those that it reads. */
  add<N extends PlanNode>(node: N): N;
  edgesOf<T>(stream: DataStream<T>): readonly Edge[];
  streamOf<T>(edges: readonly Edge[]): DataStream<T>;
  /** Throws `JobDefinitionError` unless these edges have timestamps and watermarks. `what` starts its message. */
  requireEventTime(edges: readonly Edge[], what: string): void;
}

export function planAccess(env: StreamEnvironment): PlanAccess {
  const graph = env[INTERNAL];
  return {
    batch: graph.batch,
    add: (node) => graph.add(node),
    edgesOf: (stream) => flowOf(stream, 'fromDataStream').edges,
    streamOf: (edges) => graph.stream(edges),
    requireEventTime: (edges, what) => graph.requireEventTime(edges, what),
  };
}
