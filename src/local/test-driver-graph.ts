import type { Edge, EventTimeNode, JobGraph, PlanNode, ProducerNode, TransformNode } from '../plan/graph.js';

/** Pushed like a record. It goes straight to the source's event-time nodes, and no user code sees it. */
export class WatermarkSignal {
  constructor(readonly watermark: number) {}
}

const SIGNALS = 'watermark signals';

export const sideOutputSink = (id: string): string => `side output ${id}`;

/** The job's graph, with a way in for watermarks, and a sink on each of the given side outputs. */
export function instrument(graph: JobGraph, sideOutputs: readonly string[]): JobGraph {
  const nodes: PlanNode[] = [];
  /** What a node's readers read instead. */
  const standIns = new Map<PlanNode, ProducerNode>();
  /** The gates of the sources whose stages a node runs in. */
  const gatesOf = new Map<PlanNode, ProducerNode[]>();
  const follow = (edges: readonly Edge[]): Edge[] =>
    edges.map((edge) => ({ ...edge, from: standIns.get(edge.from) as ProducerNode }));
  const add = <N extends PlanNode>(node: N): N => {
    nodes.push(node);
    return node;
  };

  for (const node of graph.nodes) {
    if (node.kind === 'source') {
      const gate = add(gateAfter(add(node)));
      standIns.set(node, gate);
      gatesOf.set(node, [gate]);
    } else if (node.kind === 'operator') {
      standIns.set(
        node,
        add({ ...node, inputs: node.inputs.map((input) => ({ ...input, edges: follow(input.edges) })) }),
      );
    } else {
      const gates = [...new Set(node.inputs.flatMap(({ from }) => gatesOf.get(from) ?? []))];
      const inputs = follow(node.inputs);
      gatesOf.set(node, gates);
      if (node.kind === 'sink') add({ ...node, inputs });
      else if (node.kind === 'transform') standIns.set(node, add({ ...node, inputs }));
      else standIns.set(node, add(gateAfter(add(obeyingSignals({ ...node, inputs }, gates)))));
    }
  }
  for (const sideOutput of sideOutputs) {
    const inputs = Array.from(standIns.values(), (from) => ({ from, sideOutput }));
    add({ kind: 'sink', name: sideOutputSink(sideOutput), inputs });
  }
  return { ...graph, nodes };
}

/** Takes signals out of a stream. */
function gateAfter(from: ProducerNode): TransformNode {
  return {
    kind: 'transform',
    name: from.name,
    inputs: [{ from }],
    create: () => ({
      process: (value, context) =>
        value instanceof WatermarkSignal ? context.emitTo(SIGNALS, value) : context.emit(value),
    }),
  };
}

function obeyingSignals(node: EventTimeNode, gates: readonly ProducerNode[]): EventTimeNode {
  return {
    ...node,
    inputs: [...node.inputs, ...gates.map((from) => ({ from, sideOutput: SIGNALS }))],
    timestampOf: (value, arrivalMs) =>
      value instanceof WatermarkSignal ? arrivalMs : node.timestampOf(value, arrivalMs),
    watermarkAfter: (value, timestamp, current) =>
      value instanceof WatermarkSignal ? value.watermark : node.watermarkAfter(value, timestamp, current),
  };
}
