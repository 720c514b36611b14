import { BadRecordError } from '../../errors.js';
import type { Clock } from '../expressions/environment.js';
import type { CallExpr } from '../expressions/expression.js';
import { DAY_MS, daysOf, SECOND_MS } from '../types/calendar.js';
import { casterOf } from '../types/cast.js';
import { asDecimal, rescale } from '../types/decimals.js';
import { MIN_BIGINT } from '../types/integers.js';
import {
  BIGINT,
  DATE,
  isApproximate,
  isText,
  type SqlType,
  STRING,
  time,
  timestamp,
  timestampLtz,
} from '../types/sql-type.js';
import { clockMs, parseDate, parseTimestamp, withFraction, withMillis } from '../types/time-text.js';
import { findTimeZone, fromLocal, type TimeZone, timeZoneOf, toLocal, UTC } from '../types/time-zone.js';
import { type Instant, millisOf, type Whole } from '../types/value.js';
import { legacyFormatter, modernFormatter } from './java/date-format.js';
import { legacyParser, modernParser } from './java/date-parse.js';
import {
  always,
  type BuiltIns,
  type Computed,
  either,
  type Implementation,
  takes,
  trying,
  typeAt,
} from './signature.js';

const USUAL_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const FIRST_MS = daysOf(0, 1, 1) * DAY_MS;
const LAST_MS = daysOf(10_000, 1, 1) * DAY_MS - 1;

function present(name: string, type: SqlType, summary?: string, usage = name): BuiltIns {
  const now: Computed = {
    usage,
    check: takes('', type),
    reads: 'clock',
    compile(_, { timeZone }) {
      const cast = casterOf(timestampLtz(3), type, timeZoneOf(timeZone));
      return (clock: Clock) => cast(clock.nowMs as never);
    },
  };
  return { [name]: summary ? { ...now, summary } : now };
}

/** Text that does not fit the pattern gets a second chance as a JDBC timestamp, in which a day may carry over. */
function readTimestamp(text: string, pattern?: string): number | null {
  const parse = pattern === undefined ? parseTimestamp : modernParser(pattern);
  if (!parse) return null;
  const parsed = parse(text) ?? (pattern === undefined ? undefined : readJdbcTimestamp(text.trim()));
  return parsed === undefined ? null : millisOf(parsed);
}

function readJdbcTimestamp(text: string): Instant | undefined {
  const parts = /^(\d{4})-(0?[1-9]|1[0-2])-(0?[1-9]|[12]\d|3[01])(?: (\d+):(\d+):(\d+)(?:\.(\d{1,9}))?)?$/.exec(text);
  if (!parts) return undefined;
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts
    .slice(1, 7)
    .map((part) => Number(part ?? 0));
  const ms = daysOf(year, month, day) * DAY_MS + clockMs(hour, minute, second);
  return ms <= LAST_MS ? withFraction(ms, parts[7]) : undefined;
}

function compileFromEpoch(call: CallExpr): Implementation {
  const type = typeAt(call, 0);
  const { scale } = asDecimal(type);
  return (epoch: Whole, precision: number = 3) => {
    if (precision !== 0 && precision !== 3) {
      throw new BadRecordError(
        `TO_TIMESTAMP_LTZ takes the precision 0 for seconds or 3 for milliseconds, not ${precision}.`,
      );
    }
    const count = isApproximate(type) ? (epoch as number) : Number(rescale(epoch, scale, 0, 'down'));
    const ms = Math.trunc(precision === 0 ? count * SECOND_MS : count) + 0;
    return ms >= FIRST_MS && ms <= LAST_MS ? ms : null;
  };
}

function readZonedTimestamp(text: string, pattern?: string, zoneId = 'UTC'): number | null {
  const [localMs, zone] = [readTimestamp(text, pattern), findTimeZone(zoneId)];
  return localMs === null || !zone ? null : fromLocal(localMs, zone);
}

function reformat(text: string, from: TimeZone, pattern: string, to: TimeZone): string | null {
  const format = legacyFormatter(pattern);
  const epochMs = legacyParser(USUAL_PATTERN)(text, from);
  return epochMs === undefined ? null : format(epochMs, to);
}

