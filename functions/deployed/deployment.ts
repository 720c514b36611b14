import { isDeployable } from '../../src/connectors/shared/deployable.js';
import type { Format } from '../../src/formats/format.js';
import { jsonRows } from '../../src/formats/json.js';
import { bind } from '../../src/plan/bind.js';
import type { ConnectorDescription } from '../../src/plan/connector.js';
import type { Job, JobGraph, PlanNode } from '../../src/plan/graph.js';
import type { PlanOptions } from '../../src/plan/plan.js';
import type { Sink } from '../../src/plan/sink.js';
import type { Source } from '../../src/plan/source.js';

/** The environment variable that holds the `Deployment`, as JSON. */
export const DEPLOYMENT_VARIABLE = 'HEADWATER_DEPLOYMENT';

export type BindingKind = 'kinesis' | 'kafka';

/** Points a source or sink at a resource. A setting of `null` clears the job's own. */
export interface Binding {
  readonly kind: BindingKind;
  readonly settings?: Readonly<Record<string, unknown>>;
}

/** What `StreamJob` decides about a job. Every function of the job gets the same. */
export interface Deployment extends Pick<PlanOptions, 'parallelism' | 'stageParallelism'> {
  readonly args?: readonly string[];
  readonly sources?: Readonly<Record<string, Binding>>;
  readonly sinks?: Readonly<Record<string, Binding>>;
}

type Connector = Source<unknown> & Sink<never>;

/** Makes a connector for a binding where the job has none of that kind. A bundle holds only those that it needs. */
export type ConnectorFactories = Partial<
  Record<BindingKind, (options: { readonly topic: string; readonly format?: Format<unknown> }) => Connector>
>;

/** The job with the deployment's arguments and bindings in place. */
export function boundJob(job: Job, deployment: Deployment, factories: ConnectorFactories): Job {
  return { name: job.name, graph: () => boundGraph(job.graph(deployment.args ?? []), deployment, factories) };
}

function boundGraph(graph: JobGraph, deployment: Deployment, factories: ConnectorFactories): JobGraph {
  const connectorFor = (name: string, binding: Binding, own?: Connector, format?: Format<unknown>): Connector => {
    const overrides = Object.fromEntries(
      Object.entries(binding.settings ?? {}).map(([setting, value]) => [setting, value ?? undefined]),
    );
    if (fits(own, binding)) return withSettings(own, overrides);
    const made = factories[binding.kind]?.({ topic: 'unbound', format }) as Connector;
    return withSettings(made, { ...(binding.kind === 'kafka' && { topics: [name] }), ...overrides });
  };
  const nodeNamed = <Kind extends PlanNode['kind']>(kind: Kind, name: string) =>
    graph.nodes.find((node): node is Extract<PlanNode, { kind: Kind }> => node.kind === kind && node.name === name);

  const sources = Object.entries(deployment.sources ?? {}).map(([name, binding]) => {
    const node = nodeNamed('source', name);
    const format = node?.format ?? (node?.columns && jsonRows(node.columns));
    return [name, connectorFor(name, binding, node?.source as Connector, format)];
  });
  const sinkBindings = new Map(Object.entries(deployment.sinks ?? {}));
  const sinks = [...sinkBindings].map(([name, binding]) => [
    name,
    connectorFor(name, binding, nodeNamed('sink', name)?.sink as Connector),
  ]);
  // A sink that is only repointed takes the same values as before.
  const nodes = graph.nodes.map((node) =>
    node.kind === 'sink' && fits(node.sink, sinkBindings.get(node.name)) ? { ...node, toBound: undefined } : node,
  );
  const bindings = { sources: Object.fromEntries(sources), sinks: Object.fromEntries(sinks) };
  return { ...graph, nodes: bind({ ...graph, nodes }, bindings) };
}

function fits<C extends { description: ConnectorDescription }>(own: C | undefined, binding?: Binding): own is C {
  return own !== undefined && own.description.kind === binding?.kind && isDeployable(own);
}

function withSettings(connector: Connector, overrides: object): Connector {
  return isDeployable(connector) ? (connector.withSettings(overrides) as Connector) : connector;
}
