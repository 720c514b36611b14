import { JobDefinitionError } from '../../errors.js';
import { ExactNumber } from '../../formats/format.js';
import type { IntervalLiteral, Literal } from '../ast.js';
import { SqlError } from '../sql-error.js';
import { DAY_MS, daysOf, isRealDate, UNIT_MONTHS, UNIT_MS } from '../types/calendar.js';
import { parseDecimal } from '../types/decimals.js';
import { fitsInteger } from '../types/integers.js';
import {
  BIGINT,
  BOOLEAN,
  BYTES,
  char,
  DATE,
  DOUBLE,
  decimal,
  INT,
  INTERVAL_MILLIS,
  INTERVAL_MONTHS,
  MAX_PRECISION,
  NULL,
  STRING,
  time,
  timestamp,
  timestampLtz,
} from '../types/sql-type.js';
import { clockMs, withFraction } from '../types/time-text.js';
import { castTo } from './coerce.js';
import { type Expr, type LiteralExpr, literal } from './expression.js';

const EXAMPLES: Readonly<Record<string, string>> = {
  number: `A number has at most ${MAX_PRECISION} digits, or an exponent that fits a DOUBLE.`,
  binary: `Write two hexadecimal digits for each byte, as in x'4869'.`,
  date: `Write a real date, as in DATE '2020-01-31'.`,
  time: `Write a time of day, as in TIME '23:59:59'.`,
  timestamp: `Write a real date and time, as in TIMESTAMP '2020-01-31 23:59:59.999'.`,
};

export function analyzeLiteral({ type, text, at }: Literal): Expr {
  const kind = type === 'timestamp_ltz' ? 'timestamp' : type;
  const result = readLiteral(kind, text);
  if (!result) throw new SqlError(`This is not a valid ${kind}. ${EXAMPLES[kind]}`, at);
  return type === 'timestamp_ltz' && result.type.kind === 'TIMESTAMP'
    ? castTo(result, timestampLtz(result.type.precision))
    : result;
}

function readLiteral(kind: Literal['type'], text: string): LiteralExpr | undefined {
  switch (kind) {
    case 'null':
      return literal(null, NULL);
    case 'boolean':
      return literal(text === 'TRUE', BOOLEAN);
    case 'string':
      return literal(text, char(text.length));
    case 'number':
      return readNumber(text);
    case 'binary':
      if (!/^[\da-f]*$/i.test(text) || text.length % 2 !== 0) return undefined;
      return literal(Buffer.from(text, 'hex'), { kind: 'BINARY', length: text.length / 2 });
    case 'date':
      return readDate(text.trim());
    case 'time':
      return readTime(text.trim(), 0, 'TIME');
    default: {
      const [date = '', clock = '0:0:0', ...rest] = text.trim().split(' ');
      const days = rest.length === 0 ? readDate(date)?.json : undefined;
      return typeof days === 'number' ? readTime(clock, days, 'TIMESTAMP') : undefined;
    }
  }
}

function readNumber(text: string): LiteralExpr | undefined {
  if (/e/i.test(text)) return Number.isFinite(Number(text)) ? literal(Number(text) + 0, DOUBLE) : undefined;
  const number = parseDecimal(text);
  if (!number) return undefined;
  const { digits, scale } = number;
  if (scale === 0 && fitsInteger(digits, 'BIGINT')) return literal(digits, fitsInteger(digits, 'INT') ? INT : BIGINT);
  // A leading zero counts as a digit, unless that would make one too many.
  const written = text.replace(/\D/g, '').length;
  const needed = Math.max(scale, String(digits).replace('-', '').length);
  return needed <= MAX_PRECISION ? literal(digits, decimal(Math.min(written, MAX_PRECISION), scale)) : undefined;
}

function readDate(text: string): LiteralExpr | undefined {
  const [year = 0, month = 0, day = 0] = /^(\d{1,4})-(\d\d?)-(\d\d?)$/.exec(text)?.slice(1).map(Number) ?? [];
  return isRealDate(year, month, day) ? literal(daysOf(year, month, day), DATE) : undefined;
}

