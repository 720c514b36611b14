import { ConfigurationError } from '../../errors.js';
import { DAY_MS, HOUR_MS, LATEST_MS, MINUTE_MS, SECOND_MS } from './calendar.js';
import { memoize } from './memoize.js';

export interface TimeZone {
  /** How far the zone's clocks are ahead of UTC at an instant. */
  offsetMs(epochMs: number): number;
  /** What the zone is called at an instant, such as `PDT` or `Pacific Daylight Time`. */
  name(epochMs: number, style: 'short' | 'long'): string;
}

export const UTC: TimeZone = {
  offsetMs: () => 0,
  name: (_, style) => (style === 'short' ? 'UTC' : 'Coordinated Universal Time'),
};

/** Reads `+08:00`, `-0330` or `+8`. */
export function parseOffsetMs(text: string): number | undefined {
  const parts = /^([+-])(\d\d?)(?::?([0-5]\d)(?::([0-5]\d))?)?$/.exec(text);
  if (!parts || Number(parts[2]) > 23) return undefined;
  const size = Number(parts[2]) * HOUR_MS + Number(parts[3] ?? 0) * MINUTE_MS + Number(parts[4] ?? 0) * SECOND_MS;
  return parts[1] === '-' ? 0 - size : size;
}

/** The zone with an IANA name, or at an offset such as `GMT+08:00`. */
export const findTimeZone = memoize((id: string): TimeZone | undefined => {
  if (id === 'UTC' || id === 'Z') return UTC;
  const offsetMs = id === 'GMT' ? 0 : parseOffsetMs(id.replace(/^(?:GMT|UTC?)/, ''));
  if (offsetMs !== undefined) return { offsetMs: () => offsetMs, name: () => id };
  try {
    return regionalZone(id);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
});

export function timeZoneOf(id: string): TimeZone {
  const zone = findTimeZone(id);
  if (zone) return zone;
  throw new ConfigurationError(`Unknown time zone '${id}'. Use a name such as 'Europe/Paris', or 'GMT+08:00'.`);
}

function regionalZone(timeZone: string): TimeZone {
  const namer = (timeZoneName: 'longOffset' | 'short' | 'long'): ((epochMs: number) => string) => {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName });
    return (epochMs) => format.formatToParts(Math.max(-LATEST_MS, Math.min(epochMs, LATEST_MS))).at(-1)?.value ?? '';
  };
  const names = { offset: namer('longOffset'), short: namer('short'), long: namer('long') };
  const lookUp = (epochMs: number): number => parseOffsetMs(names.offset(epochMs).slice('GMT'.length)) ?? 0;
  // Intl takes microseconds to answer, so it is asked once for each day on which the clocks do not change.
  const allDay = memoize((day: number) => {
    const offsetMs = lookUp(day * DAY_MS);
    return offsetMs === lookUp((day + 1) * DAY_MS) ? offsetMs : undefined;
  });
  return {
    offsetMs: (epochMs) => allDay(Math.floor(epochMs / DAY_MS)) ?? lookUp(epochMs),
    name: (epochMs, style) => names[style](epochMs),
  };
}

/** What the zone's clocks show at an instant, as milliseconds since they showed 1970. */
export function toLocal(epochMs: number, zone: TimeZone): number {
  return epochMs + zone.offsetMs(epochMs);
}

/** The instant at which the zone's clocks show a time. One that they skip moves forward, and one may come twice. */
export function fromLocal(localMs: number, zone: TimeZone, repeated: 'first' | 'second' = 'first'): number {
  const [before, after] = [zone.offsetMs(localMs - DAY_MS), zone.offsetMs(localMs + DAY_MS)];
  if (before === after) return localMs - before;
  const holds = (offsetMs: number): boolean => zone.offsetMs(localMs - offsetMs) === offsetMs;
  return localMs - (holds(after) && (repeated === 'second' || !holds(before)) ? after : before);
}
