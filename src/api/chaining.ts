import { passThrough } from '../operators/pass-through.js';
import type { Edge, OperatorNode, PlanNode, SinkNode, TransformNode } from '../plan/graph.js';

export type Mutable<T> = { -readonly [Name in keyof T]: T[Name] };

/** What the API knows about a node beyond the plan's own fields. */
export interface NodeSettings {
  named?: boolean;
  uid?: string;
  parallelism?: number;
  /** `head` starts a stage; `alone` also ends it. */
  chaining?: 'head' | 'alone';
  /** It is part of how another operator works. */
  helper?: boolean;
  /** It only deals records out to lanes. */
  rebalance?: boolean;
  singleLane?: boolean;
  dropsTimestamps?: boolean;
}

export function edgesInto(node: PlanNode): readonly Edge[] {
  if (node.kind === 'source') return [];
  return node.kind === 'operator' ? node.inputs.flatMap(({ edges }) => edges) : node.inputs;
}

/** An operator that only moves records into a new stage. */
export function hop(kind: 'forward' | 'rebalance', name: string, edges: readonly Edge[]): OperatorNode {
  return {
    kind: 'operator',
    name,
    type: kind,
    signature: 'no state',
    inputs: [{ edges, partitioning: { kind } }],
    create: () => passThrough,
  };
}

/**
 * Puts a hop before each stateless operator that is to start a stage. Nothing is cut ahead of an event-time node: a
 * shuffle there would mix partitions before their watermarks are made, and records would turn late.
 */
export function cutChains(settings: ReadonlyMap<PlanNode, NodeSettings>, chaining: boolean): PlanNode[] {
  const settingsOf = (node: PlanNode): NodeSettings => settings.get(node) ?? {};
  const all = [...settings.keys()];
  const pinned = nodesAheadOfEventTime(all, settingsOf);
  const endsStage = ({ from }: Edge): boolean =>
    settingsOf(from).chaining === 'alone' || (settingsOf(from).helper === true && edgesInto(from).some(endsStage));

  return all.flatMap((node): PlanNode[] => {
    const own = settingsOf(node);
    if (pinned.has(node)) return [own.rebalance ? inPlace(node) : node];
    if ((node.kind !== 'transform' && node.kind !== 'sink') || own.helper) return [node];
    if (chaining && !own.chaining && own.parallelism === undefined && !node.inputs.some(endsStage)) return [node];

    const feeder = node.inputs.length === 1 ? node.inputs[0]?.from : undefined;
    const readers = all.filter((other) => edgesInto(other).some(({ from }) => from === feeder));
    const reused = feeder && settingsOf(feeder).rebalance && readers.length === 1;
    const head: Mutable<OperatorNode> = reused ? (feeder as OperatorNode) : hop('forward', node.name, node.inputs);
    if (own.parallelism !== undefined) head.parallelism = own.parallelism;
    if (own.uid !== undefined) head.uid = own.uid;
    if (reused) return [node];
    (node as Mutable<TransformNode | SinkNode>).inputs = [{ from: head }];
    return [head, node];
  });
}

function nodesAheadOfEventTime(
  nodes: readonly PlanNode[],
  settingsOf: (node: PlanNode) => NodeSettings,
): Set<PlanNode> {
  const pinned = new Set<PlanNode>();
  for (const node of nodes.toReversed()) {
    if (node.kind !== 'event-time' && !pinned.has(node)) continue;
    for (const { from } of edgesInto(node))
      if (from.kind === 'transform' || settingsOf(from).rebalance) pinned.add(from);
  }
  return pinned;
}

/** Turns a hop into a step that leaves records where they are. It changes the node, since edges point at it. */
function inPlace(node: PlanNode): TransformNode {
  const transform: TransformNode = {
    kind: 'transform',
    name: node.name,
    inputs: edgesInto(node),
    create: () => ({ process: (value, context) => context.emit(value) }),
  };
  return Object.assign(node as object, transform);
}
