import { BadRecordError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import { formatDecimal, rescale, type Scaled } from '../../types/decimals.js';
import { doubleToDecimal } from '../../types/floats.js';
import { absolute, INTEGER_BITS } from '../../types/integers.js';
import { memoize } from '../../types/memoize.js';
import { isApproximate, isInteger, type SqlType } from '../../types/sql-type.js';
import { UTC } from '../../types/time-zone.js';
import { textWriterOf } from '../../types/to-text.js';
import { withoutBrokenPairs } from '../../types/unicode.js';
import type { Value, Whole } from '../../types/value.js';

/** A value, with what Java's formatter would learn from its class. */
type Printable = { readonly value: Exclude<Value, null>; readonly type: SqlType; readonly text: string } | null;

interface Specifier {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** In lower case. */
  readonly conversion: string;
}

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?(.?)/gs;
const MAX_WIDTH = 999_999;
const MAX_PLACES = 99;

/** The flags that each conversion allows, besides `-` and `<`. */
const FLAGS = new Map(
  Object.entries({ s: '', b: '', c: '', d: '+ 0,(', x: '#0', o: '#0', f: '#+ 0,(', e: '#+ 0(', g: '+ 0,(' }),
);

export function printableOf(type: SqlType): (value: Value) => Printable {
  const write = type.kind === 'BOOLEAN' ? String : textWriterOf(type, UTC);
  return (value) => (value === null ? null : { value, type, text: write(value as never) });
}

/** Refuses what Java would format, but this cannot. */
export const checkFormat = memoize((format: string): void => {
  for (const [specifier, , , width, precision, letter = ''] of format.matchAll(SPECIFIER)) {
    const tooLarge = Number(width) > MAX_WIDTH || (/[feg]/i.test(letter) && Number(precision) > MAX_PLACES);
    if (!tooLarge && !/[tah]/i.test(letter)) continue;
    const reason = tooLarge
      ? `A width may be ${MAX_WIDTH} at most, and a number may have ${MAX_PLACES} places.`
      : 'It has no %t, %a or %h. For times, use DATE_FORMAT.';
    throw new BadRecordError(`PRINTF does not support ${excerpt(specifier)}. ${reason}`);
  }
});

/** As Java's `String.format`, but NULL where that would throw. */
export function formatLikeJava(format: string, args: readonly Printable[]): string | null {
  checkFormat(format);
  let [next, last, failed] = [0, -1, false];
  const text = format.replace(SPECIFIER, (_, position, flags: string, width, precision, letter: string) => {
    if (letter === 'n') return '\n';
    const specifier = {
      flags,
      width: Number(width ?? 0),
      precision: precision && Number(precision),
      conversion: letter.toLowerCase(),
    };
    if (letter !== '%' && !flags.includes('<')) last = position ? Number(position) - 1 : next++;
    const body = letter === '%' ? letter : 'DFO'.includes(letter) ? undefined : convert(specifier, args[last]);
    failed ||= body === undefined;
    const padded = (body ?? '')[flags.includes('-') ? 'padEnd' : 'padStart'](specifier.width);
    return letter === specifier.conversion ? padded : padded.toUpperCase();
  });
  return failed ? null : withoutBrokenPairs(text);
}

function convert(specifier: Specifier, arg: Printable | undefined): string | undefined {
  const { flags, width, precision, conversion } = specifier;
  const allowed = FLAGS.get(conversion);
  if (arg === undefined || allowed === undefined || ![...flags].every((flag) => `-<${allowed}`.includes(flag)))
    return undefined;
  if ((width === 0 && /[-0]/.test(flags)) || (precision !== undefined && 'cdxo'.includes(conversion))) return undefined;
  if (conversion === 'b') return String(arg !== null && arg.value !== false).slice(0, precision);
  if (arg === null || conversion === 's') return (arg?.text ?? 'null').slice(0, precision);
  if ('feg'.includes(conversion)) return convertFraction(specifier, arg);
  if (!isInteger(arg.type)) return undefined;
  const value = arg.value as Whole;
  if (conversion === 'c') return value >= 0 && value <= 0x10ffff ? String.fromCodePoint(Number(value)) : undefined;
  if (conversion === 'd') return signed(specifier, value < 0, String(absolute(value)));
  const digits = BigInt.asUintN(INTEGER_BITS[arg.type.kind], BigInt(value)).toString(conversion === 'x' ? 16 : 8);
  const prefix = flags.includes('#') ? (conversion === 'x' ? '0x' : '0') : '';
  return prefix + digits.padStart(flags.includes('0') ? width - prefix.length : 0, '0');
}

function convertFraction(specifier: Specifier, { value, type, text }: NonNullable<Printable>): string | undefined {
  if (type.kind !== 'DECIMAL' && !isApproximate(type)) return undefined;
  const exact =
    type.kind === 'DECIMAL' ? { digits: value as Whole, scale: type.scale } : doubleToDecimal(value as number);
  if (!exact) return text;
  const size = { digits: absolute(exact.digits), scale: exact.scale };
  const { conversion, precision = 6 } = specifier;
  const fixed = (places: number): string => formatDecimal(rescale(size.digits, size.scale, places), places);
  const negative = text.startsWith('-');
  if (conversion === 'f') return signed(specifier, negative, fixed(precision));
  const significant = conversion === 'e' ? precision + 1 : precision || 1;
  const exponent = exponentAfterRounding(size, significant);
  if (conversion === 'g' && exponent >= -4 && exponent < significant) {
    return signed(specifier, negative, fixed(significant - 1 - exponent));
  }
  const mantissa = formatDecimal(rescale(size.digits, size.scale, significant - 1 - exponent), significant - 1);
  return signed(
    specifier,
    negative,
    `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`,
  );
}

function exponentAfterRounding({ digits, scale }: Scaled, significant: number): number {
  if (digits === 0) return 0;
  const exponent = String(digits).length - 1 - scale;
  return exponent + String(rescale(digits, scale, significant - 1 - exponent)).length - significant;
}

function signed({ flags, width }: Specifier, negative: boolean, size: string): string {
  const digits = flags.includes(',') ? size.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ',')) : size;
  const [before, after] = !negative
    ? [/[+ ]/.exec(flags)?.[0] ?? '', '']
    : flags.includes('(')
      ? ['(', ')']
      : ['-', ''];
  return before + digits.padStart(flags.includes('0') ? width - before.length - after.length : 0, '0') + after;
}
