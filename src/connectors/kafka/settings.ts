import { JobDefinitionError } from '../../errors.js';
import { checkSpelling } from '../../options.js';
import type { ConnectorDescription } from '../../plan/connector.js';
import { checkSecret, type Secret, secretGrants } from '../shared/secret.js';

/**
 * PEM texts for TLS. `ca` replaces the system's authorities. `cert` and `key` identify the client, for mutual TLS.
 *
 * @example
 * const tls: KafkaTls = { ca: { env: 'KAFKA_CA' }, cert: { env: 'KAFKA_CERT' }, key: { env: 'KAFKA_KEY' } };
 */
export interface KafkaTls {
  readonly ca?: Secret;
  readonly cert?: Secret;
  readonly key?: Secret;
  readonly passphrase?: Secret;
}

/**
 * How the client logs in. `aws-msk-iam` signs with the process's AWS credentials, and implies TLS.
 *
 * @example
 * const sasl: KafkaSasl = { mechanism: 'scram-sha-512', username: 'jobs', password: { env: 'KAFKA_PASSWORD' } };
 */
export type KafkaSasl =
  | {
      readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
      readonly username: Secret;
      readonly password: Secret;
    }
  | { readonly mechanism: 'oauthbearer'; readonly token: Secret }
  | { readonly mechanism: 'aws-msk-iam'; readonly region?: string };

export const COMPRESSIONS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export const ISOLATIONS = ['read_committed', 'read_uncommitted'] as const;
const GUARANTEES = ['exactly-once', 'at-least-once'] as const;

/**
 * A place in each of a topic's partitions: an end of the log, the first record at or after a time, given offsets by
 * partition, or what a consumer group has committed.
 *
 * @example
 * const startAt: KafkaPosition = { group: 'flink-orders', otherwise: 'earliest' };
 */
export type KafkaPosition =
  | 'earliest'
  | 'latest'
  | Date
  | { readonly offsets: Readonly<Record<number, number>> }
  | { readonly group: string; readonly otherwise?: 'earliest' | 'latest' };

/** A position as JSON data. A number is a time, in epoch milliseconds. */
export type Boundary = Exclude<KafkaPosition, Date> | number;

export interface ConnectionSettings {
  readonly brokers?: string | readonly string[];
  readonly tls?: boolean | KafkaTls;
  readonly sasl?: KafkaSasl;
  readonly clientId?: string;
}

/** All of a Kafka source or sink that is data. */
export interface KafkaSettings extends ConnectionSettings {
  readonly topics: readonly string[];
  readonly startAt?: Boundary;
  readonly stopAt?: Boundary;
  readonly isolation?: (typeof ISOLATIONS)[number];
  readonly guarantee?: (typeof GUARANTEES)[number];
  readonly transactionalIdPrefix?: string;
  readonly transactionTimeoutMs?: number;
  readonly compression?: Compression;
}

/** What each of a sink's transactional ids and consumer groups starts with. */
export function transactionalIdPrefix(settings: KafkaSettings, job: string): string {
  return settings.transactionalIdPrefix ?? `headwater-${job}`;
}

/** The brokers' addresses, whether they were given as a list or with commas. */
export function brokerList({ brokers = [] }: ConnectionSettings): string[] {
  return [brokers]
    .flat()
    .flatMap((addresses) => String(addresses).split(/[,;]/))
    .map((address) => address.trim().replace(/^\w+:\/\//, ''))
    .filter(Boolean);
}

function secretsOf({ tls, sasl }: ConnectionSettings): [name: string, secret: Secret][] {
  const secrets = Object.entries(typeof tls === 'object' ? tls : {})
    .filter(([, secret]) => secret !== undefined)
    .map(([name, secret]): [string, Secret] => [`tls.${name}`, secret]);
  if (!sasl || sasl.mechanism === 'aws-msk-iam') return secrets;
  if (sasl.mechanism === 'oauthbearer') return [...secrets, ['sasl.token', sasl.token]];
  return [...secrets, ['sasl.username', sasl.username], ['sasl.password', sasl.password]];
}

export function describe(settings: KafkaSettings): ConnectorDescription {
  return {
    kind: 'kafka',
    target: settings.topics.join(', '),
    grants: secretGrants(...secretsOf(settings).map(([, secret]) => secret)),
  };
}

/** Refuses settings that no broker could accept. */
export function checkSettings(settings: KafkaSettings): void {
  if (settings.topics.length === 0) throw refusal('topic', settings.topics, 'Name at least one topic.');
  for (const topic of settings.topics) {
    if (typeof topic === 'string' && /^[\w.-]{1,249}$/.test(topic)) continue;
    throw refusal('topic', topic, "A topic's name has 1 to 249 letters, digits, dots, dashes and underscores.");
  }
  for (const address of brokerList(settings)) {
    if (!/^[\w.-]+:\d{1,5}$/.test(address)) throw refusal('broker', address, "Give 'host:port'.");
  }
  checkChoice('isolation', settings.isolation, ISOLATIONS);
  checkChoice('deliveryGuarantee', settings.guarantee, GUARANTEES);
  checkChoice('compression', settings.compression, COMPRESSIONS);
  checkBoundary('startAt', settings.startAt);
  checkBoundary('stopAt', settings.stopAt);
  if ((settings.transactionTimeoutMs ?? 1) <= 0) {
    throw refusal('transactionTimeout', settings.transactionTimeoutMs, 'Give a positive duration.');
  }
  if (typeof settings.tls === 'object') checkSpelling(settings.tls, "Kafka's tls", ['ca', 'cert', 'key', 'passphrase']);
  if (settings.sasl) {
    const mechanisms = ['plain', 'scram-sha-256', 'scram-sha-512', 'oauthbearer', 'aws-msk-iam'];
    checkChoice('sasl.mechanism', settings.sasl.mechanism ?? null, mechanisms);
  }
  for (const [name, secret] of secretsOf(settings)) checkSecret(secret, `Kafka's ${name}`);
  if (typeof settings.tls === 'object' && !settings.tls.cert !== !settings.tls.key) {
    throw new JobDefinitionError("Mutual TLS needs both a certificate and its key. Give Kafka's tls both, or neither.");
  }
}

function checkChoice(name: string, value: string | null | undefined, choices: readonly string[]): void {
  if (value === undefined || (value !== null && choices.includes(value))) return;
  throw refusal(name, value, `Choose one of ${choices.map((choice) => `'${choice}'`).join(', ')}.`);
}

function checkBoundary(name: string, boundary: Boundary | undefined): void {
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
  if (boundary === undefined || boundary === 'earliest' || boundary === 'latest' || isCount(boundary)) return;
  if (typeof boundary === 'object' && boundary !== null) {
    if ('group' in boundary && boundary.group) return;
    const offsets = 'offsets' in boundary ? Object.entries(boundary.offsets ?? {}) : [];
    if (offsets.length > 0 && offsets.every(([partition, at]) => isCount(Number(partition)) && isCount(at))) return;
  }
  throw refusal(name, boundary, "Give 'earliest', 'latest', a Date, { offsets: { 0: 42 } } or { group: 'name' }.");
}

function refusal(name: string, value: unknown, fix: string): JobDefinitionError {
  return new JobDefinitionError(`Kafka's ${name} cannot be ${JSON.stringify(value)}. ${fix}`);
}
