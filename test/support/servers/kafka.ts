import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Admin, type IHeaders, Kafka, logLevel, Partitioners, type Producer } from 'kafkajs';
import { loadKafkaJs } from '../../../src/connectors/kafka/connect.js';
import {
  eventually,
  FaultProxy,
  freePort,
  mavenClasspath,
  QUICK_JVM,
  run,
  ServerProcess,
  scratchDir,
} from './index.js';

const ARTIFACTS = ['org.apache.kafka:kafka_2.13:4.1.2', 'org.slf4j:slf4j-simple:1.7.36'];
const JAVA_CONSUMER = fileURLToPath(new URL('ReadCommitted.java', import.meta.url));

/** The SASL listeners' user. `reader` and `writer` have its PLAIN password too, and only the rights of their ACLs. */
export const KAFKA_USER = { username: 'headwater', password: 'open-sesame' };

const PROTOCOLS = {
  plain: 'PLAINTEXT',
  proxied: 'PLAINTEXT',
  tls: 'SSL',
  mutual: 'SSL',
  sasl: 'SASL_PLAINTEXT',
  secure: 'SASL_SSL',
  controller: 'PLAINTEXT',
};
type Listener = keyof typeof PROTOCOLS;

export interface TestMessage {
  readonly key?: string | Buffer | null;
  readonly value: string | Buffer | null;
  readonly partition?: number;
  readonly timestamp?: string;
  readonly headers?: IHeaders;
}

/** A record as Kafka's own Java consumer saw it. Bytes are in base64. */
export interface ConsumedRecord {
  readonly topic: string;
  readonly partition: number;
  readonly timestamp: number;
  readonly key: string | null;
  readonly value: string | null;
  readonly headers: [name: string, value: string][];
}

