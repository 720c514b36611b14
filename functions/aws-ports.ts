import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { KinesisClient } from '@aws-sdk/client-kinesis';
import { awsClientConfig } from '../src/connectors/aws/client-config.js';
import { KinesisShuffle } from '../src/connectors/kinesis/shuffle.js';
import { type RuntimeEvent, type RuntimePorts, systemClock } from '../src/runtime/ports.js';
import { type CapacityUse, DynamoStore } from '../src/state-dynamo/dynamo-store.js';
import type { JobResources } from './environment.js';
import { LossWatch } from './loss-watch.js';

export interface AwsClients {
  readonly endpoint: string | undefined;
  readonly dynamodb: DynamoDBClient;
  readonly kinesis: KinesisClient;
}

export interface Observer {
  observe?(event: RuntimeEvent): void;
  onCapacity?(use: CapacityUse): void;
  /** Without it, a loss is observed as a warning. */
  onLoss?(stage: string, message: string): void;
}

export function awsClients(endpoint?: string): AwsClients {
  return {
    endpoint,
    dynamodb: new DynamoDBClient(awsClientConfig(endpoint)),
    kinesis: new KinesisClient(awsClientConfig(endpoint)),
  };
}

export interface AwsPorts extends RuntimePorts {
  readonly lossWatch: LossWatch;
}

/** The runtime's ports, on DynamoDB and Kinesis. */
export function awsPorts(clients: AwsClients, resources: JobResources, observer: Observer): AwsPorts {
  const onCapacity = (use: CapacityUse): void => observer.onCapacity?.(use);
  const ports = {
    state: new DynamoStore(clients.dynamodb, resources.stateTable, onCapacity),
    coordinator: new DynamoStore(clients.dynamodb, resources.coordinatorTable, onCapacity),
    shuffle: new KinesisShuffle(clients.kinesis, resources.shuffleStreams),
    clock: systemClock,
    random: Math.random,
    observe: (event: RuntimeEvent) => observer.observe?.(event),
    awsEndpoint: clients.endpoint,
  };
  const onLoss = observer.onLoss?.bind(observer);
  return { ...ports, lossWatch: new LossWatch({ ...ports, shuffleStreams: ports.shuffle.streams, onLoss }) };
}
