import type { DateOrder } from './timestamp.js';

const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})(?![\d/.])/;
const YEAR_LAST_ANYWHERE = /(?<![\w/.-])(\d\d?)([-/])(\d\d?)\2\d{4}(?![\d/])/g;

/** Whether the text starts with a date such as 03/04/2020. */
export function startsYearLast(text: string): boolean {
  return YEAR_LAST.test(text);
}

/** The order shown by the first date in the text that reads only one way. */
export function evidentDateOrder(text: string): DateOrder | undefined {
  for (const [, first, , second] of text.matchAll(YEAR_LAST_ANYWHERE)) {
    const [low, high] = [Math.min(Number(first), Number(second)), Math.max(Number(first), Number(second))];
    if (low >= 1 && low <= 12 && high > 12 && high <= 31) return high === Number(first) ? 'day-first' : 'month-first';
  }
  return undefined;
}

/** Respells a leading date such as 03/04/2020 with its year first, so that it reads one way from then on. */
export function toYearFirst(text: string, order: DateOrder): string {
  const parts = YEAR_LAST.exec(text);
  if (!parts) return text;
  const [whole, first = '', , second = '', year] = parts;
  const [month, day] = order === 'day-first' ? [second, first] : [first, second];
  return `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}${text.slice(whole.length)}`;
}
