import { ConfigurationError, IncompatibleJobError } from '../errors.js';
import type { ConnectorContext } from '../plan/connector.js';
import type { SinkNode } from '../plan/graph.js';
import type { Plan, SourceStage } from '../plan/plan.js';
import type { Sink, SinkWriter } from '../plan/sink.js';
import type { Source, SourceReader } from '../plan/source.js';
import type { JobKeys } from './keys.js';
import type { RuntimePorts } from './ports.js';
import { allSettled, OpenOnce } from './settle.js';

export function sourceOf({ node }: SourceStage): Source<unknown> {
  if (!node.source) throw unbound('source', node.name, '--input');
  return node.source;
}

export function sinkOf(node: SinkNode): Sink<never> {
  if (!node.sink) throw unbound('sink', node.name, '--output');
  return node.sink;
}

function unbound(kind: 'source' | 'sink', name: string, flag: string): ConfigurationError {
  return new ConfigurationError(
    `The ${kind} '${name}' has no connector. Give it one in the job or in StreamJob, or run with ${flag} ${name}=FILE.`,
  );
}

export function sinkNodesOf(plan: Plan): SinkNode[] {
  return [...new Set(plan.stages.flatMap(({ chain }) => chain.filter((node) => node.kind === 'sink')))];
}

/** A container's open sources and sinks. Each is opened on first use. */
export class Connectors {
  private readonly readers = new OpenOnce<string, SourceReader>();
  private readonly writers = new OpenOnce<string, SinkWriter<unknown>>();

  constructor(
    private readonly plan: Plan,
    private readonly instance: string,
    private readonly keys: JobKeys,
    private readonly ports: RuntimePorts,
  ) {}

  reader(stage: SourceStage): Promise<SourceReader> {
    return this.readers.get(stage.id, async () =>
      sourceOf(stage).openReader(this.contextFor('source', stage.node.name)),
    );
  }

  writer(name: string): Promise<SinkWriter<unknown>> {
    return this.writers.get(name, async () => {
      const node = sinkNodesOf(this.plan).find((candidate) => candidate.name === name);
      if (node) return sinkOf(node).openWriter(this.contextFor('sink', name));
      throw new IncompatibleJobError(
        `Committed rows are waiting for the sink '${name}', which the job no longer has. ` +
          'Put it back until they have been delivered.',
      );
    });
  }

  async close(): Promise<void> {
    const opened = [...(await this.readers.all()), ...(await this.writers.all())];
    await allSettled(opened.map(async (connector) => connector.close?.()));
  }

  private contextFor(kind: 'source' | 'sink', name: string): ConnectorContext {
    const ledger = { store: this.ports.state, partition: this.keys.ledgerPartition(kind, name) };
    return { job: this.plan.name, instance: this.instance, name, awsEndpoint: this.ports.awsEndpoint, ledger };
  }
}
