import { BadRecordError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';

/** `modern` is Java's DateTimeFormatter, and `legacy` its SimpleDateFormat. Flink uses each for some functions. */
export type Dialect = 'modern' | 'legacy';

/** A run of one letter, such as `MMM`. */
export interface PatternField {
  readonly letter: string;
  readonly count: number;
}

/** Text that stands for itself, a field, or a section in square brackets, which may be absent. */
export type PatternPart = string | PatternField | readonly PatternPart[];

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const DAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

const LETTERS: Readonly<Record<Dialect, string>> = {
  modern: 'GuyYQqMLwWdDFEecahHkKmsSnNAVzZXx',
  legacy: 'GyYMLwWdDFEuahHkKmsSzZX',
};

const MAX_OPTIONAL_DEPTH = 16;

export function badPattern(pattern: string, problem: string): BadRecordError {
  return new BadRecordError(`The date pattern ${excerpt(pattern)} ${problem}.`);
}

export function parsePattern(pattern: string, dialect: Dialect): readonly PatternPart[] {
  const open: PatternPart[][] = [[]];
  for (const [token, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|./gs)) {
    const parts = open.at(-1) as PatternPart[];
    if (quoted !== undefined) parts.push(quoted.replaceAll("''", "'") || "'");
    else if (token === "'") throw badPattern(pattern, 'has a quote that is not closed');
    else if (letter && LETTERS[dialect].includes(letter)) parts.push({ letter, count: token.length });
    else if (letter) throw badPattern(pattern, `has the unknown letter ${letter}. Put plain text in single quotes`);
    else if (dialect === 'legacy' || !'[]{}#'.includes(token)) parts.push(token);
    else if (token === ']' && open.length > 1) open.pop();
    else if (token === '[' && open.length <= MAX_OPTIONAL_DEPTH) parts.push(open[open.push([]) - 1] as PatternPart[]);
    else throw badPattern(pattern, `cannot have ${token} here. Put plain text in single quotes`);
  }
  return open[0] as PatternPart[];
}

export function isField(part: PatternPart | undefined): part is PatternField {
  return typeof part === 'object' && 'letter' in part;
}
