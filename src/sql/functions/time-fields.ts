import { JobDefinitionError } from '../../errors.js';
import type { Environment } from '../expressions/environment.js';
import { type CallExpr, type Expr, literal } from '../expressions/expression.js';
import {
  DAY_MS,
  dateOf,
  dayOfYear,
  daysOf,
  floorMod,
  HOUR_MS,
  isoThursdayOf,
  isoWeekdayOf,
  MINUTE_MS,
  SECOND_MS,
  UNIT_MONTHS,
  UNIT_MS,
  weekdayOf,
} from '../types/calendar.js';
import { BIGINT, formatType, isInterval, isTimePoint, type SqlType, SYMBOL } from '../types/sql-type.js';
import { type TimeZone, timeZoneOf, toLocal, UTC } from '../types/time-zone.js';
import { type Instant, millisOf, nanosOf } from '../types/value.js';
import { type BuiltIns, constantOf, type Implementation, type Typed, takes, typeAt } from './signature.js';

type FieldReaders = Readonly<Record<string, (value: number, nanos: number) => number>>;

/** Read from days since 1970. */
const DATE_FIELDS: FieldReaders = {
  MILLENNIUM: (days) => Math.ceil(dateOf(days).year / 1000),
  CENTURY: (days) => Math.ceil(dateOf(days).year / 100),
  DECADE: (days) => Math.floor(dateOf(days).year / 10),
  YEAR: (days) => dateOf(days).year,
  ISOYEAR: (days) => dateOf(isoThursdayOf(days)).year,
  QUARTER: (days) => Math.ceil(dateOf(days).month / 3),
  MONTH: (days) => dateOf(days).month,
  WEEK: (days) => Math.ceil(dayOfYear(isoThursdayOf(days)) / 7),
  DAY: (days) => dateOf(days).day,
  DOY: dayOfYear,
  DOW: (days) => weekdayOf(days) + 1,
  ISODOW: isoWeekdayOf,
};

/** Read from milliseconds since midnight, or from an interval, whose sign they keep. */
const CLOCK_FIELDS: FieldReaders = {
  HOUR: (ms) => (ms % DAY_MS) / HOUR_MS,
  MINUTE: (ms) => (ms % HOUR_MS) / MINUTE_MS,
  SECOND: (ms) => (ms % MINUTE_MS) / SECOND_MS,
  MILLISECOND: (ms) => ms % SECOND_MS,
  MICROSECOND: (ms, nanos) => (ms % SECOND_MS) * 1e3 + nanos / 1e3,
  NANOSECOND: (ms, nanos) => (ms % SECOND_MS) * 1e6 + nanos,
};

const MILLIS_INTERVAL_FIELDS: FieldReaders = {
  ...CLOCK_FIELDS,
  DAY: (ms) => ms / DAY_MS,
  EPOCH: (ms) => ms / SECOND_MS,
};

const MONTHS_INTERVAL_FIELDS: FieldReaders = {
  MILLENNIUM: (months) => months / 12_000,
  CENTURY: (months) => months / 1200,
  DECADE: (months) => months / 120,
  YEAR: (months) => months / 12,
  QUARTER: (months) => Math.trunc(((months % 12) - 1) / 3) + 1,
  MONTH: (months) => months % 12,
};

/** What the clocks show for a DATE, a TIME or a timestamp, as milliseconds since they showed 1970. */
export function localMillisReader(type: SqlType, zone: TimeZone): (value: Instant) => number {
  if (type.kind === 'DATE') return (days) => (days as number) * DAY_MS;
  return type.kind === 'TIMESTAMP_LTZ' ? (value) => toLocal(millisOf(value), zone) : millisOf;
}

function fieldReader(unit: string, type: SqlType, zone: TimeZone): ((value: Instant) => number) | undefined {
  if (isInterval(type)) {
    const read = (type.kind === 'INTERVAL_MONTHS' ? MONTHS_INTERVAL_FIELDS : MILLIS_INTERVAL_FIELDS)[unit];
    return read && ((value) => read(value as number, 0));
  }
  const localMs = localMillisReader(type, zone);
  const [ofDate, ofClock] = [DATE_FIELDS[unit], CLOCK_FIELDS[unit]];
  if (ofClock) return (value) => ofClock(floorMod(localMs(value), DAY_MS), nanosOf(value));
  if (type.kind === 'TIME') return undefined;
  return ofDate ? (value) => ofDate(Math.floor(localMs(value) / DAY_MS), 0) : (value) => localMs(value) / SECOND_MS;
}

