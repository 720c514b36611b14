import { ConfigurationError, JobDefinitionError } from '../errors.js';
import { KEY_GROUPS } from '../limits.js';
import { bind } from './bind.js';
import type { Edge, JobGraph, OperatorNode, PlanNode, SourceNode } from './graph.js';
import { quoteAll, safeName, shortHash } from './names.js';
import type { LaneStage, Plan, PlanOptions, SourceStage, Stage } from './plan.js';

const DEFAULT_DEAD_LETTER_LIMIT = 1000;

/** A stage whose `downstream` is still being filled in. */
type OpenStage = Stage & { readonly downstream: LaneStage[] };

/** Cuts a graph into stages: one for each source and each operator, with the stateless nodes that it feeds. */
export function planJob(graph: JobGraph, options: PlanOptions = {}): Plan {
  const nodes = bind(graph, options);
  const stages: OpenStage[] = [];
  for (const node of nodes) {
    if (node.kind === 'source') stages.push(sourceStage(node, nodes));
    if (node.kind === 'operator') stages.push(laneStage(node, nodes, stages, graph, options));
  }
  checkIds(graph.name, stages, options);
  const { name, onBadRecord = 'dead-letter', deadLetterLimit = DEFAULT_DEAD_LETTER_LIMIT } = graph;
  return { name, onBadRecord, deadLetterLimit, stages };
}

/** A copy of the plan in which each stage has the number of lanes given for it. */
export function withParallelism(plan: Plan, parallelismOf: (stage: LaneStage) => number): Plan {
  const stages = plan.stages.map((stage) =>
    stage.kind === 'source' ? stage : { ...stage, parallelism: parallelismOf(stage) },
  );
  return { ...plan, stages: linkStages(stages) };
}

/** A stage that knows those upstream only by their ids. */
export type UnlinkedStage =
  | Omit<SourceStage, 'downstream'>
  | (Omit<LaneStage, 'upstream' | 'downstream'> & { readonly upstream: readonly Pick<Stage, 'id'>[] });

/** Copies of the stages that point at each other. Each comes after those that it reads. */
export function linkStages(stages: readonly UnlinkedStage[]): Stage[] {
  const linked = new Map<string, OpenStage>();
  for (const stage of stages) {
    if (stage.kind === 'source') {
      linked.set(stage.id, { ...stage, downstream: [] });
      continue;
    }
    const upstream = stage.upstream.flatMap(({ id }) => linked.get(id) ?? []);
    const copy = { ...stage, upstream, downstream: [] };
    for (const { downstream } of upstream) downstream.push(copy);
    linked.set(stage.id, copy);
  }
  return [...linked.values()];
}

/** Whether the edge starts at a node that runs in the stage. */
export function startsIn(stage: Pick<Stage, 'node' | 'chain'>, { from }: Edge): boolean {
  return from === stage.node || stage.chain.some((node) => node === from);
}

function chainOf(head: SourceNode | OperatorNode, nodes: readonly PlanNode[]): Stage['chain'] {
  const chain: Stage['chain'][number][] = [];
  for (const node of nodes) {
    if (node.kind === 'source' || node.kind === 'operator') continue;
    if (node.inputs.some((edge) => startsIn({ node: head, chain }, edge))) chain.push(node);
  }
  return chain;
}

function sourceStage(node: SourceNode, nodes: readonly PlanNode[]): SourceStage & OpenStage {
  const chain = chainOf(node, nodes);
  const assigners = chain.filter((link) => link.kind === 'event-time');
  const idleTimesMs = assigners.flatMap(({ idleAfterMs }) => idleAfterMs ?? []);
  return {
    kind: 'source',
    id: safeName(node.name),
    node,
    chain,
    downstream: [],
    idleAfterMs: idleTimesMs.length > 0 ? Math.max(...idleTimesMs) : undefined,
    advanceWhenIdle: assigners.some(({ advanceWhenIdle }) => advanceWhenIdle),
  };
}

function laneStage(
  node: OperatorNode,
  nodes: readonly PlanNode[],
  earlier: readonly OpenStage[],
  graph: JobGraph,
  options: PlanOptions,
): LaneStage & OpenStage {
  const edges = node.inputs.flatMap((input) => input.edges);
  const upstream = earlier.filter((stage) => edges.some((edge) => startsIn(stage, edge)));
  const id = node.uid === undefined ? derivedId(node, upstream, earlier) : safeName(node.uid);
  const byStage = new Map(Object.entries(options.stageParallelism ?? {}));
  const parallelism = byStage.get(id) ?? node.parallelism ?? options.parallelism ?? graph.parallelism ?? 1;
  if (!Number.isInteger(parallelism) || parallelism < 1 || parallelism > KEY_GROUPS) {
    throw new JobDefinitionError(
      `The parallelism of '${node.name}' is ${parallelism}. Give a whole number from 1 to ${KEY_GROUPS}.`,
    );
  }
  const stage = {
    kind: 'lanes' as const,
    id,
    node,
    parallelism,
    upstream,
    chain: chainOf(node, nodes),
    downstream: [],
  };
  for (const { downstream } of upstream) downstream.push(stage);
  return stage;
}

/** An id from what the operator does and which stages feed it, so that stateless operators can come and go. */
function derivedId(node: OperatorNode, upstream: readonly Stage[], earlier: readonly Stage[]): string {
  const identity = JSON.stringify([node.signature, upstream.map(({ id }) => id).sort()]);
  const base = safeName(`${node.type}-${shortHash(identity, 6)}`);
  let id = base;
  for (let twin = 2; earlier.some((stage) => stage.id === id); twin++) id = `${base}-${twin}`;
  return id;
}

function checkIds(job: string, stages: readonly Stage[], { stageParallelism = {} }: PlanOptions): void {
  if (stages.length === 0) throw new JobDefinitionError(`The job '${job}' has no source. Add one with env.source().`);
  const ids = stages.map(({ id }) => id);
  const repeated = ids.find((id, index) => ids.indexOf(id) !== index);
  if (repeated !== undefined) {
    throw new JobDefinitionError(
      `The job '${job}' uses '${repeated}' twice as a source's name or an operator's uid. Rename one of them.`,
    );
  }
  const laneIds = stages.filter(({ kind }) => kind === 'lanes').map(({ id }) => id);
  const unknown = Object.keys(stageParallelism).find((id) => !laneIds.includes(id));
  if (unknown !== undefined) {
    throw new ConfigurationError(
      `Cannot set the parallelism of '${unknown}'. The stages that have lanes are: ${quoteAll(laneIds) || 'none'}.`,
    );
  }
}
