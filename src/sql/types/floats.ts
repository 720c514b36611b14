import { parseDecimal, rescale, type Scaled } from './decimals.js';

/** The double with the fewest digits that is still the same FLOAT: 0.1, and not 0.10000000149011612. */
export function shortestFloat(value: number): number {
  if (!Number.isFinite(value) || value === 0) return value;
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return Number(value.toPrecision(9));
}

/** As Java's `Double.toString`: `1.0`, `0.001`, `1.0E-4`, `1.0E7`. */
export function formatDouble(value: number): string {
  return format(value, value, 53);
}

/** As Java's `Float.toString`. */
export function formatFloat(value: number): string {
  return format(value, shortestFloat(value), 24);
}

function format(value: number, shortest: number, significantBits: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest);
  if (Number.isInteger(size) && size < 2 ** 63) return (value < 0 ? '-' : '') + formatWhole(size, significantBits);
  const text = shortest.toExponential();
  return (text.includes('.') ? text : value.toExponential(1)).replace(/e\+?/, 'E');
}

/** Java 17 writes a whole number exactly, but for the last digits, which its bits cannot tell apart. */
function formatWhole(size: number, significantBits: number): string {
  const exact = BigInt(size);
  const spareBits = exact.toString(2).length - significantBits - 2;
  const dropped = Math.max(0, Math.floor(spareBits * Math.log10(2)));
  const digits = String(rescale(exact, dropped, 0));
  return `${digits[0]}.${digits.slice(1).replace(/0+$/, '') || '0'}E${digits.length - 1 + dropped}`;
}

/** The decimal that a double prints as. NaN and the infinities have none. */
export function doubleToDecimal(value: number): Scaled | undefined {
  return parseDecimal(Math.abs(value) < 2 ** 53 ? String(value) : formatDouble(value));
}

const DECIMAL = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[fFdD]?$/;
const HEXADECIMAL = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i;

/** As Java's `Double.parseDouble`. */
export function parseDouble(padded: string): number | undefined {
  const text = padded.trim();
  const digits = DECIMAL.exec(text)?.[1];
  if (digits !== undefined) return Number(digits);
  if (/^[+-]?(?:NaN|Infinity)$/.test(text)) return Number(text);
  const hex = HEXADECIMAL.exec(text);
  if (!hex) return undefined;
  const [, sign, before = '', after = '', exponent] = hex;
  return (sign === '-' ? -1 : 1) * Number.parseInt(before + after, 16) * 2 ** (Number(exponent) - 4 * after.length);
}