export interface KafkaBroker {
  /** The plain listener's `host:port`. */
  readonly brokers: string;
  /** Each listener's. `mutual` wants a client certificate, `secure` is SASL over TLS, and `proxied` is behind `proxy`. */
  readonly listeners: Readonly<Record<Listener, string>>;
  readonly proxy: FaultProxy;
  /** The authority of the broker's certificate, and a client's certificate and key, which it signed too. */
  readonly pem: { readonly ca: string; readonly cert: string; readonly key: string };
  /** A kafkajs client of the plain listener. */
  readonly client: Kafka;
  /** Makes a topic whose name starts with `label`, and gives its name. */
  createTopic(label: string, partitions?: number, config?: Record<string, string>): Promise<string>;
  produce(topic: string, messages: readonly TestMessage[]): Promise<void>;
  admin<T>(work: (admin: Admin) => Promise<T>): Promise<T>;
  /** All that Kafka's Java consumer reads from these topics under `read_committed`. It takes a JVM's start. */
  readWithJava(...topics: string[]): Promise<ConsumedRecord[]>;
  /** Kills the broker and starts it again with its data. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

/** Starts one Apache Kafka node on free loopback ports, fetching it through Maven first if need be. */
export async function startKafka(): Promise<KafkaBroker> {
  const classpath = await mavenClasspath('kafka', ARTIFACTS);
  await loadKafkaJs();
  const dir = scratchDir('kafka');
  const ports = {} as Record<Listener, number>;
  for (const name of Object.keys(PROTOCOLS) as Listener[]) ports[name] = await freePort();
  const proxy = await FaultProxy.start(ports.proxied);
  const listeners = addresses({ ...ports, proxied: proxy.port });
  const pem = await makeCertificates(dir);
  const config = join(dir, 'server.properties');
  writeFileSync(config, serverProperties(dir, addresses(ports), listeners));

  const java = [...QUICK_JVM, '-Xmx512m', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', classpath];
  const scram = ['256', '512'].flatMap((bits) => [
    '--add-scram',
    `SCRAM-SHA-${bits}=[name=${KAFKA_USER.username},password=${KAFKA_USER.password}]`,
  ]);
  const format = ['format', '--cluster-id', 'aGVhZHdhdGVyLXRlc3RzIQ', '--config', config, ...scram];
  await run('java', [...java, 'kafka.tools.StorageTool', ...format]);

  const retry = { retries: 12, initialRetryTime: 50, maxRetryTime: 2000 };
  const options = { brokers: [listeners.plain], logLevel: logLevel.NOTHING, connectionTimeout: 10_000 };
  const client = new Kafka({ ...options, retry });
  const server = await ServerProcess.start({
    command: 'java',
    args: [...java, 'kafka.Kafka', config],
    ready: () =>
      connected(new Kafka({ ...options, retry: { retries: 0 } }).admin(), async (admin) => {
        return (await admin.describeCluster()).brokers.length > 0;
      }),
  });

  let topicCount = 0;
  return {
    brokers: listeners.plain,
    listeners,
    proxy,
    pem,
    client,
    admin: (work) => connected(client.admin(), work),
    createTopic: (label, numPartitions = 1, topicConfig = {}) =>
      connected(client.admin(), async (admin) => {
        const topic = `${label}-${++topicCount}`;
        const configEntries = Object.entries(topicConfig).map(([name, value]) => ({ name, value }));
        await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
        await eventually(() => admin.fetchTopicOffsets(topic));
        return topic;
      }),
    async produce(topic, messages) {
      const producer = client.producer({ createPartitioner: Partitioners.DefaultPartitioner });
      await connected(producer, () => producer.send({ topic, messages: [...messages] }));
    },
    async readWithJava(...topics) {
      const lines = await run('java', [...java, JAVA_CONSUMER, listeners.plain, ...topics]);
      return JSON.parse(lines);
    },
    restart: () => server.restart(),
    async stop() {
      await server.stop();
      await proxy.close();
      rmSync(dir, { recursive: true, force: true });
    },
  };
}

async function connected<Client extends Admin | Producer, T>(client: Client, work: (client: Client) => Promise<T>) {
  try {
    await client.connect();
    return await work(client);
  } finally {
    await client.disconnect();
  }
}

function addresses(ports: Record<Listener, number>): Record<Listener, string> {
  const entries = Object.entries(ports).map(([name, port]) => [name, `127.0.0.1:${port}`]);
  return Object.fromEntries(entries);
}

function serverProperties(dir: string, bound: Record<Listener, string>, advertised: Record<Listener, string>): string {
  const list = (values: Record<Listener, string>, separator: string) =>
    Object.entries(values).map(([name, value]) => name.toUpperCase() + separator + value);
  const modules = 'org.apache.kafka.common.security';
  const jaas = ['sasl', 'secure'].map(
    (name) => `
      listener.name.${name}.plain.sasl.jaas.config=${modules}.plain.PlainLoginModule required \\
        ${[KAFKA_USER.username, 'reader', 'writer'].map((user) => `user_${user}="${KAFKA_USER.password}"`).join(' ')};
      listener.name.${name}.scram-sha-256.sasl.jaas.config=${modules}.scram.ScramLoginModule required;
      listener.name.${name}.scram-sha-512.sasl.jaas.config=${modules}.scram.ScramLoginModule required;
      listener.name.${name}.oauthbearer.sasl.jaas.config=${modules}.oauthbearer.OAuthBearerLoginModule required \\
        unsecuredLoginStringClaim_sub="broker";`,
  );
  return `
    process.roles=broker,controller
    node.id=1
    log.dirs=${join(dir, 'data')}
    listeners=${list(bound, '://')}
    advertised.listeners=${list(advertised, '://')}
    listener.security.protocol.map=${list(PROTOCOLS, ':')}
    inter.broker.listener.name=PLAIN
    controller.listener.names=CONTROLLER
    controller.quorum.voters=1@${bound.controller}
    broker.session.timeout.ms=3000
    broker.heartbeat.interval.ms=500
    num.network.threads=1
    num.io.threads=2
    auto.create.topics.enable=false
    group.initial.rebalance.delay.ms=0
    offsets.topic.num.partitions=1
    offsets.topic.replication.factor=1
    transaction.state.log.num.partitions=1
    transaction.state.log.replication.factor=1
    transaction.state.log.min.isr=1
    log.cleaner.backoff.ms=200
    log.cleaner.dedupe.buffer.size=4000000
    authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
    super.users=User:ANONYMOUS;User:CN=client;User:${KAFKA_USER.username}
    ssl.keystore.type=PEM
    ssl.keystore.location=${join(dir, 'broker.pem')}
    ssl.truststore.type=PEM
    ssl.truststore.location=${join(dir, 'ca.crt')}
    listener.name.mutual.ssl.client.auth=required
    sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER
    ${jaas.join('')}
  `;
}

async function makeCertificates(cwd: string): Promise<KafkaBroker['pem']> {
  const issue = (name: string, ...extra: string[]) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    return run('openssl', ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', `${name}.crt`, ...extra], { cwd });
  };
  const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  await issue('ca');
  await issue('broker', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
  await issue('client', ...signed);
  const read = (file: string) => readFileSync(join(cwd, file), 'utf8');
  writeFileSync(join(cwd, 'broker.pem'), read('broker.key') + read('broker.crt'));
  return { ca: read('ca.crt'), cert: read('client.crt'), key: read('client.key') };
}
