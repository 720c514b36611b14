/**
 * A SQL value at run time. Each has one form only, so scalars other than bytes are equal exactly when `===` says so,
 * and all can be stored and used as keys.
 *
 * | Type | Held as |
 * |---|---|
 * | NULL of any type | `null` |
 * | BOOLEAN, CHAR, VARCHAR | `boolean`, `string` |
 * | TINYINT, SMALLINT, INT, FLOAT, DOUBLE | `number` |
 * | BIGINT | a `Whole` |
 * | DECIMAL | its digits without the point, as a `Whole`: 1.50 in DECIMAL(5, 2) is 150 |
 * | BINARY, VARBINARY | `Uint8Array` |
 * | DATE, TIME | days since 1970, milliseconds since midnight |
 * | TIMESTAMP, TIMESTAMP_LTZ | an `Instant`, which is always milliseconds up to precision 3 |
 * | INTERVAL | months, or milliseconds |
 * | ARRAY, ROW | an array |
 * | MAP, MULTISET | an array of `[key, value]` or `[element, count]` |
 *
 * Values are never changed in place.
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

/** A table's row: its columns in order. */
export type Row = readonly Value[];

export type MapEntry = readonly [key: Value, value: Value];

/** An integer: a `number` while that is exact, which keeps the usual case fast, and a `bigint` beyond. */
export type Whole = number | bigint;

/** Milliseconds since 1970 as a `number`, or nanoseconds as a `bigint` when it falls between two milliseconds. */
export type Instant = number | bigint;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** The one `Whole` for an integer. */
export function whole(value: bigint): Whole {
  return value <= MAX_SAFE && value >= -MAX_SAFE ? Number(value) : value;
}

const NANOS_PER_MS = 1_000_000n;

/** The instant that lies `nanos` (0 to 999,999) after a millisecond. */
export function instant(epochMs: number, nanos: number): Instant {
  return nanos === 0 ? epochMs : BigInt(epochMs) * NANOS_PER_MS + BigInt(nanos);
}

/** The millisecond in which an instant falls. */
export function millisOf(value: Instant): number {
  return typeof value === 'number' ? value : Number((value - BigInt(nanosOf(value))) / NANOS_PER_MS);
}

/** How far into its millisecond an instant falls. */
export function nanosOf(value: Instant): number {
  return typeof value === 'number' ? 0 : Number(((value % NANOS_PER_MS) + NANOS_PER_MS) % NANOS_PER_MS);
}
