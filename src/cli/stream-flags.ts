import { Option } from 'commander';
import { ConfigurationError } from '../errors.js';
import type { Format, Payload } from '../formats/format.js';
import type { Sink } from '../plan/sink.js';
import type { Source } from '../plan/source.js';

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
