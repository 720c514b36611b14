import { DescribeTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { ConnectorDescription } from '../../plan/connector.js';
import { awsClientConfig } from '../aws/client-config.js';
import { explainFailure } from '../aws/service-errors.js';
import { checkName } from '../shared/server.js';

export interface TableAddress {
  /** The table's name or ARN. */
  readonly table: string;
  /** The default is the ARN's region, or else the job's. */
  readonly region?: string;
  /** The default is AWS, or the job's `--endpoint`. */
  readonly endpoint?: string;
}

export function describeTable({ table, region }: TableAddress, actions: readonly string[]): ConnectorDescription {
  checkName(table, "The DynamoDB connector's table");
  const arn = table.startsWith('arn:')
    ? table
    : `arn:{partition}:dynamodb:${region ?? '{region}'}:{account}:table/${table}`;
  const granted = ['DescribeTable', ...actions].map((action) => `dynamodb:${action}`);
  return { kind: 'dynamodb', target: table, grants: [{ actions: granted, resources: [arn] }] };
}

/** A client for one table. */
export class TableClient {
  readonly client: DynamoDBClient;
  readonly name: string;
  private knownKey: readonly string[] | undefined;

  constructor({ table, region, endpoint }: TableAddress, jobEndpoint: string | undefined) {
    const tableRegion = region ?? (table.startsWith('arn:') ? table.split(':')[3] : undefined);
    const config = awsClientConfig(endpoint ?? jobEndpoint);
    this.client = new DynamoDBClient({ ...config, region: tableRegion ?? config.region });
    this.name = table;
  }

  /** The name of its partition key, and then of its sort key if it has one. */
  async key(): Promise<readonly string[]> {
    if (this.knownKey) return this.knownKey;
    const { Table } = await this.client.send(new DescribeTableCommand({ TableName: this.name })).catch(this.fail);
    this.knownKey = ['HASH', 'RANGE'].flatMap(
      (type) => Table?.KeySchema?.find(({ KeyType }) => KeyType === type)?.AttributeName ?? [],
    );
    return this.knownKey;
  }

  readonly fail = (thrown: unknown): never => {
    throw explainFailure(thrown, `the DynamoDB table "${this.name}"`);
  };
}
