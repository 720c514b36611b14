import {
  BatchGetItemCommand,
  BatchWriteItemCommand,
  type ConsumedCapacity,
  type DynamoDBClient,
  PutItemCommand,
  type PutItemInput,
  QueryCommand,
  type WriteRequest,
} from '@aws-sdk/client-dynamodb';
import { explainFailure, isServiceError } from '../connectors/aws/service-errors.js';
import { forEachConcurrently, sendUntilAccepted, toBatches } from '../connectors/shared/batches.js';
import type { Item, ItemKey, Store } from '../state/store.js';
import { type Attributes, itemAttributes, itemFrom, keyAttributes, keyFrom } from './schema.js';

const BATCH_GET_KEYS = 100;
const BATCH_WRITE_ITEMS = 25;
const WRITE_UNIT_BYTES = 1024;

/** What one call to DynamoDB was billed. */
export interface CapacityUse {
  readonly table: string;
  readonly operation: keyof Store;
  readonly readUnits: number;
  readonly writeUnits: number;
  /** The first item that the call named. */
  readonly key: ItemKey;
}

type Condition = Pick<PutItemInput, 'ConditionExpression' | 'ExpressionAttributeValues'>;

/** Stops the second of two invocations that both found no item. */
const NOBODY_CREATED_IT: Condition = { ConditionExpression: 'attribute_not_exists(v)' };

/** Stops an invocation that computed from an item which another has since replaced. */
const nobodyReplaced = (version: number): Condition => ({
  ConditionExpression: 'v = :read',
  ExpressionAttributeValues: { ':read': { N: String(version) } },
});

/** Stops a stalled invocation's late write from undoing a newer one. */
const nobodyReached = (version: number): Condition => ({
  ConditionExpression: 'attribute_not_exists(v) OR v < :written',
  ExpressionAttributeValues: { ':written': { N: String(version) } },
});

/** The state table or the coordinator table, on DynamoDB. */
export class DynamoStore implements Store {
  constructor(
    private readonly client: DynamoDBClient,
    private readonly table: string,
    private readonly onCapacity?: (use: CapacityUse) => void,
  ) {}

  async get(keys: readonly ItemKey[]): Promise<(Item | undefined)[]> {
    const found = new Map<string, Item>();
    await this.inBatches(distinct(keys, idOf).map(keyAttributes), BATCH_GET_KEYS, async (pending) => {
      const reply = await this.client.send(
        new BatchGetItemCommand({
          RequestItems: { [this.table]: { Keys: [...pending], ConsistentRead: true } },
          ReturnConsumedCapacity: 'TOTAL',
        }),
      );
      this.report('get', keyFrom(pending[0] ?? {}), reply.ConsumedCapacity?.[0]);
      for (const attributes of reply.Responses?.[this.table] ?? []) {
        found.set(idOf(keyFrom(attributes)), itemFrom(attributes, this.table));
      }
      return reply.UnprocessedKeys?.[this.table]?.Keys ?? [];
    });
    return keys.map((key) => found.get(idOf(key)));
  }

  async put(items: readonly { readonly key: ItemKey; readonly bytes: Uint8Array }[]): Promise<void> {
    const requests = distinct(items, ({ key }) => idOf(key)).map(({ key, bytes }) => ({
      PutRequest: { Item: itemAttributes(key, { version: 0, bytes }) },
    }));
    return this.write('put', requests);
  }

  compareAndSet(key: ItemKey, item: Item): Promise<boolean> {
    return this.putIf(
      'compareAndSet',
      key,
      item,
      item.version === 1 ? NOBODY_CREATED_IT : nobodyReplaced(item.version - 1),
    );
  }

  async raise(key: ItemKey, item: Item): Promise<boolean> {
    return item.version > 0 && this.putIf('raise', key, item, nobodyReached(item.version));
  }

