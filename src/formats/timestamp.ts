import { BadRecordError } from '../errors.js';
import { excerpt } from './payload.js';

/**
 * Which comes first in a date such as 03/04/2020.
 *
 * @example
 * file('sales.csv', { dateOrder: 'day-first' });
 */
export type DateOrder = 'day-first' | 'month-first';

type CalendarDate = readonly [year: number, month: number, day: number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** The zone names of RFC 2822, in hours from UTC. Other abbreviations mean different things in different places. */
const ZONE_HOURS = new Map(
  Object.entries({ z: 0, ut: 0, utc: 0, gmt: 0, edt: -4, est: -5, cdt: -5, mdt: -6, mst: -7, pdt: -7, pst: -8 }),
);
const FOUR_CENTURIES_MS = 146_097 * 86_400_000;

const ISO = /^(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?Z?$/;
const EPOCH = /^-?\d+(?:\.\d+)?$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const YEAR_FIRST = /^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)(?!\d)/;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})/;
const CLOCK = /^(?:t|,? (?:at )?|[:_])(\d\d?)(?::(\d\d)(?::(\d\d))?|(\d\d)(\d\d)?)?(?:[.,](\d+))?(?: ?([ap])\.?m\.?)?/;
const OFFSET = /^(?:gmt|utc)?([+-])(\d\d?)(?::?([0-5]\d))?(?: ?\([^)]*\)|\[[^\]]*\]| [a-z]{3,4})?$/;

/**
 * The epoch milliseconds of a timestamp in any usual spelling: ISO 8601, SQL's, `2001/01/01 00:47`, `31.12.2020`,
 * `Jan 5, 2020 3:04 PM`, RFC 2822, a web server's log, or the digits of epoch milliseconds. Without a zone it is UTC.
 * A date that reads two ways is refused unless `dateOrder` settles it.
 *
 * @example
 * parseTimestamp('03/04/2020 10:00', 'day-first');
 */
export function parseTimestamp(text: string, dateOrder?: DateOrder): number {
  const iso = ISO.exec(text);
  const epochMs = iso
    ? midnightMs([Number(iso[1]), Number(iso[2]), Number(iso[3])]) + clockMs(Number(iso[4]), iso[5], iso[6], iso[7])
    : parseLoosely(text, dateOrder);
  if (!Number.isNaN(epochMs)) return epochMs;
  throw new BadRecordError(
    `${excerpt(text)} is not a timestamp. Write a real date and time, such as 2020-04-03 10:00:00 or ` +
      '2020-04-03T10:00:00+02:00, or epoch milliseconds.',
  );
}

function parseLoosely(text: string, dateOrder: DateOrder | undefined): number {
  const plain = text.trim().toLowerCase().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  if (EPOCH.test(plain)) return parseDigits(plain);
  const found = readDate(plain, dateOrder, text);
  if (!found) return Number.NaN;
  const rest = plain.slice(found.length);
  const clock = CLOCK.exec(rest);
  if (!clock) return midnightMs(found.date) - offsetMs(rest.trim());
  const [whole, hour, minute = clock[4], second = clock[5], , , fraction, half] = clock;
  if ((minute === undefined && !half) || (second === undefined && fraction)) return Number.NaN;
  const timeMs = clockMs(half ? hourOfDay(Number(hour), half) : Number(hour), minute, second, fraction);
  return midnightMs(found.date) + timeMs - offsetMs(rest.slice(whole.length).trim());
}

/** Digits are epoch milliseconds, unless they spell a date of our era as yyyyMMdd or yyyyMMddHHmmss. */
function parseDigits(digits: string): number {
  const parts = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d))?$/.exec(digits);
  const dateMs = parts
    ? midnightMs([Number(parts[1]), Number(parts[2]), Number(parts[3])]) +
      clockMs(Number(parts[4] ?? 0), parts[5], parts[6])
    : Number.NaN;
  return Number.isNaN(dateMs) ? new Date(Math.floor(Number(digits))).getTime() : dateMs;
}

function readDate(
  plain: string,
  dateOrder: DateOrder | undefined,
  original: string,
): { date: CalendarDate; length: number } | undefined {
  let parts = YEAR_FIRST.exec(plain);
  if (parts) {
    const [whole, year, month = parts[4], day = parts[5]] = parts;
    return { date: [Number(year), Number(month), Number(day)], length: whole.length };
  }
  parts = YEAR_LAST.exec(plain);
  if (parts) {
    const [first, second, year] = [Number(parts[1]), Number(parts[3]), fullYear(parts[4])];
    // Nobody writes the month first with dots.
    const order = dateOrder ?? (parts[2] === '.' ? 'day-first' : evidentOrder(first, second, original));
    return { date: order === 'day-first' ? [year, second, first] : [year, first, second], length: parts[0].length };
  }
  parts = DAY_THEN_NAME.exec(plain);
  if (parts) return { date: [fullYear(parts[3]), monthOf(parts[2]), Number(parts[1])], length: parts[0].length };
  parts = NAME_THEN_DAY.exec(plain);
  if (parts) return { date: [fullYear(parts[3]), monthOf(parts[1]), Number(parts[2])], length: parts[0].length };
  return undefined;
}

function evidentOrder(first: number, second: number, original: string): DateOrder {
  if (first > 12 || first === second) return 'day-first';
  if (second > 12) return 'month-first';
  throw new BadRecordError(
    `${excerpt(original)} is ambiguous: the day or the month may come first. Write the year first, or set ` +
      `dateOrder, or --date-order, to 'day-first' or 'month-first'.`,
  );
}

/** Two digits stand for 1969 to 2068, as in POSIX. */
function fullYear(digits = ''): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthOf(name = ''): number {
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

function hourOfDay(hour: number, half: string): number {
  return hour > 12 ? Number.NaN : (hour % 12) + (half === 'p' ? 12 : 0);
}

function midnightMs([year, month, day]: CalendarDate): number {
  // Date.UTC takes the years 0 to 99 for 1900 to 1999, and the calendar repeats every four centuries.
  const laterMs = Date.UTC(year + 400, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || laterMs < Date.UTC(year + 400, month, 1));
  return exists ? laterMs - FOUR_CENTURIES_MS : Number.NaN;
}

function clockMs(hour: number, minute = '0', second = '0', fraction = ''): number {
  const [minutes, seconds] = [Number(minute), Number(second)];
  const totalMs = ((hour * 60 + minutes) * 60 + seconds) * 1000 + Number(fraction.slice(0, 3).padEnd(3, '0'));
  return minutes < 60 && seconds < 60 && totalMs <= 86_400_000 ? totalMs : Number.NaN;
}

function offsetMs(zone: string): number {
  if (zone === '') return 0;
  const parts = OFFSET.exec(zone);
  if (!parts) return (ZONE_HOURS.get(zone) ?? Number.NaN) * 3_600_000;
  const minutes = Number(parts[2]) * 60 + Number(parts[3] ?? 0);
  return minutes > 18 * 60 ? Number.NaN : minutes * (parts[1] === '-' ? -60_000 : 60_000);
}
