import {
  type CalendarDate,
  DAY_MS,
  dateOf,
  dayOfYear,
  HOUR_MS,
  isoWeekdayOf,
  MINUTE_MS,
  SECOND_MS,
  weekdayOf,
} from '../../types/calendar.js';
import { memoize } from '../../types/memoize.js';
import { fractionOf, pad } from '../../types/time-text.js';
import { type TimeZone, UTC } from '../../types/time-zone.js';
import { type Instant, millisOf } from '../../types/value.js';
import {
  badPattern,
  DAY_NAMES,
  type Dialect,
  isField,
  MONTH_NAMES,
  type PatternField,
  type PatternPart,
  parsePattern,
} from './date-pattern.js';

interface Moment {
  readonly value: Instant;
  readonly zone: TimeZone;
  readonly offsetMs: number;
  readonly days: number;
  readonly date: CalendarDate;
  /** Since midnight. */
  readonly ms: number;
}

type Writer = (moment: Moment) => string;

const hourOf = ({ ms }: Moment): number => Math.floor(ms / HOUR_MS);
const quarterOf = ({ date }: Moment): number => Math.ceil(date.month / 3);
/** Weeks are American: one starts on Sunday, and belongs to the year of its Saturday. */
const saturdayOf = ({ days }: Moment): number => days + 6 - weekdayOf(days);

const NUMBERS: Readonly<Record<string, (moment: Moment, dialect: Dialect) => number>> = {
  y: ({ date }) => (date.year > 0 ? date.year : 1 - date.year),
  u: ({ date, days }, dialect) => (dialect === 'modern' ? date.year : isoWeekdayOf(days)),
  Y: (moment) => dateOf(saturdayOf(moment)).year,
  Q: quarterOf,
  q: quarterOf,
  M: ({ date }) => date.month,
  L: ({ date }) => date.month,
  w: (moment) => Math.ceil(dayOfYear(saturdayOf(moment)) / 7),
  W: ({ date, days }) => Math.ceil((date.day + weekdayOf(days - date.day + 1)) / 7),
  d: ({ date }) => date.day,
  D: ({ days }) => dayOfYear(days),
  F: ({ date }, dialect) => (dialect === 'modern' ? ((date.day - 1) % 7) + 1 : Math.ceil(date.day / 7)),
  e: ({ days }) => weekdayOf(days) + 1,
  c: ({ days }) => weekdayOf(days) + 1,
  H: hourOf,
  k: (moment) => hourOf(moment) || 24,
  K: (moment) => hourOf(moment) % 12,
  h: (moment) => hourOf(moment) % 12 || 12,
  m: ({ ms }) => Math.floor(ms / MINUTE_MS) % 60,
  s: ({ ms }) => Math.floor(ms / SECOND_MS) % 60,
  S: ({ ms }) => ms % SECOND_MS,
  n: ({ value }) => Number(fractionOf(value)),
  N: ({ value, ms }) => Math.floor(ms / SECOND_MS) * 1e9 + Number(fractionOf(value)),
  A: ({ ms }) => ms,
};

function textWriter({ letter, count }: PatternField, dialect: Dialect): Writer | undefined {
  const size = count < 4 ? 3 : count === 5 && dialect === 'modern' ? 1 : undefined;
  if (letter === 'a') return (moment) => (hourOf(moment) < 12 ? 'AM' : 'PM');
  if (letter === 'G') {
    const [before, after] = count === 4 && dialect === 'modern' ? ['Before Christ', 'Anno Domini'] : ['BC', 'AD'];
    return ({ date }) => (date.year > 0 ? after : before).slice(0, size);
  }
  if (letter === 'S' && dialect === 'modern') return ({ value }) => fractionOf(value).slice(0, count);
  if (letter !== 'E' && count < 3) return undefined;
  if ('ML'.includes(letter)) return ({ date }) => (MONTH_NAMES[date.month - 1] as string).slice(0, size);
  if ('Eec'.includes(letter)) return ({ days }) => (DAY_NAMES[weekdayOf(days)] as string).slice(0, size);
  if (!'Qq'.includes(letter) || count > 4) return undefined;
  return (moment) =>
    count === 3 ? `Q${quarterOf(moment)}` : `${['1st', '2nd', '3rd', '4th'][quarterOf(moment) - 1]} quarter`;
}

function zoneWriter({ letter, count }: PatternField): Writer {
  return ({ zone, value, offsetMs }) => {
    if (letter === 'z') return zone.name(millisOf(value), count < 4 ? 'short' : 'long');
    if (letter === 'X' && offsetMs === 0) return 'Z';
    const minutes = Math.floor(Math.abs(offsetMs) / MINUTE_MS);
    const hours = `${offsetMs < 0 ? '-' : '+'}${pad(Math.floor(minutes / 60), 2)}`;
    if (letter === 'X' && count === 1) return hours;
    return `${hours}${letter === 'X' && count === 3 ? ':' : ''}${pad(minutes % 60, 2)}`;
  };
}

function fieldWriter(field: PatternField, dialect: Dialect, pattern: string): Writer {
  const { letter, count } = field;
  const [write, read] = [textWriter(field, dialect), NUMBERS[letter]];
  if (write) return write;
  if (read) {
    const isYear = 'yY'.includes(letter) || (letter === 'u' && dialect === 'modern');
    if (isYear && count === 2) return (moment) => pad(read(moment, dialect) % 100, 2);
    return (moment) => pad(read(moment, dialect), count);
  }
  if (dialect === 'legacy') return zoneWriter(field);
  throw badPattern(pattern, `has the zone letter ${letter}, but only the date and time are written. Quote the zone`);
}

function formatterOf(pattern: string, dialect: Dialect): (value: Instant, zone?: TimeZone) => string {
  const writersOf = (part: PatternPart): Writer[] => {
    if (typeof part === 'string') return [() => part];
    return isField(part) ? [fieldWriter(part, dialect, pattern)] : part.flatMap(writersOf);
  };
  const writers = writersOf(parsePattern(pattern, dialect));
  return (value, zone = UTC) => {
    const offsetMs = zone.offsetMs(millisOf(value));
    const localMs = millisOf(value) + offsetMs;
    const days = Math.floor(localMs / DAY_MS);
    const moment = { value, zone, offsetMs, days, date: dateOf(days), ms: localMs - days * DAY_MS };
    let text = '';
    for (const write of writers) text += write(moment);
    return text;
  };
}

const BELOW_SECONDS = /[SnNA]/;

/** Writes a date and time that has no zone, as DateTimeFormatter does in American English. */
export const modernFormatter = memoize((pattern: string): ((local: Instant) => string) => {
  const format = formatterOf(pattern, 'modern');
  if (BELOW_SECONDS.test(pattern)) return format;
  // Most rows of a stream fall in the same second as the one before.
  let last = { second: Number.NaN, text: '' };
  return (local) => {
    const second = Math.floor(millisOf(local) / SECOND_MS);
    if (second !== last.second) last = { second, text: format(local) };
    return last.text;
  };
});

/** Writes an instant on a zone's clocks, as SimpleDateFormat does in American English. */
export const legacyFormatter = memoize((pattern: string): ((epochMs: number, zone: TimeZone) => string) =>
  formatterOf(pattern, 'legacy'),
);
