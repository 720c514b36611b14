import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Stream } from 'aws-cdk-lib/aws-kinesis';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Stack } from 'aws-cdk-lib/core';
import { KafkaBinding, StreamJob, type StreamJobProps } from 'headwater/cdk';
import { FLIGHT_DELAYS, fixture, newStack } from '../support/synth.js';

export const CLUSTER = 'arn:aws:kafka:us-east-1:123456789012:cluster/main/751d2973-a626-431c-9d4e-d7975eb44dd7-2';
export const SECRET = 'arn:aws:secretsmanager:us-east-1:123456789012:secret:kafka-AbCdEf';
export const CA_SECRET = 'arn:aws:secretsmanager:us-east-1:123456789012:secret:kafka-ca-AbCdEf';
export const MSK_BROKERS = 'b-1.main.abc.c2.kafka.us-east-1.amazonaws.com:9098';

export const streamArn = (name: string) => `arn:aws:kinesis:us-east-1:123456789012:stream/${name}`;
export const existingStream = (stack: Stack, name: string) => Stream.fromStreamArn(stack, name, streamArn(name));

export const existingVpc = (stack: Stack) =>
  Vpc.fromVpcAttributes(stack, 'Vpc', {
    vpcId: 'vpc-0123456789abcdef0',
    availabilityZones: ['us-east-1a'],
    privateSubnetIds: ['subnet-0123456789abcdef0'],
    privateSubnetRouteTableIds: ['rtb-0123456789abcdef0'],
  });

/** A stack with one job, which is the configurable fixture unless `entry` says otherwise. */
export function jobStack(settings: object, props: (stack: Stack) => Partial<StreamJobProps> = () => ({})): Stack {
  const stack = newStack();
  new StreamJob(stack, 'Job', { entry: fixture('configurable.ts'), args: [JSON.stringify(settings)], ...props(stack) });
  return stack;
}

export const exampleStack = (entry = FLIGHT_DELAYS) =>
  jobStack({}, (stack) => ({
    entry,
    args: undefined,
    sources: { flights: existingStream(stack, 'flights') },
    sinks: { delays: existingStream(stack, 'delays') },
  }));

export const mskStack = () =>
  jobStack({ source: { kind: 'kafka', topic: 'lines' } }, (stack) => {
    const cluster = KafkaBinding.msk({ cluster: { clusterArn: CLUSTER }, brokers: MSK_BROKERS });
    const encryptionKey = new Key(stack, 'Key', { enableKeyRotation: true });
    return { vpc: existingVpc(stack), encryptionKey, sources: { in: cluster }, sinks: { out: cluster } };
  });

export const selfManagedStack = () =>
  jobStack({ source: { kind: 'kafka', topic: ['east', 'west'], startAtMs: 1_700_000_000_000 } }, (stack) => {
    const cluster = KafkaBinding.selfManaged({
      brokers: 'one.example.com:9093,two.example.com:9093',
      authentication: { mechanism: 'scram-sha-256', secret: Secret.fromSecretCompleteArn(stack, 'Login', SECRET) },
      rootCa: Secret.fromSecretCompleteArn(stack, 'Ca', CA_SECRET),
    });
    return { vpc: existingVpc(stack), sources: { in: cluster }, sinks: { out: cluster } };
  });