export const TIME_CONVERSION: BuiltIns = {
  DATE_FORMAT: {
    usage: 'DATE_FORMAT(timestamp, pattern)',
    summary:
      "Writes a timestamp by a pattern of Java's DateTimeFormatter. Text in the form `yyyy-MM-dd HH:mm:ss` is " +
      'rewritten by a pattern of SimpleDateFormat, and other text gives NULL.',
    check: either(
      trying(takes('timestamp text', STRING), 1, modernFormatter),
      trying(takes('text text', STRING), 1, legacyFormatter),
    ),
    nullable: always,
    compile(call, { timeZone }) {
      const type = typeAt(call, 0);
      if (isText(type)) return (text: string, pattern: string) => reformat(text, UTC, pattern, UTC);
      const zone = type.kind === 'TIMESTAMP_LTZ' ? timeZoneOf(timeZone) : UTC;
      return (value: Instant, pattern: string) =>
        modernFormatter(pattern)(withMillis(value, toLocal(millisOf(value), zone)));
    },
  },
  TO_TIMESTAMP: {
    usage: 'TO_TIMESTAMP(text[, pattern])',
    summary: "Reads a TIMESTAMP(3) by a pattern of Java's DateTimeFormatter, or gives NULL.",
    check: takes('text text?', timestamp(3)),
    nullable: always,
    run: readTimestamp,
  },
  TO_TIMESTAMP_LTZ: {
    usage: 'TO_TIMESTAMP_LTZ(number[, precision]) or TO_TIMESTAMP_LTZ(text[, pattern[, zone]])',
    summary:
      'An instant from epoch seconds (precision 0) or milliseconds (3, the default), or from text in UTC or `zone`.',
    check: either(takes('number int?', timestampLtz(3)), takes('text text? text?', timestampLtz(3))),
    nullable: always,
    compile: (call) => (isText(typeAt(call, 0)) ? readZonedTimestamp : compileFromEpoch(call)),
  },
  TO_DATE: {
    usage: 'TO_DATE(text[, pattern])',
    summary: "Reads a DATE by a pattern of Java's SimpleDateFormat, or gives NULL.",
    check: trying(takes('text text?', DATE), 1, legacyParser),
    nullable: always,
    run(text: string, pattern?: string) {
      if (pattern === undefined) return parseDate(text) ?? null;
      const epochMs = legacyParser(pattern)(text, UTC);
      return epochMs === undefined ? null : Math.floor(epochMs / DAY_MS);
    },
  },
  UNIX_TIMESTAMP: {
    usage: 'UNIX_TIMESTAMP([text[, pattern]])',
    summary: "Epoch seconds of now, or of text in the job's time zone. Text that does not fit gives the lowest BIGINT.",
    check: trying(takes('text? text?', BIGINT), 1, legacyParser),
    reads: 'clock',
    compile(_, { timeZone }) {
      const zone = timeZoneOf(timeZone);
      return (clock: Clock, text?: string, pattern = USUAL_PATTERN) => {
        const epochMs = text === undefined ? clock.nowMs : legacyParser(pattern)(text, zone);
        return epochMs === undefined ? MIN_BIGINT : Math.trunc(epochMs / SECOND_MS) + 0;
      };
    },
  },
  FROM_UNIXTIME: {
    usage: 'FROM_UNIXTIME(seconds[, pattern])',
    summary: "Epoch seconds as text in the job's time zone, by a pattern of Java's SimpleDateFormat.",
    check: trying(takes('int text?', STRING), 1, legacyFormatter),
    nullable: always,
    compile(_, { timeZone }) {
      const zone = timeZoneOf(timeZone);
      return (seconds: number, pattern = USUAL_PATTERN) =>
        Number.isSafeInteger(seconds * SECOND_MS) ? legacyFormatter(pattern)(seconds * SECOND_MS, zone) : null;
    },
  },
  CONVERT_TZ: {
    usage: 'CONVERT_TZ(text, fromZone, toZone)',
    summary: "Moves `yyyy-MM-dd HH:mm:ss` from one zone's clocks to another's. An unknown zone is taken for UTC.",
    check: takes('text text text', STRING),
    nullable: always,
    run: (text: string, from: string, to: string) =>
      reformat(text, findTimeZone(from) ?? UTC, USUAL_PATTERN, findTimeZone(to) ?? UTC),
  },
  ...present(
    'CURRENT_TIMESTAMP',
    timestampLtz(3),
    'Now, as a TIMESTAMP_LTZ(3). Also `NOW()` and `CURRENT_ROW_TIMESTAMP()`.',
  ),
  ...present('NOW', timestampLtz(3), undefined, 'NOW()'),
  ...present('CURRENT_ROW_TIMESTAMP', timestampLtz(3), undefined, 'CURRENT_ROW_TIMESTAMP()'),
  ...present('PROCTIME', timestampLtz(3), 'Now, as a processing-time attribute.', 'PROCTIME()'),
  ...present('LOCALTIMESTAMP', timestamp(3), "Now, on the clocks of the job's time zone."),
  ...present('CURRENT_DATE', DATE, "Today, in the job's time zone."),
  ...present('CURRENT_TIME', time(0), "The time of day in the job's time zone. Also `LOCALTIME`."),
  ...present('LOCALTIME', time(0)),
  CURRENT_WATERMARK: {
    usage: 'CURRENT_WATERMARK(eventTime)',
    summary: 'The watermark, in the type of the event-time column. NULL before the first.',
    check: takes('timestamp', ({ type }) => (type.kind === 'TIMESTAMP' ? timestamp(3) : timestampLtz(3))),
    reads: 'clock',
    takesNull: true,
    nullable: always,
    run: ({ watermark }: Clock) => (watermark === Number.NEGATIVE_INFINITY ? null : Math.min(watermark, LAST_MS)),
  },
};
