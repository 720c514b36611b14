import type { Column } from '../../formats/format.js';
import type { Edge, JobGraph, PlanNode } from '../../plan/graph.js';
import type { Source } from '../../plan/source.js';
import type { Explanation } from './steps.js';

/** What SQL's nodes offer local hosts, beyond what the runtime needs. */
export interface Annotations {
  readonly explanation?: Explanation;
  /** On a lookup join: its table, and a way to have it read a source that ends in place of its connector. */
  readonly lookupTable?: {
    readonly name: string;
    readonly columns: readonly Column[];
    readonly isBound: boolean;
    bind(source: Source<unknown>): void;
  };
  /** On a sink, whose one input turns changes into rows: the nodes that would write only the finished table. */
  finalTable?(changes: readonly Edge[]): PlanNode[];
}

export function annotationsOf(node: PlanNode): Annotations {
  return node as Annotations;
}

/** The graph in which the chosen sinks get a table's rows once its input has ended, and none of its changes. */
export function withFinalTables(graph: JobGraph, isChosen: (sink: PlanNode & { kind: 'sink' }) => boolean): JobGraph {
  const replacements = new Map<PlanNode, PlanNode[]>();
  for (const node of graph.nodes) {
    const { finalTable } = annotationsOf(node);
    const writer = node.kind === 'sink' && isChosen(node) ? node.inputs[0]?.from : undefined;
    if (finalTable && writer?.kind === 'transform') replacements.set(writer, []).set(node, finalTable(writer.inputs));
  }
  return { ...graph, nodes: graph.nodes.flatMap((node) => replacements.get(node) ?? [node]) };
}
