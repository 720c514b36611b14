import { absolute, add, divide, multiply, negate, remainder, subtract } from './integers.js';
import { type DecimalType, decimal, MAX_PRECISION, type SqlType } from './sql-type.js';
import { type Whole, whole } from './value.js';

/** `half-up` rounds a tie away from zero, and `down` rounds towards it. */
export type Rounding = 'half-up' | 'down' | 'floor' | 'ceiling';

/** The number `digits` × 10^-`scale`. */
export interface Scaled {
  readonly digits: Whole;
  readonly scale: number;
}

const POWERS = Array.from({ length: 80 }, (_, exponent) => whole(10n ** BigInt(exponent)));
/** No double and no DECIMAL has digits this far from the point, so a longer shift gives the same answer. */
const LONGEST_SHIFT = 800;

function powerOfTen(exponent: number): Whole {
  return POWERS[exponent] ?? 10n ** BigInt(Math.min(exponent, LONGEST_SHIFT));
}

function divideRounding(a: Whole, b: Whole, rounding: Rounding): Whole {
  const quotient = divide(a, b);
  const rest = remainder(a, b);
  if (rest === 0 || rounding === 'down') return quotient;
  const negative = a < 0 !== b < 0;
  const away =
    rounding === 'half-up' ? multiply(absolute(rest), 2) >= absolute(b) : negative === (rounding === 'floor');
  return away ? add(quotient, negative ? -1 : 1) : quotient;
}

/** The digits of the same number at another scale. */
export function rescale(digits: Whole, from: number, to: number, rounding: Rounding = 'half-up'): Whole {
  if (from === to) return digits;
  return to > from ? multiply(digits, powerOfTen(to - from)) : divideRounding(digits, powerOfTen(from - to), rounding);
}

/** Rounds to `places` after the point, which may be negative, and keeps the scale. */
export function roundToPlaces(digits: Whole, scale: number, places: number, rounding: Rounding): Whole {
  return places >= scale ? digits : rescale(rescale(digits, scale, places, rounding), places, scale);
}

/** The number in a DECIMAL type, or NULL if it has too many digits before the point. */
export function fitDecimal(digits: Whole, scale: number, type: DecimalType): Whole | null {
  const fitted = rescale(digits, scale, type.scale);
  if (typeof fitted === 'number' && type.precision > 15) return fitted;
  return absolute(fitted) < powerOfTen(type.precision) ? fitted : null;
}

export function formatDecimal(digits: Whole, scale: number): string {
  if (scale === 0) return String(digits);
  const text = String(absolute(digits)).padStart(scale + 1, '0');
  return `${digits < 0 ? '-' : ''}${text.slice(0, -scale)}.${text.slice(-scale)}`;
}

/** As Java's `BigDecimal.toString`, which uses an exponent for a negative scale and for very small numbers. */
export function formatScientific({ digits, scale }: Scaled): string {
  const text = String(absolute(digits));
  const exponent = text.length - 1 - scale;
  if (scale >= 0 && exponent >= -6) return formatDecimal(digits, scale);
  return `${formatDecimal(digits, text.length - 1)}E${exponent > 0 ? '+' : ''}${exponent}`;
}

/** Reads `-1.50` or `15e-1`. */
export function parseDecimal(text: string): Scaled | undefined {
  const parts = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?$/.exec(text);
  if (!parts) return undefined;
  const [, sign, before = '', after = '', exponent = '0'] = parts;
  const all = before + after;
  const size = all.length < 16 ? Number(all) : whole(BigInt(all));
  return { digits: sign === '-' ? negate(size) : size, scale: after.length - Number(exponent) };
}

export function decimalToDouble(digits: Whole, scale: number): number {
  if (typeof digits === 'number' && scale >= 0 && scale <= 15) return digits / (POWERS[scale] as number);
  return Number(`${digits}e${-scale}`);
}

const INTEGER_DIGITS = new Map(Object.entries({ TINYINT: 3, SMALLINT: 5, INT: 10, BIGINT: 19 }));

/** The DECIMAL type that holds every value of an exact numeric type. */
export function asDecimal(type: SqlType): DecimalType {
  return type.kind === 'DECIMAL' ? type : decimal(INTEGER_DIGITS.get(type.kind) ?? MAX_PRECISION, 0);
}

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';

/** The type of arithmetic on decimals. Past 38 digits it gives up places after the point, but keeps six. */
export function decimalResultType(operator: ArithmeticOperator, a: DecimalType, b: DecimalType): DecimalType {
  const [beforeA, beforeB] = [a.precision - a.scale, b.precision - b.scale];
  const wider = Math.max(a.scale, b.scale);
  const shapes: Record<ArithmeticOperator, readonly [before: number, after: number]> = {
    '+': [Math.max(beforeA, beforeB) + 1, wider],
    '-': [Math.max(beforeA, beforeB) + 1, wider],
    '*': [beforeA + beforeB + 1, a.scale + b.scale],
    '/': [beforeA + b.scale, Math.max(6, a.scale + b.precision + 1)],
    '%': [Math.min(beforeA, beforeB), wider],
  };
  const [before, after] = shapes[operator];
  if (before + after <= MAX_PRECISION) return decimal(before + after, after);
  return decimal(MAX_PRECISION, Math.max(MAX_PRECISION - before, Math.min(after, 6)));
}

/** Arithmetic on digits of two given scales. A result that overflows its type is NULL. */
export function decimalOperation(
  operator: ArithmeticOperator,
  scaleA: number,
  scaleB: number,
  type: DecimalType,
): (a: Whole, b: Whole) => Whole | null {
  if (operator === '*') return (a, b) => fitDecimal(multiply(a, b), scaleA + scaleB, type);
  if (operator === '/') return (a, b) => fitDecimal(quotient(a, b, type.scale - scaleA + scaleB), type.scale, type);
  const scale = Math.max(scaleA, scaleB);
  const combine = { '+': add, '-': subtract, '%': remainder }[operator];
  return (a, b) => fitDecimal(combine(rescale(a, scaleA, scale), rescale(b, scaleB, scale)), scale, type);
}

/** `a` × 10^`shift` / `b`. Flink rounds to 38 digits and then to the scale, which only a long quotient can show. */
function quotient(a: Whole, b: Whole, shift: number): Whole {
  const shifted = (by: number, rounding: Rounding): Whole =>
    divideRounding(multiply(a, powerOfTen(Math.max(by, 0))), multiply(b, powerOfTen(Math.max(-by, 0))), rounding);
  const once = shifted(shift, 'half-up');
  if (typeof once === 'number') return once;
  const spare = MAX_PRECISION - String(absolute(shifted(shift, 'down'))).length;
  return spare > 0 ? rescale(shifted(shift + spare, 'half-up'), spare, 0) : once;
}
