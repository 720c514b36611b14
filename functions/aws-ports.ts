import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { KinesisClient } from '@aws-sdk/client-kinesis';
import { awsClientConfig } from '../src/connectors/aws/client-config.js';
import { KinesisShuffle } from '../src/connectors/kinesis/shuffle.js';
import { type RuntimeEvent, type RuntimePorts, systemClock } from '../src/runtime/ports.js';
import { type CapacityUse, DynamoStore } from '../src/state-dynamo/dynamo-store.js';
import type { JobResources } from './environment.js';

export interface AwsClients {
  readonly endpoint: string | undefined;
  readonly dynamodb: DynamoDBClient;
  readonly kinesis: KinesisClient;
}

export interface Observer {
  observe?(event: RuntimeEvent): void;
  onCapacity?(use: CapacityUse): void;
}

export function awsClients(endpoint?: string): AwsClients {
  return {
    endpoint,
    dynamodb: new DynamoDBClient(awsClientConfig(endpoint)),
    kinesis: new KinesisClient(awsClientConfig(endpoint)),
  };
}

/** The runtime's ports, on DynamoDB and Kinesis. */
export function awsPorts(clients: AwsClients, resources: JobResources, observer: Observer): RuntimePorts {
  const onCapacity = (use: CapacityUse): void => observer.onCapacity?.(use);
  return {
    state: new DynamoStore(clients.dynamodb, resources.stateTable, onCapacity),
    coordinator: new DynamoStore(clients.dynamodb, resources.coordinatorTable, onCapacity),
    shuffle: new KinesisShuffle(clients.kinesis, resources.shuffleStreams),
    clock: systemClock,
    random: Math.random,
    observe: (event) => observer.observe?.(event),
    awsEndpoint: clients.endpoint,
  };
}
