import { BadRecordError } from '../../../errors.js';
import { DAY_MS, dateOf, daysInMonth, daysOf, HOUR_MS, LATEST_MS, weekdayOf } from '../../types/calendar.js';
import { memoize } from '../../types/memoize.js';
import { clockMs } from '../../types/time-text.js';
import { fromLocal, parseOffsetMs, type TimeZone } from '../../types/time-zone.js';
import { DAY_NAMES, isField, MONTH_NAMES, type PatternField, type PatternPart, parsePattern } from './date-pattern.js';

/** What was read, under each field's letter. `S` is in milliseconds, and `Z` is the zone's offset. */
type Fields = Partial<Record<string, number>>;

/** How to find one field in text, and what its text means. */
interface FieldReader {
  readonly source: string;
  readonly read: (text: string) => Fields;
}

const ZONE_HOURS: Fields = {
  EST: -5,
  EDT: -4,
  CST: -6,
  CDT: -5,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
  CET: 1,
  CEST: 2,
  JST: 9,
};
const OFFSET = String.raw`[+-]\d\d?(?::?\d\d)?`;

function anyCase(word: string): string {
  return word.replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);
}

function nameReader(letter: string, names: readonly string[], spellings: readonly string[]): FieldReader {
  const indexOf = (text: string): number =>
    names.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase()));
  return { source: spellings.join('|'), read: (text) => ({ [letter]: indexOf(text) + (letter === 'M' ? 1 : 0) }) };
}

function wordReader({ letter, count }: PatternField, lenient: boolean): FieldReader | undefined {
  const spell = (names: readonly string[]): string[] => {
    const short = names.map((name) => name.slice(0, 3));
    return lenient ? [...names, ...short].map(anyCase) : count < 4 ? short : [...names];
  };
  if ('ML'.includes(letter) && count >= 3) return nameReader('M', MONTH_NAMES, spell(MONTH_NAMES));
  if (letter === 'E') return nameReader('E', DAY_NAMES, spell(DAY_NAMES));
  if (letter === 'a') return nameReader('a', ['AM', 'PM'], spell(['AM', 'PM']));
  if (letter === 'G') return nameReader('G', ['AD', 'BC'], spell(['AD', 'BC']));
  if (!'zZXxV'.includes(letter)) return undefined;
  const named = `(?:GMT|UTC)(?:${OFFSET})?|${Object.keys(ZONE_HOURS).join('|')}`;
  return {
    source: `${OFFSET}|${'Xx'.includes(letter) ? '' : `${named}|`}${lenient || !'zV'.includes(letter) ? '' : String.raw`\w+/[\w/]+|`}Z`,
    read: (text) => ({ Z: parseOffsetMs(text.replace(/^(?:GMT|UTC)/, '')) ?? (ZONE_HOURS[text] ?? 0) * HOUR_MS }),
  };
}

function strictNumberReader({ letter, count }: PatternField): FieldReader {
  if (letter === 'S')
    return { source: `\\d{${count}}`, read: (text) => ({ S: Number(text.padEnd(3, '0').slice(0, 3)) }) };
  const isYear = 'yuY'.includes(letter);
  const widest = isYear && count !== 2 ? Math.max(count, 4) : 'DnNA'.includes(letter) ? 19 : Math.max(count, 2);
  const name = { u: 'y', L: 'M' }[letter] ?? letter;
  return {
    source: `\\d{${count},${widest}}`,
    read: (text) => ({ [name]: Number(text) + (isYear && count === 2 ? 2000 : 0) }),
  };
}

/** A number takes all the digits that there are, unless another number follows it at once. */
function lenientNumberReader({ letter, count }: PatternField, next: PatternPart | undefined): FieldReader {
  const abuts = isField(next) && !wordReader(next, true);
  const name = { Y: 'y', L: 'M' }[letter] ?? letter;
  return {
    source: abuts ? `\\d{${count}}` : String.raw`-?\d+(?!\d)`,
    read: (text) => ({
      [name]: name === 'y' && count <= 2 && /^\d\d$/.test(text) ? nearYear(Number(text)) : Number(text),
    }),
  };
}

/** Two digits stand for a year from 80 years ago to 20 years ahead. */
function nearYear(digits: number): number {
  const earliest = new Date().getUTCFullYear() - 80;
  return earliest + ((digits - (earliest % 100) + 100) % 100);
}