function checkExtract(args: readonly Expr[]): Typed | undefined {
  const typed = takes('keyword moment|any', BIGINT)(args);
  const type = typed && typeAt(typed, 1);
  if (!type || !(isTimePoint(type) || isInterval(type))) return undefined;
  const unit = constantOf(args[0]) as string;
  if (!fieldReader(unit, type, UTC)) throw new JobDefinitionError(`${formatType(type)} has no ${unit} to extract.`);
  return typed;
}

function shorthand(name: string, unit: string, summary: string): BuiltIns {
  return {
    [name]: {
      usage: `${name}(time)`,
      summary,
      rewrite: (args, call) =>
        checkExtract([literal(unit, SYMBOL), ...args]) && call('EXTRACT', literal(unit, SYMBOL), ...args),
    },
  };
}

export function checkTimeRounding(args: readonly Expr[]): Typed | undefined {
  const typed = takes('moment keyword', ({ type }) => type)(args);
  const unit = constantOf(args[1]) as string;
  if (typed && !UNIT_MONTHS.has(unit) && !UNIT_MS.has(unit)) {
    throw new JobDefinitionError(`Cannot round to ${unit}. Use a unit from MILLENNIUM down to MILLISECOND.`);
  }
  return typed;
}

/** Like Flink, this looks only at the date, and moves up from any day of a longer unit than a month. */
function roundDate(days: number, unit: string, up: boolean): number {
  if (unit === 'DAY') return up ? days + 1 : days;
  if (unit === 'WEEK') return days - weekdayOf(days) + (up && weekdayOf(days) > 0 ? 7 : 0);
  const { year, month, day } = dateOf(days);
  const size = UNIT_MONTHS.get(unit) as number;
  // Centuries and millennia start with their year 1.
  const months = year * 12 + month - 1;
  const start = months - floorMod(months - (size > 120 ? 12 : 0), size);
  const stays = !up || (day === 1 && (size === 1 || (month === 1 && size <= 12)));
  return daysOf(0, 1 + start + (stays ? 0 : size), 1);
}

export function compileTimeRounding(
  call: CallExpr,
  direction: 'floor' | 'ceiling',
  environment: Environment,
): Implementation {
  const unit = constantOf(call.args[1]) as string;
  const up = direction === 'ceiling';
  const sizeMs = unit === 'WEEK' ? undefined : UNIT_MS.get(unit);
  const withinDay = sizeMs !== undefined && sizeMs < DAY_MS;
  const { kind } = call.type;
  if (kind === 'DATE') return (days: number) => (withinDay ? days : roundDate(days, unit, up));
  const round = (ms: number): number =>
    sizeMs
      ? ms + (up ? floorMod(-ms, sizeMs) : -floorMod(ms, sizeMs))
      : roundDate(Math.floor(ms / DAY_MS), unit, up) * DAY_MS;
  if (kind === 'TIME') return (ms: number) => (withinDay ? round(ms) % DAY_MS : ms);
  const zone = kind === 'TIMESTAMP_LTZ' ? timeZoneOf(environment.timeZone) : UTC;
  return (value: Instant) => {
    const ms = millisOf(value) + Number(up && sizeMs === 1 && nanosOf(value) > 0);
    const offsetMs = zone.offsetMs(ms);
    return round(ms + offsetMs) - offsetMs;
  };
}

export const TIME_FIELDS: BuiltIns = {
  EXTRACT: {
    usage: 'EXTRACT(unit FROM time)',
    summary:
      'A field of a date, time or interval, as a BIGINT: MILLENNIUM, CENTURY, DECADE, YEAR, ISOYEAR, QUARTER, MONTH, ' +
      'WEEK, DAY, DOY, DOW, ISODOW, HOUR, MINUTE, SECOND, MILLISECOND, MICROSECOND, NANOSECOND or EPOCH.',
    check: checkExtract,
    compile(call, { timeZone }) {
      const read = fieldReader(constantOf(call.args[0]) as string, typeAt(call, 1), timeZoneOf(timeZone));
      return (_: string, value: Instant) => Math.trunc(read?.(value) as number) + 0;
    },
  },
  ...shorthand('YEAR', 'YEAR', 'The year.'),
  ...shorthand('QUARTER', 'QUARTER', '1 to 4.'),
  ...shorthand('MONTH', 'MONTH', '1 to 12.'),
  ...shorthand('WEEK', 'WEEK', 'The ISO week, 1 to 53.'),
  ...shorthand('DAYOFYEAR', 'DOY', '1 to 366.'),
  ...shorthand('DAYOFMONTH', 'DAY', '1 to 31.'),
  ...shorthand('DAYOFWEEK', 'DOW', '1 for Sunday, up to 7.'),
  ...shorthand('HOUR', 'HOUR', '0 to 23.'),
  ...shorthand('MINUTE', 'MINUTE', '0 to 59.'),
  ...shorthand('SECOND', 'SECOND', '0 to 59.'),
};
