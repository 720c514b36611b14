import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Option } from 'commander';
import { ConfigurationError, HeadwaterError, messageOf } from '../errors.js';
import type { Format, Payload } from '../formats/format.js';
import type { ConnectorContext } from '../plan/connector.js';
import type { Sink } from '../plan/sink.js';
import type { Source } from '../plan/source.js';
import { MemoryStore } from '../state/memory-store.js';
import { warn } from './terminal.js';

const TRIES = 4;
const RETRY_DELAY_MS = 500;

/** Which Kinesis stream or Kafka topic a command works on. */
export interface StreamFlags {
  readonly stream?: string;
  readonly endpoint?: string;
  readonly region?: string;
  readonly topic?: string;
  readonly brokers?: string;
  readonly tls?: boolean;
  readonly sasl?: 'plain' | 'scram-sha-256' | 'scram-sha-512' | 'aws-msk-iam';
}

/** A record's bytes, and the key that keeps it in order with others. */
export interface Message {
  readonly payload: Payload;
  readonly key?: string;
}

const AS_IS: Format<Message> = { decode: (payload) => ({ payload }), encode: (message) => message.payload };

export function streamOptions(): Option[] {
  const kinesis = [
    new Option('--stream <name>', "a Kinesis stream's name or ARN"),
    new Option('--endpoint <url>', "an emulator's URL; without it, AWS"),
    new Option('--region <region>', "by default, the AWS SDK's"),
  ].map((option) => option.helpGroup('Kinesis:').conflicts('topic'));
  const kafka = [
    new Option('--topic <name>', 'a Kafka topic'),
    new Option('--brokers <host:port,...>', 'by default, localhost:9092'),
    new Option('--tls', 'connect with TLS'),
    new Option('--sasl <mechanism>', 'sign in as KAFKA_USERNAME with KAFKA_PASSWORD, or by IAM').choices([
      'plain',
      'scram-sha-256',
      'scram-sha-512',
      'aws-msk-iam',
    ]),
  ].map((option) => option.helpGroup('Kafka:').conflicts('stream'));
  return [...kinesis, ...kafka];
}

/** The stream or topic that the flags name. Only its own client is loaded. */
export async function connectorOf(
  flags: StreamFlags,
  use: { readonly startAt?: 'earliest' | 'latest'; readonly isKeyed?: boolean },
): Promise<Source<Message> & Sink<Message>> {
  const { stream, endpoint, region, topic, brokers = 'localhost:9092', tls, sasl: mechanism } = flags;
  const shared = { format: AS_IS, startAt: use.startAt, key: use.isKeyed ? ({ key = '' }: Message) => key : undefined };
  if (stream !== undefined) {
    const { kinesis } = await import('../connectors/kinesis/kinesis.js');
    return kinesis({ ...shared, stream, region, endpoint: endpoint === 'aws' ? undefined : endpoint });
  }
  if (topic === undefined)
    throw new ConfigurationError('Name a Kinesis stream with --stream, or a Kafka topic with --topic.');
  const { kafka } = await import('../connectors/kafka/kafka.js');
  const login = { username: { env: 'KAFKA_USERNAME' }, password: { env: 'KAFKA_PASSWORD' } };
  const sasl = mechanism && (mechanism === 'aws-msk-iam' ? { mechanism } : { mechanism, ...login });
  return kafka({ ...shared, topic, brokers, tls, sasl, deliveryGuarantee: 'at-least-once' });
}

/** The context of a connector that belongs to no job, and remembers nothing. */
export function standaloneContext(name: string): ConnectorContext {
  return { job: name, instance: randomUUID().slice(0, 8), name, ledger: { store: new MemoryStore(), partition: name } };
}

/** Tries again a few times after an outage. A person is waiting, so it does not go on for long. */
export async function persistently<T>(work: () => T | Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof HeadwaterError) throw error;
      if (tries === TRIES) throw new HeadwaterError(`Gave up after ${TRIES} tries: ${messageOf(error)}`);
      warn(`${messageOf(error)} Trying again.`);
      await sleep(RETRY_DELAY_MS * tries);
    }
  }
}
