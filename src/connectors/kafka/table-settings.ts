import { parseSecret } from '../shared/secret.js';
import type { TableOptions } from '../shared/table-options.js';
import {
  type Boundary,
  COMPRESSIONS,
  checkSettings,
  ISOLATIONS,
  type KafkaSasl,
  type KafkaSettings,
  type KafkaTls,
} from './settings.js';

/** Flink's options that decide the settings, and those that tune its own runtime and so have no effect here. */
export const SETTINGS_OPTIONS = [
  'topic',
  'topic-pattern',
  'properties.*',
  'scan.startup.mode',
  'scan.startup.specific-offsets',
  'scan.startup.timestamp-millis',
  'scan.bounded.mode',
  'scan.bounded.specific-offsets',
  'scan.bounded.timestamp-millis',
  'scan.parallelism',
  'scan.topic-partition-discovery.interval',
  'sink.buffer-flush.interval',
  'sink.buffer-flush.max-rows',
  'sink.delivery-guarantee',
  'sink.parallelism',
  'sink.semantic',
  'sink.transaction-naming-strategy',
  'sink.transactional-id-prefix',
];

const PEM_PROPERTIES = {
  ca: 'properties.ssl.truststore.certificates',
  cert: 'properties.ssl.keystore.certificate.chain',
  key: 'properties.ssl.keystore.key',
  passphrase: 'properties.ssl.key.password',
} as const;

/** The settings that a `WITH` clause stands for. */
export function tableSettings(options: TableOptions): KafkaSettings {
  if (options.text('topic-pattern') !== undefined) {
    throw options.error("Lambda's triggers cannot follow a 'topic-pattern'. List the topics, as 'topic' = 'a;b'.");
  }
  const guarantees = ['exactly-once', 'at-least-once', 'none'] as const;
  const guarantee =
    options.choice('sink.delivery-guarantee', guarantees) ?? options.choice('sink.semantic', guarantees);
  const protocol = options.choice('properties.security.protocol', ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL']);
  const settings: KafkaSettings = {
    topics: [...new Set(options.list('topic') ?? options.missing('topic'))],
    brokers: options.text('properties.bootstrap.servers'),
    clientId: options.text('properties.client.id'),
    tls: protocol?.endsWith('SSL') ? tlsOf(options) : false,
    sasl: protocol?.startsWith('SASL') ? saslOf(options) : undefined,
    startAt: startOf(options),
    stopAt: stopOf(options),
    isolation: options.choice('properties.isolation.level', ISOLATIONS),
    guarantee: guarantee === 'none' ? 'at-least-once' : guarantee,
    transactionalIdPrefix: options.text('sink.transactional-id-prefix'),
    transactionTimeoutMs: options.integer('properties.transaction.timeout.ms', 1),
    compression: options.choice('properties.compression.type', COMPRESSIONS),
  };
  try {
    checkSettings(settings);
  } catch (thrown) {
    throw options.error((thrown as Error).message);
  }
  return settings;
}

function tlsOf(options: TableOptions): KafkaTls {
  const store = Object.keys(options.group('properties.ssl.*')).find((name) => name.endsWith('store.location'));
  if (store) {
    throw options.error(
      `'properties.ssl.${store}' names a file, which a function would not have. Give PEM text or a secret in ` +
        `'${PEM_PROPERTIES.ca}', '${PEM_PROPERTIES.cert}' and '${PEM_PROPERTIES.key}'.`,
    );
  }
  return Object.fromEntries(Object.entries(PEM_PROPERTIES).map(([part, name]) => [part, options.secret(name)]));
}

function saslOf(options: TableOptions): KafkaSasl {
  const name = 'properties.sasl.mechanism';
  const mechanism =
    options.choice(name, ['plain', 'scram-sha-256', 'scram-sha-512', 'aws_msk_iam', 'oauthbearer']) ??
    options.missing(name);
  if (mechanism === 'aws_msk_iam') return { mechanism: 'aws-msk-iam' };
  if (mechanism === 'oauthbearer') {
    const handler = options.text('properties.sasl.login.callback.handler.class');
    if (handler?.endsWith('IAMOAuthBearerLoginCallbackHandler')) return { mechanism: 'aws-msk-iam' };
    return { mechanism, token: parseSecret(jaasValue(options, 'token')) };
  }
  const [username, password] = [jaasValue(options, 'username'), jaasValue(options, 'password')];
  return { mechanism, username: parseSecret(username), password: parseSecret(password) };
}

function jaasValue(options: TableOptions, name: string): string {
  const config = options.required('properties.sasl.jaas.config');
  for (const [, key, ...spellings] of config.matchAll(/(\w+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^\s;]+))/g)) {
    if (key === name) return spellings.join('').replace(/\\(.)/g, '$1');
  }
  throw options.error(`'properties.sasl.jaas.config' has no ${name}. Add ${name}="…" to it.`);
}

function startOf(options: TableOptions): Boundary {
  const modes = ['earliest-offset', 'latest-offset', 'group-offsets', 'timestamp', 'specific-offsets'] as const;
  const isUpsert = options.text('connector') === 'upsert-kafka';
  const hasGroup = options.text('properties.group.id') !== undefined;
  const mode = options.choice('scan.startup.mode', modes);
  return boundaryOf(options, 'startup', mode ?? (hasGroup && !isUpsert ? 'group-offsets' : 'earliest-offset'));
}

function stopOf(options: TableOptions): Boundary | undefined {
  const modes = ['unbounded', 'latest-offset', 'group-offsets', 'timestamp', 'specific-offsets'] as const;
  const mode = options.choice('scan.bounded.mode', modes) ?? 'unbounded';
  return mode === 'unbounded' ? undefined : boundaryOf(options, 'bounded', mode);
}

function boundaryOf(options: TableOptions, end: 'startup' | 'bounded', mode: string): Boundary {
  switch (mode) {
    case 'earliest-offset':
      return 'earliest';
    case 'latest-offset':
      return 'latest';
    case 'timestamp':
      return options.integer(`scan.${end}.timestamp-millis`) ?? options.missing(`scan.${end}.timestamp-millis`);
    case 'specific-offsets':
      return { offsets: specificOffsets(options, `scan.${end}.specific-offsets`) };
    default: {
      const reset = options.choice('properties.auto.offset.reset', ['earliest', 'latest', 'none']);
      const otherwise = end === 'startup' && reset !== 'none' ? reset : undefined;
      return { group: options.required('properties.group.id'), otherwise };
    }
  }
}

function specificOffsets(options: TableOptions, name: string): Record<number, number> {
  const entries = (options.list(name) ?? options.missing(name)).map((item) => {
    const [, partition, offset] = /^partition:\s*(\d+)\s*,\s*offset:\s*(\d+)$/.exec(item) ?? [];
    if (offset !== undefined) return [Number(partition), Number(offset)];
    throw options.error(`'${name}' has '${item}'. Write 'partition:0,offset:42;partition:1,offset:300'.`);
  });
  return Object.fromEntries(entries);
}
