import { BadRecordError } from '../../errors.js';
import type { IntegerKind } from './sql-type.js';
import { type Whole, whole } from './value.js';

export const INTEGER_BITS: Readonly<Record<IntegerKind, number>> = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };

const LIMITS: Readonly<Record<IntegerKind, number>> = {
  TINYINT: 2 ** 7,
  SMALLINT: 2 ** 15,
  INT: 2 ** 31,
  BIGINT: 2 ** 63,
};

export const MIN_BIGINT = -(2n ** 63n);
const MAX_BIGINT = 2n ** 63n - 1n;

// Adding zero turns the negative zero of a double into the only zero that an integer has.

export function add(a: Whole, b: Whole): Whole {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return whole(BigInt(a) + BigInt(b));
}

export function negate(a: Whole): Whole {
  return typeof a === 'number' ? 0 - a : -a;
}

export function subtract(a: Whole, b: Whole): Whole {
  return add(a, negate(b));
}

export function multiply(a: Whole, b: Whole): Whole {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a * b)) return a * b + 0;
  return whole(BigInt(a) * BigInt(b));
}

export function remainder(a: Whole, b: Whole): Whole {
  if (b === 0) throw new BadRecordError('Division by zero. Guard the divisor with NULLIF(divisor, 0).');
  return typeof a === 'number' && typeof b === 'number' ? (a % b) + 0 : whole(BigInt(a) % BigInt(b));
}

/** The quotient, rounded towards zero. */
export function divide(a: Whole, b: Whole): Whole {
  const rest = remainder(a, b);
  return typeof a === 'number' && typeof b === 'number' ? (a - Number(rest)) / b + 0 : whole(BigInt(a) / BigInt(b));
}

export function absolute(a: Whole): Whole {
  return a < 0 ? negate(a) : a;
}

/** Keeps the low bits that fit the type, as Java's integers do when they overflow. */
export function wrapperOf(kind: IntegerKind): (value: Whole) => Whole {
  if (kind === 'BIGINT') return (value) => (typeof value === 'number' ? value : whole(BigInt.asIntN(64, value)));
  const bits = INTEGER_BITS[kind];
  const shift = 32 - bits;
  return (value) => (typeof value === 'number' ? (value << shift) >> shift : Number(BigInt.asIntN(bits, value)));
}

export function fitsInteger(value: Whole, kind: IntegerKind): boolean {
  const limit = LIMITS[kind];
  return value >= -limit && value < limit;
}

/** A double without its fraction, held to the range of a BIGINT. NaN is 0. */
export function truncateToBigint(value: number): Whole {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return Math.trunc(value) + 0;
  if (Number.isNaN(value)) return 0;
  if (Math.abs(value) < 2 ** 63) return BigInt(value);
  return value < 0 ? MIN_BIGINT : MAX_BIGINT;
}

/** Reads `-12` or `12.9`, whose fraction is dropped. */
export function parseInteger(text: string): Whole | undefined {
  const parts = /^([+-]?)(\d*)(?:\.\d*)?$/.exec(text);
  if (!parts || text === parts[1]) return undefined;
  const digits = parts[2] as string;
  const size = digits.length < 16 ? Number(digits) : whole(BigInt(digits));
  return parts[1] === '-' ? negate(size) : size;
}
