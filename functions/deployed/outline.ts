import { isDeployable } from '../../src/connectors/shared/deployable.js';
import type { ConnectorDescription } from '../../src/plan/connector.js';
import type { Plan, Stage } from '../../src/plan/plan.js';
import type { Sink } from '../../src/plan/sink.js';

/** A source or sink, as data. Without a description, it has no connector. */
export interface ConnectorOutline {
  readonly name: string;
  readonly description?: ConnectorDescription;
  readonly settings?: object;
  /** Whether the coordinator opens this sink too. */
  readonly tended?: boolean;
}

export interface StageOutline {
  readonly id: string;
  readonly name: string;
  /** The ids of the stages that it sends to. */
  readonly downstream: readonly string[];
  readonly sinks: readonly ConnectorOutline[];
  readonly lookups: readonly ConnectorDescription[];
  /** A source stage has a source, and any other has lanes. */
  readonly source?: ConnectorOutline;
  readonly lanes?: { readonly parallelism: number; readonly signature: string };
}

/** All that `StreamJob` needs to know about a plan, as data that can leave the process that made it. */
export interface JobOutline {
  readonly name: string;
  readonly stages: readonly StageOutline[];
}

export function outlineOf(plan: Plan): JobOutline {
  return { name: plan.name, stages: plan.stages.map(stageOutline) };
}

function stageOutline(stage: Stage): StageOutline {
  const common = {
    id: stage.id,
    name: stage.node.name,
    downstream: stage.downstream.map(({ id }) => id),
    sinks: stage.chain.flatMap((node) => (node.kind === 'sink' ? connectorOutline(node.name, node.sink) : [])),
  };
  if (stage.kind === 'source') {
    return { ...common, lookups: [], source: connectorOutline(stage.node.name, stage.node.source) };
  }
  const { lookups = [], signature } = stage.node;
  return { ...common, lookups, lanes: { parallelism: stage.parallelism, signature } };
}

function connectorOutline(name: string, connector?: Pick<Sink<never>, 'description' | 'tended'>): ConnectorOutline {
  const settings = connector && isDeployable(connector) ? connector.settings : undefined;
  return { name, description: connector?.description, settings, tended: connector?.tended };
}