  async list(partition: string, after: string, limit: number): Promise<string[]> {
    const names: string[] = [];
    let resumeAfter: Attributes | undefined;
    while (names.length < limit) {
      const query = new QueryCommand({
        TableName: this.table,
        // DynamoDB refuses an empty string in a key condition.
        KeyConditionExpression: after === '' ? 'pk = :partition' : 'pk = :partition AND sk > :after',
        ExpressionAttributeValues: { ':partition': { S: partition }, ...(after !== '' && { ':after': { S: after } }) },
        ProjectionExpression: 'sk',
        ConsistentRead: true,
        Limit: Math.min(limit - names.length, 2 ** 31 - 1),
        ExclusiveStartKey: resumeAfter,
        ReturnConsumedCapacity: 'TOTAL',
      });
      const page = await this.client.send(query).catch((error: unknown) => this.fail(error));
      this.report('list', { partition, name: after }, page.ConsumedCapacity);
      for (const attributes of page.Items ?? []) names.push(keyFrom(attributes).name);
      resumeAfter = page.LastEvaluatedKey;
      if (!resumeAfter) break;
    }
    return names;
  }

  delete(keys: readonly ItemKey[]): Promise<void> {
    const requests = distinct(keys, idOf).map((key) => ({ DeleteRequest: { Key: keyAttributes(key) } }));
    return this.write('delete', requests);
  }

  private async putIf(operation: keyof Store, key: ItemKey, item: Item, condition: Condition): Promise<boolean> {
    const input = { TableName: this.table, Item: itemAttributes(key, item), ...condition };
    try {
      const reply = await this.client.send(new PutItemCommand({ ...input, ReturnConsumedCapacity: 'TOTAL' }));
      this.report(operation, key, reply.ConsumedCapacity);
      return true;
    } catch (error) {
      if (!isServiceError(error, 'ConditionalCheckFailedException')) this.fail(error);
      // A failed condition is billed too, but its reply has no figure.
      const bytes = key.partition.length + key.name.length + item.bytes.length;
      this.report(operation, key, { CapacityUnits: Math.ceil(bytes / WRITE_UNIT_BYTES) });
      return false;
    }
  }

  private write(operation: keyof Store, requests: readonly WriteRequest[]): Promise<void> {
    return this.inBatches(requests, BATCH_WRITE_ITEMS, async (pending) => {
      const reply = await this.client.send(
        new BatchWriteItemCommand({ RequestItems: { [this.table]: [...pending] }, ReturnConsumedCapacity: 'TOTAL' }),
      );
      const first = pending[0]?.PutRequest?.Item ?? pending[0]?.DeleteRequest?.Key ?? {};
      this.report(operation, keyFrom(first), reply.ConsumedCapacity?.[0]);
      return reply.UnprocessedItems?.[this.table] ?? [];
    });
  }

  private async inBatches<T>(
    entries: readonly T[],
    count: number,
    send: (pending: readonly T[]) => Promise<readonly T[]>,
  ): Promise<void> {
    const giveUp = (pending: readonly T[]): string =>
      `The DynamoDB table "${this.table}" is throttling: it keeps leaving ${pending.length} items unprocessed.`;
    await forEachConcurrently(toBatches(entries, { count }), (batch) => sendUntilAccepted(batch, send, giveUp)).catch(
      (error: unknown) => this.fail(error),
    );
  }

  private report(operation: keyof Store, key: ItemKey, consumed: ConsumedCapacity | undefined): void {
    const units = consumed?.CapacityUnits ?? 0;
    const [readUnits, writeUnits] = operation === 'get' || operation === 'list' ? [units, 0] : [0, units];
    this.onCapacity?.({ table: this.table, operation, readUnits, writeUnits, key });
  }

  private fail(error: unknown): never {
    throw explainFailure(error, `the DynamoDB table "${this.table}"`);
  }
}

function idOf({ partition, name }: ItemKey): string {
  return `${partition.length}:${partition}${name}`;
}

/** DynamoDB refuses a batch that names an item twice. */
function distinct<T>(entries: readonly T[], identify: (entry: T) => string): T[] {
  return [...new Map(entries.map((entry) => [identify(entry), entry])).values()];
}
