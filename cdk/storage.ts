import { AttributeType, BillingMode, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Stream, StreamEncryption, StreamMode } from 'aws-cdk-lib/aws-kinesis';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { RemovalPolicy, Stack, Validations } from 'aws-cdk-lib/core';
import type { Construct } from 'constructs';
import type { Store } from '../src/state/store.js';
import { STORE_ACTIONS, TABLE_KEY } from '../src/state-dynamo/schema.js';
import type { JobFunction } from './job-function.js';
import type { StreamJobProps } from './props.js';

export function createTable(scope: Construct, id: string, { encryptionKey, removalPolicy }: StreamJobProps): Table {
  return new Table(scope, id, {
    partitionKey: { name: TABLE_KEY.partitionKey, type: AttributeType.STRING },
    sortKey: { name: TABLE_KEY.sortKey, type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    removalPolicy: removalPolicy ?? RemovalPolicy.RETAIN,
    ...(encryptionKey && { encryption: TableEncryption.CUSTOMER_MANAGED, encryptionKey }),
  });
}

/** Lets a function call these methods of the store that a table holds. */
export function allowStore(user: JobFunction, table: Table, methods: readonly (keyof Store)[]): void {
  user.allow(
    methods.map((method) => STORE_ACTIONS[method]),
    [table.tableArn],
  );
  user.allowKey(table.encryptionKey, 'kms:Decrypt');
}

export function createShuffleStream(
  scope: Construct,
  shards: number | 'on-demand',
  { encryptionKey, shuffleRetention }: StreamJobProps,
): Stream {
  const stream = new Stream(scope, 'Shuffle', {
    ...(shards === 'on-demand' ? { streamMode: StreamMode.ON_DEMAND } : { shardCount: shards }),
    encryption: encryptionKey ? StreamEncryption.KMS : StreamEncryption.MANAGED,
    encryptionKey,
    retentionPeriod: shuffleRetention,
    // It holds only records on their way, and is billed by the hour.
    removalPolicy: RemovalPolicy.DESTROY,
  });
  if (encryptionKey) {
    Validations.of(stream).acknowledge({ id: 'AwsSolutions-KDS3', reason: 'The job was given a key of its own.' });
  }
  return stream;
}

/** CloudWatch Logs encrypts as itself, so the key's own policy must allow it. */
export function allowLogsToUse(scope: Construct, key: IKey): void {
  const stack = Stack.of(scope);
  const logGroups = `arn:${stack.partition}:logs:${stack.region}:${stack.account}:log-group:*`;
  key.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal(`logs.${stack.region}.amazonaws.com`)],
      actions: ['kms:Encrypt', 'kms:Decrypt', 'kms:ReEncrypt*', 'kms:GenerateDataKey*', 'kms:DescribeKey'],
      resources: ['*'],
      conditions: { ArnLike: { 'kms:EncryptionContext:aws:logs:arn': logGroups } },
    }),
  );
}
