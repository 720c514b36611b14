import { createRequire } from 'node:module';
import { type AttributeValue, DynamoDB, type ScalarAttributeType } from '@aws-sdk/client-dynamodb';
import { eventually, freePort, portAccepts, scratchDir } from '../../../localstack/process.js';
import { type Database, startDatabase } from './database.js';

export interface Dynalite extends Database {
  /** Creates a table from its key's types by name, the partition key first, and gives its name. */
  createTable(key: Record<string, ScalarAttributeType>): Promise<string>;
  scan(table: string): Promise<Record<string, AttributeValue>[]>;
}

/** The emulator throws when a client dies in mid-request. */
const PROGRAM = `
  const [, dynalite, path, port] = process.argv;
  require(dynalite)({ path, createTableMs: 0 })
    .on('request', (request, response) => request.removeAllListeners('error').on('error', () => response.destroy()))
    .listen(port, '127.0.0.1');`;

/** DynamoDB's emulator in a process of its own, with its data on disk, so that it can be restarted. */
export async function startDynalite(): Promise<Dynalite> {
  const [dir, port] = [scratchDir('dynalite'), await freePort()];
  const database = await startDatabase(port, dir, {
    command: process.execPath,
    args: ['--eval', PROGRAM, createRequire(import.meta.url).resolve('dynalite'), dir, `${port}`],
    ready: () => portAccepts(port),
  });
  const client = new DynamoDB({ endpoint: `http://127.0.0.1:${port}` });
  let tables = 0;
  return {
    ...database,
    async createTable(key) {
      const TableName = `table${++tables}`;
      await client.createTable({
        TableName,
        BillingMode: 'PAY_PER_REQUEST',
        KeySchema: Object.keys(key).map((AttributeName, place) => ({
          AttributeName,
          KeyType: place ? 'RANGE' : 'HASH',
        })),
        AttributeDefinitions: Object.entries(key).map(([AttributeName, AttributeType]) => ({
          AttributeName,
          AttributeType,
        })),
      });
      await eventually(async () => (await client.describeTable({ TableName })).Table?.TableStatus === 'ACTIVE');
      return TableName;
    },
    scan: async (TableName) => (await client.scan({ TableName })).Items ?? [],
    stop: () => database.stop().finally(() => client.destroy()),
  };
}