function readTime(text: string, days: number, kind: 'TIME' | 'TIMESTAMP'): LiteralExpr | undefined {
  const parts = /^([01]?\d|2[0-3]):([0-5]?\d):([0-5]?\d)(?:\.(\d*))?$/.exec(text);
  if (!parts) return undefined;
  const fraction = (parts[4] ?? '').slice(0, kind === 'TIME' ? 3 : 9);
  const value = withFraction(days * DAY_MS + clockMs(Number(parts[1]), Number(parts[2]), Number(parts[3])), fraction);
  return literal(value, (kind === 'TIME' ? time : timestamp)(fraction.length));
}

/** What stands before each field of an interval but the first, and the number that the field stays below. */
const LATER_FIELDS: Readonly<Record<string, readonly [separator: string, limit: number]>> = {
  MONTH: ['-', 12],
  HOUR: [' ', 24],
  MINUTE: [':', 60],
  SECOND: [':', 60],
};

function intervalUnits(from: string, to: string | undefined): readonly string[] {
  if (to === undefined) return UNIT_MONTHS.has(from) || UNIT_MS.has(from) ? [from] : [];
  const order = from === 'YEAR' ? ['YEAR', 'MONTH'] : ['DAY', 'HOUR', 'MINUTE', 'SECOND'];
  return order.includes(from) ? order.slice(order.indexOf(from), order.indexOf(to) + 1) : [];
}

export function analyzeInterval({ text, negated, qualifier: { from, to }, at }: IntervalLiteral): LiteralExpr {
  const units = intervalUnits(from, to);
  const qualifier = to ? `${from} TO ${to}` : from;
  if (units.length === 0) {
    throw new SqlError(`An interval cannot be in ${qualifier}. Use a unit such as DAY, or DAY TO SECOND.`, at);
  }
  const fields = (digits: string): string =>
    units.map((unit, index) => (index === 0 ? digits : `${LATER_FIELDS[unit]?.[0]}${digits}`)).join('');
  const fraction = units.at(-1) === 'SECOND' ? String.raw`(?:\.(\d*))?` : '';
  const [, sign, ...parts] = new RegExp(`^([+-]?)${fields(String.raw`(\d+)`)}${fraction}$`).exec(text.trim()) ?? [];
  const sizes = UNIT_MONTHS.has(from) ? UNIT_MONTHS : UNIT_MS;
  let size = Number((parts[units.length] ?? '').padEnd(3, '0').slice(0, 3));
  for (const [index, unit] of units.entries()) {
    const count = Number(parts[index]);
    size += index > 0 && count >= (LATER_FIELDS[unit]?.[1] ?? 0) ? Number.NaN : count * (sizes.get(unit) as number);
  }
  if (!Number.isSafeInteger(size)) {
    throw new SqlError(`This is not a valid interval. Write it as in INTERVAL '${fields('10')}' ${qualifier}.`, at);
  }
  return literal((sign === '-') !== negated ? 0 - size : size, sizes === UNIT_MS ? INTERVAL_MILLIS : INTERVAL_MONTHS);
}

/** A JavaScript value as a SQL constant. */
export function literalOf(value: unknown): LiteralExpr {
  if (value === null || value === undefined) return literal(null, NULL);
  if (typeof value === 'boolean') return literal(value, BOOLEAN);
  if (typeof value === 'string') return literal(value, STRING);
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return literal(value, DOUBLE);
  if (value instanceof Uint8Array) return literal(value, BYTES);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return literal(value.getTime(), timestampLtz(3));
  const isNumber = typeof value === 'number' || typeof value === 'bigint' || value instanceof ExactNumber;
  const number = isNumber ? readNumber(String(value)) : undefined;
  if (number) return number;
  throw new JobDefinitionError(
    `A value bound into SQL must be null, a boolean, a string, a number of up to ${MAX_PRECISION} digits, a valid Date or bytes.`,
  );
}
