import type { CfnEventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Fn, Stack, Token } from 'aws-cdk-lib/core';
import type { Binding } from '../functions/deployed/deployment.js';
import { brokerList, type KafkaSettings, transactionalIdPrefix } from '../src/connectors/kafka/settings.js';
import type { Secret } from '../src/connectors/shared/secret.js';
import { ConfigurationError } from '../src/errors.js';
import { safeName, shortHash } from '../src/plan/names.js';
import type { JobFunction } from './job-function.js';
import { KafkaBinding } from './kafka-binding.js';
import { addTrigger, startingPosition, type TriggerProps } from './trigger.js';
import type { SourceWiring } from './wiring.js';

const MAX_TIMEOUT_SECONDS = 14 * 60;

/** What Lambda's poller calls to reach brokers in a VPC. */
const POLLER_NETWORK_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DeleteNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSecurityGroups',
  'ec2:DescribeSubnets',
  'ec2:DescribeVpcs',
];

const ACCESS_TYPES = {
  plain: 'BASIC_AUTH',
  'scram-sha-256': 'SASL_SCRAM_256_AUTH',
  'scram-sha-512': 'SASL_SCRAM_512_AUTH',
  mtls: 'CLIENT_CERTIFICATE_TLS_AUTH',
} as const;

/** Where the job's functions run, and so where a self-managed cluster's poller does too. */
export interface Network {
  readonly subnetIds: readonly string[];
  readonly securityGroupIds: readonly string[];
}

/** A Kafka source or sink, with the cluster that it is bound to. */
export interface KafkaEndpoint {
  /** The source or sink, as an error calls it. */
  readonly title: string;
  readonly job: string;
  readonly settings: KafkaSettings;
  readonly binding: KafkaBinding;
  readonly network: Network | undefined;
}

/** The connector's settings for a binding. Secrets go by ARN, and are read when a function connects. */
export function kafkaOverrides({ props }: KafkaBinding): Binding['settings'] {
  const { authentication: login, rootCa, topic } = props;
  const field = (secret: ISecret, name: string): Secret => ({ secretsManager: secret.secretArn, field: name });
  const tls = {
    ...(rootCa && { ca: field(rootCa, 'certificate') }),
    ...(login.mechanism === 'mtls' && {
      cert: field(login.secret, 'certificate'),
      key: field(login.secret, 'privateKey'),
      ...(login.encryptedKey && { passphrase: field(login.secret, 'privateKeyPassword') }),
    }),
  };
  let sasl: KafkaSettings['sasl'] | null = login.mechanism === 'iam' ? { mechanism: 'aws-msk-iam' } : null;
  if ('secret' in login && login.mechanism !== 'mtls') {
    const { mechanism, secret } = login;
    sasl = { mechanism, username: field(secret, 'username'), password: field(secret, 'password') };
  }
  return { brokers: props.brokers, tls: props.tls !== false && tls, sasl, ...(topic && { topics: [topic] }) };
}

/** The binding that a connector's own brokers stand for. Lambda's poller cannot use the job's credentials. */
export function impliedBinding(title: string, settings: KafkaSettings): KafkaBinding {
  const brokers = brokerList(settings);
  const hasSecrets = typeof settings.tls === 'object' && Object.values(settings.tls).some(Boolean);
  if (brokers.length > 0 && !settings.sasl && !hasSecrets) {
    return KafkaBinding.selfManaged({ brokers, tls: Boolean(settings.tls) });
  }
  throw new ConfigurationError(
    `The ${title} ${brokers.length > 0 ? 'logs in, which AWS must be told about' : 'has no brokers'}. ` +
      'Bind it in StreamJob with KafkaBinding.msk() or KafkaBinding.selfManaged().',
  );
}

export function kafkaSourceWiring(source: KafkaEndpoint): SourceWiring {
  const { title, settings, binding } = source;
  const { startAt = 'earliest', stopAt } = settings;
  if (stopAt !== undefined || (typeof startAt === 'object' && 'offsets' in startAt)) {
    throw new ConfigurationError(
      `The ${title} ${stopAt === undefined ? 'starts at given offsets' : 'has an end'}, which Lambda's trigger ` +
        "cannot follow. Start it at 'earliest', a time or a consumer group's offsets, and let it run on.",
    );
  }
  const startGroup = typeof startAt === 'object' ? startAt.group : undefined;
  if (startGroup && settings.topics.length > 1) {
    throw new ConfigurationError(
      `The ${title} starts several topics from one consumer group, which Lambda gives to one trigger only. ` +
        'Start it at a time instead.',
    );
  }
  const start = startingPosition(typeof startAt === 'object' ? startAt.otherwise : startAt);
  return {
    lagMetric: 'OffsetLag',
    allowProbes(reader) {
      allowLogin(reader, source);
      allowOnMsk(reader, binding, 'topic', settings.topics, 'DescribeTopic ReadData DescribeTopicDynamicConfiguration');
      if (startGroup) allowOnMsk(reader, binding, 'group', [startGroup], 'DescribeGroup');
    },
    trigger(stage) {
      if ((stage.stage.timeout?.toSeconds() ?? 0) > MAX_TIMEOUT_SECONDS) {
        throw new ConfigurationError(`The ${title} has a Kafka trigger, so its timeout can be at most 14 minutes.`);
      }
      for (const topic of settings.topics) {
        const key = Token.isUnresolved(topic) ? 'topic' : topic;
        const group = startGroup ?? newGroupId(stage, source.job, key);
        allowOnMsk(stage, binding, 'group', [group], 'DescribeGroup AlterGroup');
        const cluster = binding.clusterArn ? mskSource(stage, source, group) : selfManagedSource(stage, source, group);
        addTrigger(stage, `Trigger-${key}`, {
          topics: [topic],
          ...start,
          ...cluster,
        });
      }
    },
  };
}

