import { CreateTableCommand, DescribeTableCommand, type DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { ensureResource } from '../connectors/aws/ensure-resource.js';
import { ConfigurationError } from '../errors.js';
import { TABLE_KEY } from './schema.js';

const KEY_NAMES = [TABLE_KEY.partitionKey, TABLE_KEY.sortKey];

/** Creates an on-demand table for a `DynamoStore` unless it exists, and waits until it can be used. */
export function ensureTable(client: DynamoDBClient, table: string): Promise<void> {
  return ensureResource({
    title: `the DynamoDB table "${table}"`,
    async status() {
      const { Table } = await client.send(new DescribeTableCommand({ TableName: table }));
      const keyNames = Table?.KeySchema?.map((key) => key.AttributeName).join(', ');
      if (keyNames === KEY_NAMES.join(', ')) return Table?.TableStatus;
      throw new ConfigurationError(
        `The DynamoDB table "${table}" has the key (${keyNames}), so it is not Headwater's. Give the job another name.`,
      );
    },
    create: () =>
      client.send(
        new CreateTableCommand({
          TableName: table,
          BillingMode: 'PAY_PER_REQUEST',
          AttributeDefinitions: KEY_NAMES.map((name) => ({ AttributeName: name, AttributeType: 'S' })),
          KeySchema: [
            { AttributeName: TABLE_KEY.partitionKey, KeyType: 'HASH' },
            { AttributeName: TABLE_KEY.sortKey, KeyType: 'RANGE' },
          ],
        }),
      ),
  });
}
