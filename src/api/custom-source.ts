import { inspect } from 'node:util';
import { copyRecord } from '../codec/copy.js';
import { ConfigurationError } from '../errors.js';
import { stringifyJson } from '../formats/json-stringify.js';
import { describeValue } from '../operators/fields.js';
import { asObject } from '../operators/user-function.js';
import { isPast, type Position, type ProbeResult, type Source, type SourceRecord } from '../plan/source.js';

/**
 * A source of your own: a log that can be read again from any position.
 *
 * @example
 * const outbox: SourceFunction<Order> = {
 *   async read({ after = 0, limit }) {
 *     const orders = await ordersAfter(after, limit);
 *     return orders.map((order) => ({ position: order.serial, value: order }));
 *   },
 * };
 */
export interface SourceFunction<T, P extends Position = number> {
  /** Whether a partition is over once `read` returns nothing. By default it is not, and is asked again. */
  readonly bounded?: boolean;
  /** The partitions, which are read side by side. By default, there is one. */
  readonly partitions?: readonly string[];
  open?(): void | Promise<void>;
  /**
   * Up to `limit` records whose positions follow `after`, in rising order. A position is a number, or digits in a
   * string. The same request may be made again, and throwing has it retried.
   */
  read(request: {
    readonly partition: string;
    readonly after: P | undefined;
    readonly limit: number;
  }): Iterable<{ position: P; value: T }> | Promise<Iterable<{ position: P; value: T }>>;
  close?(): void | Promise<void>;
}

/** A record that was never bytes. Only a dead letter needs its text. */
export class ValueRecord<T> implements SourceRecord {
  constructor(
    readonly position: Position,
    readonly value: T,
  ) {}

  get data(): string {
    try {
      return stringifyJson(this.value);
    } catch {
      return inspect(this.value, { depth: 8, breakLength: Number.POSITIVE_INFINITY });
    }
  }
}

/**
 * Makes a source from a function that reads from a position. Positions are committed with the state, so each record
 * counts exactly once.
 *
 * @example
 * env.source('orders', customSource(outbox));
 */
export function customSource<T, P extends Position = number>(fn: SourceFunction<T, P>): Source<T> {
  asObject({ read: fn?.read }, 'customSource', ['read']);
  return valueSource('custom', () => fn, fn.bounded ?? false);
}

/** `start` is called for each reader that is opened. */
export function valueSource<T, P extends Position>(
  kind: string,
  start: () => SourceFunction<T, P>,
  bounded: boolean,
): Source<T> {
  return {
    description: { kind },
    bounded,
    decode: (record, emit) => emit(copyRecord((record as ValueRecord<T>).value)),
    async openReader({ name }) {
      const fn = start();
      await fn.open?.();
      const read = async (partition: string, cursor: Position | undefined, limit: number): Promise<SourceRecord[]> => {
        const records: SourceRecord[] = [];
        for (const { position, value } of await fn.read({ partition, after: cursor as P | undefined, limit })) {
          checkPosition(name, position, records.at(-1)?.position ?? cursor);
          if (records.push(new ValueRecord(position, value)) === limit) break;
        }
        return records;
      };
      return {
        partitions: async () => (fn.partitions ?? ['0']).map((id) => ({ id, parents: [], closed: bounded })),
        async probe(partition, cursor): Promise<ProbeResult> {
          if ((await read(partition, cursor, 1)).length > 0) return 'backlog';
          return bounded ? 'ended' : 'caught-up';
        },
        read,
        close: async () => fn.close?.(),
      };
    },
  };
}

function checkPosition(source: string, position: Position, previous: Position | undefined): void {
  const isValid = typeof position === 'string' ? /^(0|[1-9]\d*)$/.test(position) : Number.isFinite(position);
  if (isValid && isPast(position, previous)) return;
  throw new ConfigurationError(
    `Source '${source}' gave position ${describeValue(position)}${previous === undefined ? '' : ` after ${previous}`}. ` +
      'Return only records past `after`, with positions that rise: numbers, or digits in a string.',
  );
}
