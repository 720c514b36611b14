import type { Payload } from '../formats/format.js';
import type { ConnectorContext, ConnectorDescription } from './connector.js';

/**
 * A record's place in its partition. Positions rise, and may leave gaps. One that a double cannot hold, such as a
 * Kinesis sequence number, is a string of digits with no leading zero. A source keeps to one of the two kinds.
 */
export type Position = number | string;

/** A record as it is read. A connector adds fields of its own, such as headers. */
export interface SourceRecord {
  readonly position: Position;
  /** What a dead letter keeps. `null` is a tombstone. */
  readonly data: Payload | null;
  /** When the service received the record. Without it, the time of processing stands in. */
  readonly arrivalMs?: number;
}

export interface Partition {
  readonly id: string;
  /** The partitions that must be read to their ends before this one. */
  readonly parents: readonly string[];
  /** Whether it can take no more records. */
  readonly closed: boolean;
}

/** What lies past a cursor: unread records, nothing yet, or nothing ever again. */
export type ProbeResult = 'backlog' | 'caught-up' | 'ended';

export interface PartitionBatch<R extends SourceRecord = SourceRecord> {
  readonly partition: string;
  readonly records: readonly R[];
}

/** An open source. A cursor is the position of the last record consumed, and `undefined` before the first. */
export interface SourceReader<R extends SourceRecord = SourceRecord> {
  partitions(): Promise<Partition[]>;
  probe(partition: string, cursor: Position | undefined): Promise<ProbeResult>;
  /** Up to `limit` records past the cursor, for hosts that poll. None does not mean that the partition has ended. */
  read(partition: string, cursor: Position | undefined, limit: number): Promise<R[]>;
  close?(): Promise<void>;
}

/** How Lambda presents a source's records. */
export interface LambdaTrigger<R extends SourceRecord = SourceRecord> {
  fromEvent(event: unknown): PartitionBatch<R>[];
  /** The event that Lambda would send, for local hosts that drive the real handler. */
  toEvent(batch: PartitionBatch<R>): unknown;
}

/**
 * A replayable, partitioned log of values of type `T`. Making one does no I/O.
 *
 * @example
 * const inbox: Source<Order> = files('inbox/*.csv');
 */
export interface Source<T, R extends SourceRecord = SourceRecord> {
  readonly description: ConnectorDescription;
  /** Whether the source is over once all its partitions have ended. Event time then moves to infinity. */
  readonly bounded: boolean;
  /** The default of `maxLeap`, for records that have no arrival times, and whose successors are always at hand. */
  readonly maxLeapMs?: number;
  readonly trigger?: LambdaTrigger<R>;
  openReader(context: ConnectorContext): SourceReader<R> | Promise<SourceReader<R>>;
  /** Fetches whatever decoding these records needs. A failure here is retried. */
  prepare?(records: readonly R[]): Promise<void>;
  /** Splits an aggregate into its records, each of which then succeeds or is dead-lettered by itself. */
  unpack?(record: R): readonly R[];
  /** Emits the record's values, or throws to have it dead-lettered. */
  decode(record: R, emit: (value: T) => void): void;
}

/** Whether `position` lies past `cursor`. */
export function isPast(position: Position, cursor: Position | undefined): boolean {
  if (cursor === undefined) return true;
  if (typeof position === 'number' && typeof cursor === 'number') return position > cursor;
  const [digits, cursorDigits] = [String(position), String(cursor)];
  return digits.length === cursorDigits.length ? digits > cursorDigits : digits.length > cursorDigits.length;
}
