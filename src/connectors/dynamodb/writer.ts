import { DeleteItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { ConfigurationError, messageOf } from '../../errors.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Delivery, Rejection, SinkWriter } from '../../plan/sink.js';
import { isServiceError } from '../aws/service-errors.js';
import { forEachConcurrently } from '../shared/batches.js';
import { Fence } from '../shared/fence.js';
import { writeLastChanges } from '../shared/refusals.js';
import { DELETED_ATTRIBUTE, type Item, VERSION_ATTRIBUTE } from './items.js';
import { type TableAddress, TableClient } from './table-client.js';

const TOMBSTONE_LIFE_SECONDS = 86_400;

/** A repeated or stale write finds a version that is not older than its own. */
const STORED_IS_OLDER = 'attribute_not_exists(#version) OR #version < :version';

/** A committed row. */
export interface ItemRow {
  readonly item: Item;
  readonly deleted: boolean;
}

export interface WriterSettings extends TableAddress {
  readonly deletes: 'tombstone' | 'remove';
  readonly ttlAttribute: string;
  /** The key that a SQL table declares, which must be the DynamoDB table's. */
  readonly declaredKey?: readonly string[];
}

/** Writes each item on condition that its version, the time of its commit, rises. */
export class ItemWriter implements SinkWriter<ItemRow> {
  private readonly table: TableClient;
  private readonly fence: Fence;

  constructor(
    private readonly settings: WriterSettings,
    context: ConnectorContext,
  ) {
    this.table = new TableClient(settings, context.awsEndpoint);
    this.fence = new Fence(context);
  }

  async write(delivery: Delivery<ItemRow>): Promise<void> {
    const key = await this.checkedKey();
    if (this.settings.deletes === 'remove') {
      if (!(await this.fence.admits(delivery))) return;
      if (delivery.rows.some(({ deleted }) => deleted)) await this.fence.shutOutEarlier(delivery);
    }
    const rejections = await writeLastChanges(
      delivery.rows,
      ({ row }) => stringifyJson(key.map((name) => row.item[name])),
      async (changes) => {
        const refused: Rejection[] = [];
        await forEachConcurrently(changes, async ({ index, row }) => {
          const reason = await this.writeRow(row, key, delivery.committedAtMs);
          if (reason !== undefined) refused.push({ index, reason });
        });
        return refused;
      },
    );
    if (rejections.length > 0) await delivery.reject(rejections);
  }

  async close(): Promise<void> {
    this.table.client.destroy();
  }

  private async checkedKey(): Promise<readonly string[]> {
    const key = await this.table.key();
    const { declaredKey = key } = this.settings;
    if (String(declaredKey.toSorted()) === String(key.toSorted())) return key;
    throw new ConfigurationError(
      `The DynamoDB table "${this.table.name}" has the key (${key.join(', ')}), but the job's PRIMARY KEY is ` +
        `(${declaredKey.join(', ')}). Make them the same.`,
    );
  }

  /** Says why the row is refused for good, if it is. */
  private async writeRow(row: ItemRow, key: readonly string[], versionMs: number): Promise<string | undefined> {
    const absent = key.find((name) => !row.item[name]);
    if (absent !== undefined) return `The item has no value for the table's key attribute ${absent}.`;
    try {
      await this.send(row, Object.fromEntries(key.map((name) => [name, row.item[name]])) as Item, versionMs);
    } catch (thrown) {
      if (isServiceError(thrown, 'ValidationException')) return `DynamoDB refused the item: ${messageOf(thrown)}`;
      if (!isServiceError(thrown, 'ConditionalCheckFailedException')) this.table.fail(thrown);
    }
    return undefined;
  }

  private send({ item, deleted }: ItemRow, Key: Item, versionMs: number): Promise<unknown> {
    const { client, name } = this.table;
    const version = { N: String(versionMs) };
    const request = {
      TableName: name,
      ConditionExpression: STORED_IS_OLDER,
      ExpressionAttributeNames: { '#version': VERSION_ATTRIBUTE },
      ExpressionAttributeValues: { ':version': version },
    };
    if (deleted && this.settings.deletes === 'remove') return client.send(new DeleteItemCommand({ ...request, Key }));
    const attributes = deleted ? this.tombstone(Key, versionMs) : item;
    return client.send(new PutItemCommand({ ...request, Item: { ...attributes, [VERSION_ATTRIBUTE]: version } }));
  }

  private tombstone(key: Item, versionMs: number): Item {
    const expirySeconds = Math.ceil(versionMs / 1000) + TOMBSTONE_LIFE_SECONDS;
    return { ...key, [DELETED_ATTRIBUTE]: { BOOL: true }, [this.settings.ttlAttribute]: { N: String(expirySeconds) } };
  }
}