export function allowKafkaWrites(writer: JobFunction, sink: KafkaEndpoint): void {
  const { settings, binding } = sink;
  allowLogin(writer, sink);
  allowOnMsk(writer, binding, 'topic', settings.topics, 'DescribeTopic WriteData');
  if (settings.guarantee === 'at-least-once') return;
  const ids = [`${transactionalIdPrefix(settings, sink.job)}/*`];
  allowOnMsk(writer, binding, 'cluster', [], 'WriteDataIdempotently');
  allowOnMsk(writer, binding, 'transactional-id', ids, 'DescribeTransactionalId AlterTransactionalId');
  // The delivered position is a group's offset in the topic, which only a reader of the topic may commit.
  allowOnMsk(writer, binding, 'group', ids, 'DescribeGroup AlterGroup');
  allowOnMsk(writer, binding, 'topic', settings.topics, 'ReadData');
}

/** A group that has offsets overrides the starting position, so a stack that is made anew must get a new one. */
function newGroupId(stage: JobFunction, job: string, topic: string): string {
  const stackUuid = Fn.select(2, Fn.split('/', Stack.of(stage).stackId));
  return `headwater-${safeName(job)}-${shortHash(`${stage.node.path}/${topic}`, 8)}-${stackUuid}`;
}

function mskSource(stage: JobFunction, { binding }: KafkaEndpoint, consumerGroupId: string): TriggerProps {
  const clusterArns = [binding.clusterArn as string];
  stage.allowNetwork(POLLER_NETWORK_ACTIONS);
  stage.allow(['kafka:DescribeCluster', 'kafka:DescribeClusterV2', 'kafka:GetBootstrapBrokers'], clusterArns);
  if (binding.props.authentication.mechanism === 'scram-sha-512') stage.allow(['kafka:ListScramSecrets'], clusterArns);
  allowOnMsk(stage, binding, 'cluster', [], 'DescribeClusterDynamicConfiguration');
  const access = secretAccess(binding);
  return {
    eventSourceArn: binding.clusterArn,
    amazonManagedKafkaEventSourceConfig: { consumerGroupId },
    sourceAccessConfigurations: access.length > 0 ? access : undefined,
  };
}

function selfManagedSource(stage: JobFunction, source: KafkaEndpoint, consumerGroupId: string): TriggerProps {
  const { title, binding, network } = source;
  const access = [
    ...secretAccess(binding),
    ...(network?.subnetIds ?? []).map((id) => ({ type: 'VPC_SUBNET', uri: `subnet:${id}` })),
    ...(network?.securityGroupIds ?? []).map((id) => ({ type: 'VPC_SECURITY_GROUP', uri: `security_group:${id}` })),
  ];
  if (access.length === 0) {
    throw new ConfigurationError(
      `Lambda reads the ${title} only with a login or inside a VPC. Give StreamJob a vpc, or bind the source with ` +
        'KafkaBinding.selfManaged() and its authentication.',
    );
  }
  if (network) stage.allowNetwork(POLLER_NETWORK_ACTIONS);
  const { brokers } = binding.props;
  const isDeferred = typeof brokers === 'string' && Token.isUnresolved(brokers);
  const listed = Token.isUnresolved(brokers) ? (brokers as string[]) : undefined;
  return {
    selfManagedEventSource: {
      endpoints: { kafkaBootstrapServers: isDeferred ? Fn.split(',', brokers) : (listed ?? brokerList({ brokers })) },
    },
    selfManagedKafkaEventSourceConfig: { consumerGroupId },
    sourceAccessConfigurations: access,
  };
}

function secretAccess({ props }: KafkaBinding): CfnEventSourceMapping.SourceAccessConfigurationProperty[] {
  const { authentication: login, rootCa } = props;
  return [
    ...('secret' in login ? [{ type: ACCESS_TYPES[login.mechanism], uri: login.secret.secretArn }] : []),
    ...(rootCa ? [{ type: 'SERVER_ROOT_CA_CERTIFICATE', uri: rootCa.secretArn }] : []),
  ];
}

function allowLogin(client: JobFunction, { title, binding, network }: KafkaEndpoint): void {
  const { authentication: login, rootCa, brokers } = binding.props;
  if (binding.clusterArn && !network && !String(brokers).includes('-public.')) {
    throw new ConfigurationError(
      `The job's functions connect to MSK for the ${title}. Give StreamJob the cluster's vpc.`,
    );
  }
  for (const secret of ['secret' in login ? login.secret : undefined, rootCa]) {
    if (!secret) continue;
    client.allow(['secretsmanager:GetSecretValue'], [secret.secretFullArn ?? `${secret.secretArn}-??????`]);
    client.allowKey(secret.encryptionKey, 'kms:Decrypt');
  }
  allowOnMsk(client, binding, 'cluster', [], 'Connect');
}

/** Grants `kafka-cluster` actions, if the binding logs in with IAM. Their ARNs are made from the cluster's. */
function allowOnMsk(
  client: JobFunction,
  { clusterArn, props }: KafkaBinding,
  type: 'cluster' | 'topic' | 'group' | 'transactional-id',
  names: readonly string[],
  actions: string,
): void {
  if (!clusterArn || props.authentication.mechanism !== 'iam') return;
  const [prefix, cluster] = Fn.split(':cluster/', clusterArn, 2);
  client.allow(
    actions.split(' ').map((action) => `kafka-cluster:${action}`),
    type === 'cluster' ? [clusterArn] : names.map((name) => `${prefix}:${type}/${cluster}/${name}`),
    names.some((name) => name.endsWith('*'))
      ? "Each of a Kafka sink's tasks has an id under the job's prefix."
      : undefined,
  );
}
