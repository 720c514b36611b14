import type { IStream } from 'aws-cdk-lib/aws-kinesis';
import type { Construct } from 'constructs';
import type { Binding } from '../functions/deployed/deployment.js';
import type { ConnectorOutline } from '../functions/deployed/outline.js';
import type { KafkaSettings } from '../src/connectors/kafka/settings.js';
import type { KinesisSettings } from '../src/connectors/kinesis/settings.js';
import { ConfigurationError } from '../src/errors.js';
import type { ConnectorDescription } from '../src/plan/connector.js';
import type { JobFunction } from './job-function.js';
import { KafkaBinding } from './kafka-binding.js';
import {
  allowKafkaWrites,
  impliedBinding,
  type KafkaEndpoint,
  kafkaOverrides,
  kafkaSourceWiring,
  type Network,
} from './kafka-wiring.js';
import { allowStreamWrites, kinesisSourceWiring, namedStream } from './kinesis-wiring.js';
import type { StreamJobProps } from './props.js';
import type { SourceWiring } from './wiring.js';

type Resource = IStream | KafkaBinding;

/** What the job's functions are told about the resources that are bound to its sources or sinks. */
export function bindingsOf(resources: StreamJobProps['sources'] = {}): Record<string, Binding> {
  return Object.fromEntries(Object.entries(resources).map(([name, resource]) => [name, bindingOf(name, resource)]));
}

function bindingOf(name: string, resource: Resource): Binding {
  if (resource instanceof KafkaBinding) return { kind: 'kafka', settings: kafkaOverrides(resource) };
  if (typeof resource?.streamArn === 'string') {
    return { kind: 'kinesis', settings: { stream: resource.streamArn, region: null, endpoint: null } };
  }
  throw new ConfigurationError(`StreamJob cannot bind '${name}' to that. Give a Kinesis IStream, or a KafkaBinding.`);
}

/** Connects a job's functions to its sources, sinks and lookup tables. */
export class JobConnections {
  constructor(
    private readonly scope: Construct,
    private readonly job: string,
    private readonly props: StreamJobProps,
    private readonly network: Network | undefined,
  ) {}

  source(source: ConnectorOutline): SourceWiring {
    const title = `source '${source.name}'`;
    const description = deployedDescription(title, 'sources', source);
    const bound = resourceNamed(this.props.sources, source.name);
    if (description.kind === 'kinesis') {
      return kinesisSourceWiring(this.stream(title, source, bound), source.settings ?? {});
    }
    if (description.kind === 'kafka') return kafkaSourceWiring(this.kafka(title, source, bound));
    return { allowProbes: (reader) => reader.allowDeclared(description) };
  }

  allowSink(writer: JobFunction, sink: ConnectorOutline): void {
    const title = `sink '${sink.name}'`;
    const description = deployedDescription(title, 'sinks', sink);
    const bound = resourceNamed(this.props.sinks, sink.name);
    if (description.kind === 'kinesis') allowStreamWrites(writer, this.stream(title, sink, bound), 'write');
    else if (description.kind === 'kafka' && (bound || needsCluster(sink.settings as KafkaSettings))) {
      allowKafkaWrites(writer, this.kafka(title, sink, bound));
    } else writer.allowDeclared(description);
  }

  allowLookup(reader: JobFunction, description: ConnectorDescription): void {
    const name = description.target ?? description.kind;
    reader.allowDeclared(deployedDescription(`lookup table '${name}'`, 'sources', { name, description }));
  }

  private stream(title: string, { settings }: ConnectorOutline, bound: Resource | undefined): IStream {
    return (bound as IStream | undefined) ?? namedStream(this.scope, title, (settings ?? {}) as KinesisSettings);
  }

  private kafka(title: string, connector: ConnectorOutline, bound: Resource | undefined): KafkaEndpoint {
    const own = connector.settings as KafkaSettings;
    const binding = (bound as KafkaBinding | undefined) ?? impliedBinding(title, own);
    const { topic } = binding.props;
    const settings = topic === undefined ? own : { ...own, topics: [topic] };
    return { title, job: this.job, settings, binding, network: this.network };
  }
}

/** A sink can log in with its own secrets, but IAM's grants need the cluster's ARN. */
function needsCluster({ brokers, sasl }: KafkaSettings): boolean {
  return !brokers?.length || sasl?.mechanism === 'aws-msk-iam';
}

function resourceNamed(resources: StreamJobProps['sources'], name: string): Resource | undefined {
  return resources && Object.hasOwn(resources, name) ? resources[name] : undefined;
}

function deployedDescription(
  title: string,
  prop: 'sources' | 'sinks',
  { name, description }: ConnectorOutline,
): ConnectorDescription {
  if (!description) {
    throw new ConfigurationError(
      `The ${title} has no connector. Give it one in the job, or bind it in StreamJob: ${prop}: { '${name}': stream }.`,
    );
  }
  if (description.localOnly) {
    throw new ConfigurationError(
      `The ${title} uses the ${description.kind} connector, which cannot run on Lambda. ${description.localOnly}`,
    );
  }
  return description;
}