function fieldsParser(parts: readonly PatternPart[], lenient: boolean): (text: string) => Fields | undefined {
  const readers: FieldReader[] = [];
  const sourceOf = (part: PatternPart, index: number, all: readonly PatternPart[]): string => {
    if (typeof part === 'string') return part.replace(/[^\w\s]/g, '\\$&');
    if (!isField(part)) return `(?:${part.map(sourceOf).join('')})?`;
    const reader =
      wordReader(part, lenient) ?? (lenient ? lenientNumberReader(part, all[index + 1]) : strictNumberReader(part));
    readers.push(reader);
    return `${lenient ? '[ \\t]*' : ''}(${reader.source})`;
  };
  const pattern = new RegExp(`^${parts.map(sourceOf).join('')}${lenient ? '' : '$'}`);
  return (text) => {
    const found = pattern.exec(text);
    if (!found) return undefined;
    const fields: Fields = {};
    for (const [index, { read }] of readers.entries()) {
      const fieldText = found[index + 1];
      if (fieldText !== undefined) Object.assign(fields, read(fieldText));
    }
    return fields;
  };
}

const LIMITS = Object.entries({
  M: [1, 12],
  d: [1, 31],
  D: [1, 366],
  H: [0, 24],
  k: [1, 24],
  h: [0, 12],
  K: [0, 11],
  m: [0, 59],
  s: [0, 59],
});

function resolveStrictly(fields: Fields): number | undefined {
  if (LIMITS.some(([letter, [low = 0, high = 0]]) => (fields[letter] ?? low) < low || (fields[letter] ?? low) > high))
    return undefined;
  const { y: year = 1970, M: month = 1, d: day = 1, D: ofYear, m: minute = 0, s: second = 0 } = fields;
  const days = ofYear ? daysOf(year, 1, ofYear) : daysOf(year, month, Math.min(day, daysInMonth(year, month)));
  const isWholeDate = fields.y !== undefined && (ofYear ?? (fields.M && fields.d)) !== undefined;
  if (dateOf(days).year !== year || (isWholeDate && (fields.E ?? weekdayOf(days)) !== weekdayOf(days)))
    return undefined;
  // An hour on the twelve-hour clock means nothing without AM or PM.
  const ofHalf = fields.a === undefined ? undefined : (fields.h ?? fields.K);
  const hour = fields.H ?? (ofHalf === undefined ? (fields.k ?? 0) % 24 : (ofHalf % 12) + 12 * (fields.a as number));
  const ms = clockMs(hour, minute, second) + (fields.S ?? Math.floor((fields.n ?? 0) / 1e6));
  return ms <= DAY_MS ? days * DAY_MS + ms : undefined;
}

function resolveLeniently(fields: Fields, zone: TimeZone): number | undefined {
  const { y: written = 1970, M: month = 1, d: day = 1, h, k, a: half = 0, m: minute = 0, s: second = 0 } = fields;
  const year = fields.G === 1 ? 1 - written : written;
  const days = fields.D === undefined ? daysOf(year, month, day) : daysOf(year, 1, fields.D);
  const hour = fields.H ?? (k === 24 ? 0 : k) ?? ((h === 12 ? 0 : h) ?? fields.K ?? 0) + 12 * half;
  const localMs = days * DAY_MS + clockMs(hour, minute, second) + (fields.S ?? 0);
  if (!(Math.abs(localMs) <= LATEST_MS)) return undefined;
  return fields.Z === undefined ? fromLocal(localMs, zone, 'second') : localMs - fields.Z;
}

/** Reads all of a text as DateTimeFormatter does, and ignores any zone in it. A bad pattern has no parser. */
export const modernParser = memoize((pattern: string): ((text: string) => number | undefined) | undefined => {
  try {
    const parse = fieldsParser(parsePattern(pattern, 'modern'), false);
    return (text) => {
      const fields = parse(text);
      return fields && resolveStrictly(fields);
    };
  } catch (error) {
    if (error instanceof BadRecordError) return undefined;
    throw error;
  }
});

/** Reads the start of a text as SimpleDateFormat does: a field that is out of range carries over. */
export const legacyParser = memoize((pattern: string): ((text: string, zone: TimeZone) => number | undefined) => {
  const parse = fieldsParser(parsePattern(pattern, 'legacy'), true);
  return (text, zone) => {
    const fields = parse(text);
    return fields && resolveLeniently(fields, zone);
  };
});
