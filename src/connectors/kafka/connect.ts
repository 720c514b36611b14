import type { ConnectionOptions } from 'node:tls';
import type { Assigner, PartitionAssigner, SASLOptions } from 'kafkajs';
import { ConfigurationError } from '../../errors.js';
import { missingPeer } from '../shared/peer.js';
import { readSecret } from '../shared/secret.js';
import { registerCodecs } from './compression.js';
import type { Cluster } from './protocol.js';
import { brokerList, type ConnectionSettings, type KafkaSettings } from './settings.js';

export const REQUEST_TIMEOUT_MS = 30_000;

type KafkaJs = typeof import('kafkajs');
let loading: Promise<KafkaJs> | undefined;

/** kafkajs, with every codec. */
export function loadKafkaJs(): Promise<KafkaJs> {
  loading ??= (async () => {
    const { default: kafkajs } = await import('kafkajs').catch(missingPeer('kafkajs', 'The Kafka connector'));
    registerCodecs(kafkajs.CompressionCodecs);
    await stopIdleTimerLoop();
    return kafkajs;
  })();
  return loading;
}

/** kafkajs 2.2.4 checks even an empty request queue every millisecond, for as long as a connection is open. */
async function stopIdleTimerLoop(): Promise<void> {
  // @ts-expect-error The module has no typings.
  const queue = await import('kafkajs/src/network/requestQueue/index.js').catch(() => undefined);
  const schedule = queue?.default.prototype.scheduleCheckPendingRequests;
  if (!schedule) return;
  queue.default.prototype.scheduleCheckPendingRequests = function (this: { pending: unknown[] }): void {
    if (this.pending.length > 0) schedule.call(this);
  };
}

export interface ClusterOptions {
  /** Whether asking for a missing topic may create it, where the broker allows that. */
  readonly createsTopics: boolean;
  readonly awsEndpoint?: string;
}

/** A cluster that is not yet connected. Its secrets are read now, so each new connection follows a rotation. */
export async function createCluster(settings: KafkaSettings, options: ClusterOptions): Promise<Cluster> {
  const brokers = brokerList(settings);
  if (brokers.length === 0) {
    throw new ConfigurationError(
      `The Kafka topic ${settings.topics.join(', ')} has no brokers. Give brokers (in SQL, ` +
        `'properties.bootstrap.servers'), or bind a cluster to it in StreamJob.`,
    );
  }
  const { Kafka, logLevel } = await loadKafkaJs();
  const kafka = new Kafka({
    brokers,
    clientId: settings.clientId ?? 'headwater',
    ssl: await tlsOptions(settings, options.awsEndpoint),
    sasl: await saslOptions(settings, options.awsEndpoint),
    connectionTimeout: 10_000,
    requestTimeout: REQUEST_TIMEOUT_MS,
    // Enough to try each broker once. Longer waits are the client's, which reconnects between them.
    retry: { retries: brokers.length - 1, initialRetryTime: 20, maxRetryTime: 200 },
    logLevel: logLevel.NOTHING,
  });
  // An assigner is the one place where kafkajs hands out its cluster. The consumer itself never connects.
  let cluster: unknown;
  const capture: PartitionAssigner = (config) => {
    cluster = config.cluster;
    return {} as Assigner;
  };
  kafka.consumer({
    groupId: 'unused',
    partitionAssigners: [capture],
    allowAutoTopicCreation: options.createsTopics,
    readUncommitted: settings.isolation === 'read_uncommitted',
  });
  return cluster as Cluster;
}

async function tlsOptions({ tls, sasl }: ConnectionSettings, endpoint?: string): Promise<ConnectionOptions | boolean> {
  if (typeof tls !== 'object') return tls ?? sasl?.mechanism === 'aws-msk-iam';
  const [ca, cert, key, passphrase] = await Promise.all(
    [tls.ca, tls.cert, tls.key, tls.passphrase].map((secret) => readSecret(secret, endpoint)),
  );
  return { ca, cert, key, passphrase };
}

/** kafkajs's form of the login. */
export async function saslOptions(settings: ConnectionSettings, endpoint?: string): Promise<SASLOptions | undefined> {
  const { sasl } = settings;
  if (!sasl) return undefined;
  if (sasl.mechanism === 'oauthbearer') {
    return {
      mechanism: 'oauthbearer',
      oauthBearerProvider: async () => ({ value: await readSecret(sasl.token, endpoint) }),
    };
  }
  if (sasl.mechanism === 'aws-msk-iam') {
    const region = sasl.region ?? mskRegion(settings);
    const { default: signer } = await import('aws-msk-iam-sasl-signer-js').catch(
      missingPeer('aws-msk-iam-sasl-signer-js', 'Logging in to MSK with IAM'),
    );
    return {
      mechanism: 'oauthbearer',
      oauthBearerProvider: async () => ({ value: (await signer.generateAuthToken({ region })).token }),
    };
  }
  const [username, password] = [await readSecret(sasl.username, endpoint), await readSecret(sasl.password, endpoint)];
  return { mechanism: sasl.mechanism, username, password };
}

function mskRegion(settings: ConnectionSettings): string {
  const inHostName = /\.kafka(?:-serverless)?\.([\w-]+)\.amazonaws\./.exec(brokerList(settings)[0] ?? '')?.[1];
  const region = inHostName ?? process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION;
  if (region) return region;
  throw new ConfigurationError("Logging in to MSK with IAM needs the cluster's region. Set sasl.region or AWS_REGION.");
}
