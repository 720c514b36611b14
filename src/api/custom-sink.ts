import { copyValue } from '../codec/copy.js';
import { asObject } from '../operators/user-function.js';
import { rowId, type Sink } from '../plan/sink.js';

/**
 * A record on its way to a custom sink.
 *
 * @example
 * const pageOnce = ({ id, value }: SinkRecord<Alert>) => page(value, { idempotencyKey: id });
 */
export interface SinkRecord<T> {
  readonly value: T;
  /** The same each time that this record is delivered. Write by it, and a repeat does no harm. */
  readonly id: string;
  readonly timestamp: number | undefined;
  readonly subtaskIndex: number;
  /** Dead-letters the record, for a destination that will never take it. */
  reject(reason: string): void;
}

/**
 * A sink of your own. It gets only committed records, at least once.
 *
 * @example
 * const pager: SinkFunction<Alert> = { async write(records) { for (const { id, value } of records) await page(id, value); } };
 */
export interface SinkFunction<T> {
  open?(): void | Promise<void>;
  /** Resolves once the records are safe. Throwing has them all delivered again. */
  write(records: readonly SinkRecord<T>[]): unknown;
  /** Runs when a local host stops. Lambda gives no such chance, so nothing may wait here to be flushed. */
  close?(): void | Promise<void>;
}

type Row<T> = [value: T, timestamp: number | undefined, subtaskIndex: number];

/**
 * Makes a sink from a function that writes a batch of records.
 *
 * @example
 * alerts.sink('pager', customSink((records) => page(records.map(({ value }) => value))));
 */
export function customSink<T>(sink: SinkFunction<T> | SinkFunction<T>['write']): Sink<T> {
  const fn = typeof sink === 'function' ? { write: sink } : sink;
  asObject({ write: fn?.write }, 'customSink', ['write']);
  return {
    description: { kind: 'custom' },
    encode: (value, { timestamp, subtaskIndex }): Row<T> => [copyValue(value), timestamp, subtaskIndex],
    async openWriter() {
      await fn.open?.();
      return {
        async write(delivery) {
          const reasons = new Map<number, string>();
          await fn.write(
            (delivery.rows as Row<T>[]).map(([value, timestamp, subtaskIndex], index) => ({
              value: copyValue(value),
              id: rowId(delivery, index),
              timestamp,
              subtaskIndex,
              reject: (reason) => void reasons.set(index, reason),
            })),
          );
          if (reasons.size > 0) await delivery.reject(Array.from(reasons, ([index, reason]) => ({ index, reason })));
        },
        close: async () => fn.close?.(),
      };
    },
  };
}
