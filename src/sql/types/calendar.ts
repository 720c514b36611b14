export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

/** How far from 1970 a time may be, which is the range of a JavaScript Date. */
export const LATEST_MS = 8.64e15;

/** How many months each unit of the calendar has. */
export const UNIT_MONTHS: ReadonlyMap<string, number> = new Map(
  Object.entries({ MILLENNIUM: 12_000, CENTURY: 1200, DECADE: 120, YEAR: 12, QUARTER: 3, MONTH: 1 }),
);

/** How long each fixed unit is. */
export const UNIT_MS: ReadonlyMap<string, number> = new Map(
  Object.entries({
    WEEK: 7 * DAY_MS,
    DAY: DAY_MS,
    HOUR: HOUR_MS,
    MINUTE: MINUTE_MS,
    SECOND: SECOND_MS,
    MILLISECOND: 1,
  }),
);

/** A day of the Gregorian calendar, which is taken to have always held. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

// The arithmetic counts years from March, which puts the leap day last, in cycles of 400 years.
const CYCLE_DAYS = 146_097;
const MARCH_OF_YEAR_0 = -719_468;

export function floorMod(value: number, divisor: number): number {
  return value - Math.floor(value / divisor) * divisor;
}

/** Days since 1970. A month or day out of range carries over. */
export function daysOf(year: number, month: number, day: number): number {
  const months = year * 12 + month - 3;
  const years = Math.floor(months / 12);
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return MARCH_OF_YEAR_0 + years * 365 + leapDays + Math.floor((153 * (months - years * 12) + 2) / 5) + day - 1;
}

export function dateOf(days: number): CalendarDate {
  const cycle = Math.floor((days - MARCH_OF_YEAR_0) / CYCLE_DAYS);
  const ofCycle = days - MARCH_OF_YEAR_0 - cycle * CYCLE_DAYS;
  const leapDays = Math.floor(ofCycle / 1460) - Math.floor(ofCycle / 36_524) + Math.floor(ofCycle / 146_096);
  const years = Math.floor((ofCycle - leapDays) / 365);
  const ofYear = ofCycle - (365 * years + Math.floor(years / 4) - Math.floor(years / 100));
  const months = Math.floor((5 * ofYear + 2) / 153);
  return {
    year: cycle * 400 + years + (months < 10 ? 0 : 1),
    month: months < 10 ? months + 3 : months - 9,
    day: ofYear - Math.floor((153 * months + 2) / 5) + 1,
  };
}

export function daysInMonth(year: number, month: number): number {
  return daysOf(year, month + 1, 1) - daysOf(year, month, 1);
}

export function isRealDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysInMonth(year, month));
}

/** 0 for Sunday, up to 6 for Saturday. */
export function weekdayOf(days: number): number {
  return floorMod(days + 4, 7);
}

/** 1 for Monday, up to 7 for Sunday. */
export function isoWeekdayOf(days: number): number {
  return weekdayOf(days) || 7;
}

export function dayOfYear(days: number): number {
  return days - daysOf(dateOf(days).year, 1, 1) + 1;
}

/** A week belongs to the year of its Thursday. */
export function isoThursdayOf(days: number): number {
  return days + 4 - isoWeekdayOf(days);
}

/** The same day and time in another month, or that month's last day. */
export function addMonths(epochMs: number, months: number): number {
  const { year, month, day } = dateOf(Math.floor(epochMs / DAY_MS));
  const days = daysOf(year, month + months, Math.min(day, daysInMonth(year, month + months)));
  return days * DAY_MS + floorMod(epochMs, DAY_MS);
}

/** Whole months from one time to another. Like Flink, it rounds down a negative span that ends on a month's day. */
export function monthsBetween(fromMs: number, toMs: number): number {
  const [fromDay, toDay] = [fromMs - floorMod(fromMs, DAY_MS), toMs - floorMod(toMs, DAY_MS)];
  const months = fromDay <= toDay ? monthsForward(fromDay, toDay) : 0 - monthsForward(toDay, fromDay);
  return addMonths(fromDay, months) === toDay && toMs - toDay < fromMs - fromDay ? months - 1 : months;
}

function monthsForward(fromMs: number, toMs: number): number {
  const [from, to] = [dateOf(fromMs / DAY_MS), dateOf(toMs / DAY_MS)];
  const months = (to.year - from.year) * 12 + to.month - from.month;
  return addMonths(fromMs, months) > toMs ? months - 1 : months;
}
