import { BadRecordError, messageOf } from '../errors.js';
import { ExactNumber } from './format.js';
import { checkDepth } from './record-limits.js';

/** From here up, a double cannot keep a number's hundredths. */
const LARGE = 1e13;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** A double keeps any 15 digits, so only a longer run or a huge exponent can lose some. */
const LONG_RUN = 16;
const HUGE_EXPONENT = /\d[eE][+-]?\d{3}/;
/** A short run with a huge exponent is either large or below this. */
const TINY = 1e-80;
const INTEGER = /^[+-]?\d+$/;

type NumberReader = (digits: string, nearest: number) => unknown;

/** Parses JSON. An integer that a double would round becomes a `bigint`, and another such large number is refused. */
export function parseJson(text: string): unknown {
  const value = parseNatively(text);
  return inspect(value, 0, 0) ? rereadNumbers(text, value, untypedNumber) : value;
}

/** Parses JSON with every digit kept: a number that a double would round becomes a `bigint` or an `ExactNumber`. */
export function parseJsonExactly(text: string): unknown {
  const value = parseNatively(text);
  const mayLoseDigits = (inspect(value, 0, TINY) && HUGE_EXPONENT.test(text)) || hasLongRun(text);
  return mayLoseDigits ? rereadNumbers(text, value, exactNumber) : value;
}

/** Whether `LONG_RUN` digits and points stand in a row. Each place is tried from its end, which skips most of a text. */
function hasLongRun(text: string): boolean {
  for (let end = LONG_RUN - 1; end < text.length; ) {
    let at = end;
    while (isDigitOrPoint(text.charCodeAt(at))) if (end - --at === LONG_RUN) return true;
    end = at + LONG_RUN;
  }
  return false;
}

function isDigitOrPoint(code: number): boolean {
  return (code >= 0x30 && code <= 0x39) || code === 0x2e;
}

/** The value of a number that no column gives a type to. */
export function untypedNumber(digits: string, nearest: number): number | bigint {
  if (Math.abs(nearest) < LARGE) return nearest;
  const exact = exactNumber(digits, nearest);
  if (!(exact instanceof ExactNumber)) return exact;
  // An exponent marks a floating-point number, whose writer expects the nearest double.
  if (Number.isFinite(nearest) && /e/i.test(digits)) return nearest;
  throw new BadRecordError(
    `The number ${digits} would be rounded to ${nearest}. Write it as a string, or read it into a DECIMAL column.`,
  );
}

function exactNumber(digits: string, nearest: number): number | bigint | ExactNumber {
  if (INTEGER.test(digits)) return Number.isSafeInteger(nearest) ? nearest : BigInt(digits);
  return significantDigits(digits) === significantDigits(String(nearest)) ? nearest : new ExactNumber(digits);
}

function significantDigits(digits: string): string {
  const all = digits.replace(/e.*|\D/gi, '');
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return all.slice(0, end).replace(/^0+/, '');
}

function parseNatively(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new BadRecordError(`The record is not valid JSON: ${messageOf(error)}`);
  }
}

/** Refuses a value that nests too deep, and says whether it holds a number that is large, or below `tiny`. */
function inspect(value: unknown, depth: number, tiny: number): boolean {
  if (typeof value === 'number') return Math.abs(value) >= LARGE || Math.abs(value) < tiny;
  if (typeof value !== 'object' || value === null) return false;
  checkDepth(depth);
  let found = false;
  if (Array.isArray(value)) for (const item of value) found = inspect(item, depth + 1, tiny) || found;
  else for (const key in value) found = inspect((value as Record<string, unknown>)[key], depth + 1, tiny) || found;
  return found;
}

/** `JSON.parse` hides a number's digits, so parse a twin whose numbers are quoted, and walk the two together. */
function rereadNumbers(text: string, value: unknown, read: NumberReader): unknown {
  const twin: unknown = JSON.parse(
    text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`)),
  );
  return mergeNumbers(value, twin, read);
}

function mergeNumbers(value: unknown, twin: unknown, read: NumberReader): unknown {
  if (typeof value === 'number') return read(twin as string, value);
  if (typeof value !== 'object' || value === null) return value;
  const fields = value as Record<string, unknown>;
  for (const key of Object.keys(fields)) {
    fields[key] = mergeNumbers(fields[key], (twin as Record<string, unknown>)[key], read);
  }
  return value;
}
