import type { ConnectorContext, ConnectorDescription } from './connector.js';

/** A row that the destination refuses for good, by its index in the delivery. */
export interface Rejection {
  readonly index: number;
  readonly reason: string;
}

/**
 * The rows that one commit of one task sends to one sink. (instance, task, epoch, index) names a row for ever.
 *
 * A delivery may stop halfway, be repeated, or arrive late from a stalled invocation, but its rows never change. A
 * task's epochs rise, with gaps, and one is first tried only after every earlier one has been written in full.
 *
 * @example
 * const isNew = ({ epoch }: Delivery<string>, storedEpoch: number) => epoch > storedEpoch;
 */
export interface Delivery<Row> {
  readonly instance: string;
  readonly task: string;
  readonly epoch: number;
  /** The wall clock at the commit. It is a whole number, and rises from each of a task's epochs to the next. */
  readonly committedAtMs: number;
  readonly rows: readonly Row[];
  /** How many of the commit's rows went to other sinks before these. Ids count on from there, so no two are alike. */
  readonly firstIndex?: number;
  /** Dead-letters rows. Await it before recording the delivery as done. Repeating it is harmless. */
  reject(rejections: readonly Rejection[]): Promise<void>;
}

/**
 * An open sink.
 *
 * @example
 * const writer: SinkWriter<string> = { write: async ({ rows }) => console.log(rows.join('\n')) };
 */
export interface SinkWriter<Row> {
  /** Resolves once every row is durable or rejected. Throwing has the whole delivery tried again. */
  write(delivery: Delivery<Row>): Promise<void>;
  /** Upkeep that cannot wait for the next delivery, such as closing an old file. See `Sink.tended`. */
  tend?(): Promise<void>;
  /** Called by local hosts when every source has ended and everything has been delivered. */
  finish?(): Promise<void>;
  /** Frees connections. Lambda never calls it, so nothing may wait here to be flushed. */
  close?(): Promise<void>;
}

export interface RowContext {
  /** The value's event time, if it has one. */
  readonly timestamp: number | undefined;
  readonly subtaskIndex: number;
  readonly parallelism: number;
}

/**
 * A destination for values of type `T`. Making one does no I/O.
 *
 * @example
 * const archive: Sink<Order> = fileSink('out/orders');
 */
export interface Sink<T, Row = unknown> {
  readonly description: ConnectorDescription;
  /** Has the scheduled coordinator open a writer of its own and call its `tend`, perhaps while others write. */
  readonly tended?: true;
  /** Fetches whatever encoding needs, before a task's first step. A failure here is retried. */
  prepare?(): Promise<void>;
  /**
   * Turns a value into the storable row that is committed and later delivered. It runs inside the step, with no I/O,
   * and throws to have the record dead-lettered.
   */
  readonly encode: (value: T, context: RowContext) => Row;
  openWriter(context: ConnectorContext): SinkWriter<Row> | Promise<SinkWriter<Row>>;
}

/** The id of a delivered row that stays the same however often it is delivered. */
export function rowId(delivery: Delivery<unknown>, index: number): string {
  return `${delivery.instance}/${delivery.task}/${delivery.epoch}/${(delivery.firstIndex ?? 0) + index}`;
}
