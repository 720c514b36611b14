export { type DynamoDbOptions, dynamodb } from '../connectors/dynamodb/dynamodb.js';
export { type DynamoDbLookupOptions, dynamodbLookup } from '../connectors/dynamodb/lookup.js';
export { tableConnector } from '../connectors/dynamodb/table.js';
export type { LookupCache, TableLookup } from '../connectors/shared/lookup.js';
