import { JobDefinitionError } from '../../errors.js';
import { checkOptions } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import { checkFunctions, type RowOptions, rowOf } from '../shared/cells.js';
import { toItem } from './items.js';
import { describeTable, type TableAddress } from './table-client.js';
import { type ItemRow, ItemWriter } from './writer.js';

/**
 * Which table to write to, and what a delete leaves behind. Each row must hold the table's key attributes.
 *
 * @example
 * dynamodb<Session>({ table: 'sessions', deleteWhen: (session) => session.ended, ttlAttribute: 'expires' });
 */
export interface DynamoDbOptions<T> extends TableAddress, RowOptions<T> {
  /**
   * `tombstone`, the default, leaves the key with `headwater_deleted: true`, which no late write can get past. `remove`
   * leaves nothing, so a request that was held up on its way could bring the item back.
   */
  readonly deletes?: 'tombstone' | 'remove';
  /** The table's TTL attribute, which is set a day ahead on tombstones. The default is `headwater_expires`. */
  readonly ttlAttribute?: string;
}

/**
 * Puts and deletes DynamoDB items, exactly once by a version that it keeps in the attribute `headwater_version`.
 *
 * @example
 * totals.sink('totals', dynamodb({ table: 'totals', row: (total) => ({ pk: total.word, count: total.count }) }));
 */
export function dynamodb<T>(options: DynamoDbOptions<T>): Sink<T> {
  checkOptions(options, 'dynamodb()', ['table', 'region', 'endpoint', 'row', 'deleteWhen', 'deletes', 'ttlAttribute']);
  return itemSink(options);
}

export function itemSink<T>(options: DynamoDbOptions<T>, declaredKey?: readonly string[]): Sink<T> {
  const { row, deleteWhen, deletes = 'tombstone', ttlAttribute = 'headwater_expires' } = options;
  checkFunctions('A DynamoDB sink', { row, deleteWhen });
  if (deletes !== 'tombstone' && deletes !== 'remove') {
    throw new JobDefinitionError(`A DynamoDB sink's deletes is '${deletes}'. It must be 'tombstone' or 'remove'.`);
  }
  const sink: Sink<T, ItemRow> = {
    description: describeTable(options, deletes === 'remove' ? ['PutItem', 'DeleteItem'] : ['PutItem']),
    encode: (value) => ({ item: toItem(rowOf(value, options)), deleted: Boolean(deleteWhen?.(value)) }),
    openWriter: (context) => new ItemWriter({ ...options, deletes, ttlAttribute, declaredKey }, context),
  };
  return sink;
}
