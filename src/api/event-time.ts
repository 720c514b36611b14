import type { Duration } from '../duration.js';
import { BadRecordError, JobDefinitionError } from '../errors.js';
import { parseTimestamp } from '../formats/timestamp.js';
import { adviceOnField, describeValue, type Field } from '../operators/fields.js';
import { checkOptions } from '../options.js';
import type { EventTimeNode } from '../plan/graph.js';
import { durationOf } from './checks.js';
import type { Flow } from './graph-builder.js';
import { readerOf } from './keys.js';

/**
 * A point in time: epoch milliseconds, a Date, or text such as ISO 8601, which is UTC unless it names an offset.
 *
 * @example
 * const noon: Timestamp = '2024-05-01T12:00:00Z';
 */
export type Timestamp = number | bigint | Date | string;

/**
 * How watermarks follow from timestamps.
 *
 * @example
 * readings.eventTime('timestamp', { outOfOrder: '5s', idleAfter: '1m' });
 */
export interface EventTimeOptions<T = unknown> {
  /** How far behind its partition's latest a record may be and still be on time. By default, 0: timestamps ascend. */
  readonly outOfOrder?: Duration;
  /** In place of `outOfOrder`: the watermark that follows this record, or `undefined` to leave it where it is. */
  readonly watermark?: (value: T, timestamp: number, currentWatermark: number) => number | undefined;
  /** How long a caught-up partition may be silent before it stops holding the watermark. By default, for ever. */
  readonly idleAfter?: Duration;
  /** Whether event time runs on at the wall clock's pace while every partition is idle. It needs `idleAfter`. */
  readonly advanceWhenIdle?: boolean;
  /** How far past its arrival a timestamp may be and still move the watermark. By default, an hour. */
  readonly maxAhead?: Duration;
  /**
   * How far a timestamp may be ahead of both the watermark and the next record, and still move the watermark. By
   * default, 366 days in files that are not watched, and no limit in any other source.
   */
  readonly maxLeap?: Duration;
}

export function eventTimeNode<T>(
  { graph, edges }: Flow,
  name: string,
  timestampOf: EventTimeNode['timestampOf'],
  options: EventTimeOptions<T>,
): EventTimeNode {
  checkOptions(options, `${name}()`, [
    'outOfOrder',
    'watermark',
    'idleAfter',
    'advanceWhenIdle',
    'maxAhead',
    'maxLeap',
  ]);
  const { idleAfter, advanceWhenIdle, maxAhead, maxLeap } = options;
  if (advanceWhenIdle && idleAfter === undefined) {
    throw new JobDefinitionError(
      `advanceWhenIdle needs to know when a partition is idle. Add idleAfter, such as '1m'.`,
    );
  }
  const node = { kind: 'event-time', name, inputs: edges, timestampOf, watermarkAfter: strategyOf(options) } as const;
  // A batch sees all its input before time moves, so nothing in it is late.
  if (graph.batch) return { ...node, watermarkAfter: () => Number.NEGATIVE_INFINITY };
  return {
    ...node,
    idleAfterMs: idleAfter === undefined ? undefined : durationOf(idleAfter, 'idleAfter', 1),
    advanceWhenIdle,
    maxAheadMs: maxAhead === undefined ? undefined : durationOf(maxAhead, 'maxAhead', 0),
    maxLeapMs: maxLeap === undefined ? undefined : durationOf(maxLeap, 'maxLeap', 1),
  };
}

function strategyOf<T>({ outOfOrder, watermark }: EventTimeOptions<T>): EventTimeNode['watermarkAfter'] {
  if (!watermark) {
    const lagMs = durationOf(outOfOrder ?? 0, 'outOfOrder', 0) + 1;
    return (_value, timestamp) => timestamp - lagMs;
  }
  if (outOfOrder !== undefined) {
    throw new JobDefinitionError('outOfOrder and watermark are two ways to make watermarks. Give only one.');
  }
  return (value, timestamp, current) => {
    const next = watermark(value as T, timestamp, current) ?? current;
    if (typeof next === 'number' && !Number.isNaN(next)) return Math.floor(next);
    throw new BadRecordError(`The watermark function returned ${describeValue(next)}. Return epoch milliseconds.`);
  };
}

/** Reads a record's timestamp from a field, or by a function. */
export function timestampReader(selector: unknown): (value: unknown) => number {
  const read = readerOf(selector, 'eventTime');
  return (value) => {
    const timestamp = read(value);
    const advice = timestamp === undefined && typeof selector !== 'function' && adviceOnField(selector as Field, value);
    if (advice) throw new BadRecordError(`The timestamp field '${selector}' is undefined. ${advice}`);
    return toEpochMs(timestamp);
  };
}

export function toEpochMs(timestamp: unknown): number {
  const ms = Math.floor(looseEpochMs(timestamp));
  if (Number.isSafeInteger(ms)) return ms;
  throw new BadRecordError(
    `The timestamp is ${describeValue(timestamp)}. Give epoch milliseconds, a Date, or text such as 2024-05-01T12:00:00Z.`,
  );
}

function looseEpochMs(timestamp: unknown): number {
  if (typeof timestamp === 'number') return timestamp;
  if (typeof timestamp === 'string') return parseTimestamp(timestamp);
  return typeof timestamp === 'bigint' || timestamp instanceof Date ? Number(timestamp) : Number.NaN;
}
