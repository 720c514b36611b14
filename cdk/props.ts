import type { IAlarmAction } from 'aws-cdk-lib/aws-cloudwatch';
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import type { IStream } from 'aws-cdk-lib/aws-kinesis';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { ILayerVersion } from 'aws-cdk-lib/aws-lambda';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Duration, RemovalPolicy } from 'aws-cdk-lib/core';
import type { KafkaBinding } from './kafka-binding.js';

/**
 * How one stage runs. On `StreamJob` itself, these are the defaults of all its stages.
 *
 * @example
 * const heavy: StageProps = { memorySize: 4096, parallelism: 16 };
 */
export interface StageProps {
  /**
   * The function's memory in MB, from 128 to 10,240.
   * @default 1024
   */
  readonly memorySize?: number;
  /**
   * From 10 seconds to 15 minutes, or 14 with a Kafka trigger. Work that takes longer goes on in the next invocation.
   * @default 1 minute
   */
  readonly timeout?: Duration;
  /**
   * The most records in one invocation, from 1 to 10,000. Cost falls as batches grow.
   * @default 10000
   */
  readonly batchSize?: number;
  /**
   * How long the trigger gathers records, up to 5 minutes. It adds to the latency of each stage that has it.
   * @default Lambda's: none for Kinesis, half a second for Kafka
   */
  readonly maxBatchingWindow?: Duration;
  /**
   * The number of lanes, from 1 to 128. A source stage has one task per partition instead.
   * @default the job's own, or 1
   */
  readonly parallelism?: number;
  /**
   * The shards of the stream that feeds the stage's lanes. Each carries 1 MB a second.
   * @default one for each lane
   */
  readonly shuffleShards?: number | 'on-demand';
}

/**
 * When a job's alarms go off, and whom they tell.
 *
 * @example
 * const alarms: StreamJobAlarmProps = { actions: [new SnsAction(topic)], maxWatermarkLag: Duration.hours(2) };
 */
export interface StreamJobAlarmProps {
  /** @default none */
  readonly actions?: readonly IAlarmAction[];
  /**
   * How long records may wait in a Kinesis stream.
   * @default 10 minutes
   */
  readonly maxIteratorAge?: Duration;
  /**
   * How many records may wait in a Kafka topic.
   * @default 1000000
   */
  readonly maxOffsetLag?: number;
  /**
   * How far event time may fall behind the clock.
   * @default 30 minutes
   */
  readonly maxWatermarkLag?: Duration;
}

/**
 * What `StreamJob` deploys, and how.
 *
 * @example
 * const props: StreamJobProps = { entry: 'jobs/peaks.ts', sources: { readings }, parallelism: 4 };
 */
export interface StreamJobProps extends StageProps {
  /** The job's `.ts`, `.js`, `.mjs` or `.sql` file. A relative path starts where `cdk` is run. */
  readonly entry: string;
  /**
   * Resources for the job's sources, by name. A connector of the same kind keeps its format and other options.
   * @default the job's own connectors
   */
  readonly sources?: Readonly<Record<string, IStream | KafkaBinding>>;
  /**
   * Resources for the job's sinks, by name.
   * @default the job's own connectors
   */
  readonly sinks?: Readonly<Record<string, IStream | KafkaBinding>>;
  /**
   * The job's arguments. They appear in the template, so keep secrets out of them.
   * @default none
   */
  readonly args?: readonly string[];
  /**
   * Environment variables for the job's code, at synth and on Lambda. They appear in the template too.
   * @default none
   */
  readonly environment?: Readonly<Record<string, string>>;
  /**
   * Settings by stage id, which is a source's name or an operator's uid.
   * @default none
   */
  readonly stages?: Readonly<Record<string, StageProps>>;
  /**
   * Where the functions run. They must be able to reach DynamoDB and Kinesis from there.
   * @default outside any VPC
   */
  readonly vpc?: IVpc;
  /** @default the VPC's private subnets */
  readonly vpcSubnets?: SubnetSelection;
  /** @default one new group for all of the job's functions */
  readonly securityGroups?: readonly ISecurityGroup[];
  /**
   * Encrypts the tables, shuffle streams, log groups and environment variables.
   * @default keys that AWS manages
   */
  readonly encryptionKey?: IKey;
  /**
   * How long a shuffle stream keeps records, which is how long a stage can be down and lose nothing.
   * @default 24 hours
   */
  readonly shuffleRetention?: Duration;
  /**
   * `false` deploys the job with its triggers and schedules off, so that a savepoint can be restored into it first.
   * @default true
   */
  readonly triggersEnabled?: boolean;
  /** @default one month */
  readonly logRetention?: RetentionDays;
  /**
   * What becomes of the tables and log groups when the job is removed.
   * @default they are retained
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * `false` makes no alarms.
   * @default alarms that tell no one
   */
  readonly alarms?: StreamJobAlarmProps | false;
  /** @default true */
  readonly dashboard?: boolean;
  /**
   * Packages to leave out of the bundle, such as native ones. A layer must supply them, and they must be installed
   * where `cdk` is run.
   * @default none
   */
  readonly externalModules?: readonly string[];
  /** @default none */
  readonly layers?: readonly ILayerVersion[];
}
