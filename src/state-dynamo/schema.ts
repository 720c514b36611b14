import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { DamagedDataError } from '../errors.js';
import { checkItemSize, type Item, type ItemKey } from '../state/store.js';

/** The key of both tables: two strings. Attribute names are billed with every write, so they are short. */
export const TABLE_KEY = { partitionKey: 'pk', sortKey: 'sk' } as const;

/** The IAM actions that `DynamoStore` calls, by method. */
export const STORE_ACTIONS = {
  get: 'dynamodb:BatchGetItem',
  put: 'dynamodb:BatchWriteItem',
  compareAndSet: 'dynamodb:PutItem',
  raise: 'dynamodb:PutItem',
  list: 'dynamodb:Query',
  delete: 'dynamodb:BatchWriteItem',
} as const;

export type Attributes = Record<string, AttributeValue>;

export function keyAttributes(key: ItemKey): Attributes {
  return { pk: { S: key.partition }, sk: { S: key.name } };
}

/** `v` is the version, left out when it is 0, and `b` the bytes. */
export function itemAttributes(key: ItemKey, { version, bytes }: Item): Attributes {
  checkItemSize(key, bytes);
  return { ...keyAttributes(key), ...(version > 0 && { v: { N: String(version) } }), b: { B: bytes } };
}

export function keyFrom(attributes: Attributes): ItemKey {
  return { partition: attributes.pk?.S ?? '', name: attributes.sk?.S ?? '' };
}

export function itemFrom(attributes: Attributes, table: string): Item {
  const bytes = attributes.b?.B;
  if (bytes) return { version: Number(attributes.v?.N ?? 0), bytes };
  throw new DamagedDataError(
    `The item ${JSON.stringify(keyFrom(attributes))} of the DynamoDB table "${table}" has no binary attribute "b". ` +
      'Something other than Headwater has written it. Restore the table from a backup.',
  );
}
