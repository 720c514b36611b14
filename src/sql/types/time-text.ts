import {
  DAY_MS,
  dateOf,
  daysInMonth,
  daysOf,
  floorMod,
  HOUR_MS,
  isRealDate,
  MINUTE_MS,
  SECOND_MS,
} from './calendar.js';
import { memoize } from './memoize.js';
import { type Instant, instant, millisOf, nanosOf } from './value.js';

export function pad(value: number, width: number): string {
  return value < 0 ? `-${pad(-value, width)}` : String(value).padStart(width, '0');
}

export const formatDate = memoize((days: number): string => {
  const { year, month, day } = dateOf(days);
  return `${pad(year, 4)}-${pad(month, 2)}-${pad(day, 2)}`;
});

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => pad(value, 2));

function formatClock(ms: number): string {
  const seconds = Math.floor(ms / SECOND_MS);
  const minutes = Math.floor(seconds / 60);
  return `${TWO_DIGITS[Math.floor(minutes / 60)]}:${TWO_DIGITS[minutes % 60]}:${TWO_DIGITS[seconds % 60]}`;
}

/** The nine digits after a second's point. */
export function fractionOf(value: Instant): string {
  return pad(floorMod(millisOf(value), SECOND_MS), 3) + (typeof value === 'number' ? '000000' : pad(nanosOf(value), 6));
}

/** `12:00:00.500`, with exactly `precision` places. */
export function formatTime(value: Instant, precision: number): string {
  const clock = formatClock(floorMod(millisOf(value), DAY_MS));
  return precision === 0 ? clock : `${clock}.${fractionOf(value).slice(0, precision)}`;
}

/** The rows of a stream share few seconds. Joining gives a flat string, which is quicker to copy. */
const formatSecond = memoize((seconds: number): string =>
  [formatDate(Math.floor((seconds * SECOND_MS) / DAY_MS)), formatTime(seconds * SECOND_MS, 0)].join(' '),
);

const MILLISECONDS = Array.from({ length: SECOND_MS }, (_, ms) => `.${pad(ms, 3)}`);

export function formatTimestamp(value: Instant, precision: number): string {
  const ms = millisOf(value);
  const second = formatSecond(Math.floor(ms / SECOND_MS));
  if (precision === 3) return second + MILLISECONDS[floorMod(ms, SECOND_MS)];
  return precision === 0 ? second : `${second}.${fractionOf(value).slice(0, precision)}`;
}

/** `+1-02`. */
export function formatMonthInterval(months: number): string {
  const size = Math.abs(months);
  return `${months < 0 ? '-' : '+'}${Math.floor(size / 12)}-${pad(size % 12, 2)}`;
}

/** `+1 02:03:04.500`. */
export function formatMillisInterval(ms: number): string {
  const size = Math.abs(ms);
  return `${ms < 0 ? '-' : '+'}${Math.floor(size / DAY_MS)} ${formatTime(size, 3)}`;
}

/** Drops the places beyond `precision`. */
export function truncateInstant(value: Instant, precision: number): Instant {
  const ms = millisOf(value);
  if (precision <= 3) return precision === 3 ? ms : ms - floorMod(ms, 10 ** (3 - precision));
  const nanos = nanosOf(value);
  return instant(ms, nanos - (nanos % 10 ** (9 - precision)));
}

/** Moves an instant's milliseconds, and keeps its nanoseconds. */
export function withMillis(value: Instant, epochMs: number): Instant {
  return typeof value === 'number' ? epochMs : instant(epochMs, nanosOf(value));
}

/** A whole second, and the digits after its point. */
export function withFraction(epochMs: number, fraction = ''): Instant {
  if (fraction.length === 3) return epochMs + Number(fraction);
  const digits = fraction.padEnd(9, '0');
  return instant(epochMs + Number(digits.slice(0, 3)), Number(digits.slice(3, 9)));
}

export function clockMs(hour: number, minute: number, second: number): number {
  return hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS;
}

// The three readers take what CAST takes.

/** `2020-01-31`, `2020-1` or `2020`. Whatever follows a space is ignored. */
export function parseDate(text: string): number | undefined {
  const parts = /^(\d+)(?:-(\d+)(?:-(\d+))?)?(?: |$)/.exec(text);
  if (!parts) return undefined;
  const [year, month, day] = [Number(parts[1]), Number(parts[2] ?? 1), Number(parts[3] ?? 1)];
  return year <= 9999 && isRealDate(year, month, day) ? daysOf(year, month, day) : undefined;
}

/** `12:30:59.5`, `12:30` or `12`. As in Flink, an offset at the end is added. */
export function parseTime(text: string): number | undefined {
  const parts = /^(\d+)(?::(\d+)(?::(\d+)(?:\.(\d*))?)?)?(?:([+-])(\d+)(?::(\d+))?)?$/.exec(text.trim());
  if (!parts) return undefined;
  const [hour, minute, second] = [Number(parts[1]), Number(parts[2] ?? 0), Number(parts[3] ?? 0)];
  if (hour > 23 || minute > 59 || second > 59) return undefined;
  const ms = Math.round(Number((parts[4] ?? '').padEnd(4, '0').slice(0, 4)) / 10);
  const offsetMs = clockMs(Number(parts[6] ?? 0), Number(parts[7] ?? 0), 0) * (parts[5] === '-' ? -1 : 1);
  return floorMod(clockMs(hour, minute, second) + ms + offsetMs, DAY_MS);
}

/** `2020-01-31 12:30:59.5` or `2020-1-31`. The 29th to 31st of a shorter month is its last day. */
export function parseTimestamp(text: string): Instant | undefined {
  const parts = /^(\d{4})-(\d\d?)-(\d\d?)(?: (\d\d?):(\d\d?):(\d\d?)(?:\.(\d{0,9}))?)?$/.exec(text);
  if (!parts) return undefined;
  const [year, month, day] = [Number(parts[1]), Number(parts[2]), Number(parts[3])];
  const [minute, second] = [Number(parts[5] ?? 0), Number(parts[6] ?? 0)];
  const ms = clockMs(Number(parts[4] ?? 0), minute, second);
  if (month < 1 || month > 12 || day < 1 || day > 31 || minute > 59 || second > 59 || ms > DAY_MS) return undefined;
  const days = daysOf(year, month, day <= 28 ? day : Math.min(day, daysInMonth(year, month)));
  return withFraction(days * DAY_MS + ms, parts[7]);
}
