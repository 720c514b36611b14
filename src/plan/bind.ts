import { ConfigurationError, JobDefinitionError } from '../errors.js';
import type { Edge, JobGraph, PlanNode, ProducerNode, SinkNode } from './graph.js';
import { quoteAll } from './names.js';
import type { Bindings } from './plan.js';
import type { Sink } from './sink.js';

/** A copy of the graph's nodes, with the host's connectors in place of the job's own. */
export function bind(graph: JobGraph, bindings: Bindings): PlanNode[] {
  const sources = checkedBindings(graph, 'source', bindings.sources);
  const sinks = checkedBindings(graph, 'sink', bindings.sinks);
  const copies = new Map<PlanNode, PlanNode>();
  const follow = (edges: readonly Edge[]): Edge[] =>
    edges.map((edge) => ({ ...edge, from: copies.get(edge.from) as ProducerNode }));

  const copyOf = (node: PlanNode): PlanNode => {
    switch (node.kind) {
      case 'source':
        return { ...node, source: sources.get(node.name) ?? node.source };
      case 'sink':
        return { ...node, inputs: follow(node.inputs), sink: boundSink(node, sinks.get(node.name)) };
      case 'operator':
        return { ...node, inputs: node.inputs.map((input) => ({ ...input, edges: follow(input.edges) })) };
      default:
        return { ...node, inputs: follow(node.inputs) };
    }
  };
  for (const node of graph.nodes) copies.set(node, copyOf(node));
  return [...copies.values()];
}

function boundSink({ sink: own, toBound }: SinkNode, bound: Sink<never> | undefined): Sink<never> | undefined {
  if (!bound || !toBound) return bound ?? own;
  return {
    description: bound.description,
    tended: bound.tended,
    prepare: bound.prepare?.bind(bound),
    openWriter: (context) => bound.openWriter(context),
    encode: (value, context) => bound.encode(toBound(value) as never, context),
  };
}

function checkedBindings<T>(
  graph: JobGraph,
  kind: 'source' | 'sink',
  bindings: Readonly<Record<string, T>> = {},
): Map<string, T> {
  const names = graph.nodes.filter((node) => node.kind === kind).map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) {
    throw new JobDefinitionError(`The job '${graph.name}' has two ${kind}s named '${repeated}'. Rename one of them.`);
  }
  const unknown = Object.keys(bindings).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new ConfigurationError(
      `The job '${graph.name}' has no ${kind} named '${unknown}'. Its ${kind}s are: ${quoteAll(names) || 'none'}.`,
    );
  }
  return new Map(Object.entries(bindings));
}
