import { CfnStreamConsumer, type IStream, Stream } from 'aws-cdk-lib/aws-kinesis';
import { Names, Stack, Token } from 'aws-cdk-lib/core';
import type { Construct } from 'constructs';
import { KINESIS_ACTIONS } from '../src/connectors/kinesis/actions.js';
import type { KinesisSettings } from '../src/connectors/kinesis/settings.js';
import { ConfigurationError } from '../src/errors.js';
import type { JobFunction } from './job-function.js';
import { addTrigger, startingPosition } from './trigger.js';
import type { SourceWiring } from './wiring.js';

/** What Lambda's poller calls with the function's role. */
const POLLER_ACTIONS = [
  'kinesis:DescribeStream',
  'kinesis:DescribeStreamSummary',
  'kinesis:GetRecords',
  'kinesis:GetShardIterator',
  'kinesis:ListShards',
  'kinesis:ListStreams',
];
const FAN_OUT_ACTIONS = ['kinesis:DescribeStreamConsumer', 'kinesis:SubscribeToShard'];

/** The stream that a job names for itself. `title` is the source or sink, as an error calls it. */
export function namedStream(scope: Construct, title: string, { stream, region, endpoint }: KinesisSettings): IStream {
  if (stream === undefined || endpoint !== undefined) {
    const problem = stream === undefined ? 'names no stream' : `is set to the endpoint ${endpoint}`;
    throw new ConfigurationError(`The ${title} ${problem}. Bind a stream to it in StreamJob's sources or sinks.`);
  }
  const arn = stream.startsWith('arn:')
    ? stream
    : Stack.of(scope).formatArn({ service: 'kinesis', region, resource: 'stream', resourceName: stream });
  return (scope.node.tryFindChild(title) as IStream | undefined) ?? Stream.fromStreamArn(scope, title, arn);
}

export function kinesisSourceWiring(stream: IStream, settings: KinesisSettings): SourceWiring {
  return {
    lagMetric: 'IteratorAge',
    allowProbes(reader) {
      reader.allow(KINESIS_ACTIONS.read, [stream.streamArn]);
      reader.allowKey(stream.encryptionKey, 'kms:Decrypt');
    },
    allowAudit: (coordinator) => allowStreamAudit(coordinator, stream),
    trigger: (stage) => triggerFromStream(stage, stream, settings),
  };
}

export function triggerFromStream(stage: JobFunction, stream: IStream, settings: KinesisSettings = {}): void {
  const regions = [stream.env.region, Stack.of(stage).region];
  if (!regions.some(Token.isUnresolved) && regions[0] !== regions[1]) {
    throw new ConfigurationError(
      `Lambda cannot read a stream in ${regions[0]} from ${regions[1]}. Deploy the job in the stream's region.`,
    );
  }
  stage.allow(POLLER_ACTIONS, [stream.streamArn]);
  stage.allowKey(stream.encryptionKey, 'kms:Decrypt');
  let eventSourceArn = stream.streamArn;
  if (settings.enhancedFanOut) {
    const consumerName = Names.uniqueResourceName(stage, { maxLength: 128, separator: '-' });
    const consumer = new CfnStreamConsumer(stage, 'Consumer', { consumerName, streamArn: stream.streamArn });
    eventSourceArn = consumer.attrConsumerArn;
    stage.allow(FAN_OUT_ACTIONS, [eventSourceArn]);
  }
  addTrigger(stage, 'Trigger', {
    eventSourceArn,
    parallelizationFactor: 1,
    ...startingPosition(settings.startAt),
  });
}

export function allowStreamWrites(writer: JobFunction, stream: IStream, role: 'write' | 'shuffle'): void {
  writer.allow(KINESIS_ACTIONS[role], [stream.streamArn]);
  writer.allowKey(stream.encryptionKey, 'kms:GenerateDataKey');
}

export function allowStreamAudit(coordinator: JobFunction, stream: IStream): void {
  coordinator.allow(KINESIS_ACTIONS.audit, [stream.streamArn]);
}
