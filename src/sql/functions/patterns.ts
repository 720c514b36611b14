import { BadRecordError } from '../../errors.js';
import { excerpt } from '../../formats/payload.js';
import { memoize } from '../types/memoize.js';
import { arrayOf, BOOLEAN, INT, mapOf, STRING } from '../types/sql-type.js';
import type { MapEntry } from '../types/value.js';
import { javaRegex } from './java/regex.js';
import { likeMatcher, type Matcher, similarMatcher } from './like.js';
import { always, type BuiltIn, type BuiltIns, constantOf, either, takes, trying } from './signature.js';

function matching(
  operator: string,
  summary: string,
  matcherOf: (pattern: string, escapeWith?: string) => Matcher,
): BuiltIn {
  return {
    usage: `text [NOT] ${operator} pattern [ESCAPE character]`,
    summary,
    check: trying(takes('text text text?', BOOLEAN), 1, (pattern, args) => {
      const escapeWith = constantOf(args[2]);
      return (
        (args.length === 2 || typeof escapeWith === 'string') && matcherOf(pattern, escapeWith as string | undefined)
      );
    }),
    compile() {
      const matchers = memoize((escapeWith: string | undefined) =>
        memoize((pattern: string) => matcherOf(pattern, escapeWith)),
      );
      return (text: string, pattern: string, escapeWith?: string) => matchers(escapeWith)(pattern)(text);
    },
  };
}

function extract(text: string, pattern: string, group = 0): string | null {
  const compiled = javaRegex(pattern);
  if (!compiled) return null;
  compiled.regex.lastIndex = 0;
  return compiled.regex.exec(text)?.[compiled.groups[group] ?? -1] ?? null;
}

function allMatches(text: string, regex: RegExp): RegExpExecArray[] {
  regex.lastIndex = 0;
  return [...text.matchAll(regex)];
}

function extractAll(text: string, pattern: string, group = 1): (string | null)[] | null {
  const compiled = javaRegex(pattern);
  const index = compiled?.groups[group];
  return compiled && index !== undefined ? allMatches(text, compiled.regex).map((found) => found[index] ?? null) : null;
}

/** Where the separators stand. As in Java, one of no width at the very start does not count. */
function separatorsIn(text: string, pattern: string): RegExpExecArray[] {
  const compiled = javaRegex(pattern);
  if (!compiled) throw new BadRecordError(`The separator ${excerpt(pattern)} is not a valid regular expression.`);
  return allMatches(text, compiled.regex).filter((found) => found.index > 0 || found[0] !== '');
}

function textToMap(text: string, pairSeparator = ',', valueSeparator = '='): MapEntry[] {
  const pairs: string[] = [];
  let start = 0;
  for (const found of separatorsIn(text, pairSeparator)) {
    pairs.push(text.slice(start, found.index));
    start = found.index + found[0].length;
  }
  pairs.push(text.slice(start));
  while (pairs.at(-1) === '') pairs.pop();
  const entries = pairs.map((pair): [string, string | null] => {
    const [found] = separatorsIn(pair, valueSeparator);
    return found ? [pair.slice(0, found.index), pair.slice(found.index + found[0].length)] : [pair, null];
  });
  return [...new Map(entries)];
}

export const PATTERNS: BuiltIns = {
  LIKE: matching('LIKE', '`%` stands for any text, and `_` for one character.', likeMatcher),
  'SIMILAR TO': matching(
    'SIMILAR TO',
    "As LIKE, with a regular expression's `|`, `*`, `+`, `?`, groups and classes.",
    similarMatcher,
  ),
  REGEXP: {
    usage: 'REGEXP(text, regex)',
    summary: 'Whether a Java regular expression matches anywhere. FALSE if it is empty or not valid.',
    check: trying(takes('text text', BOOLEAN), 1, javaRegex),
    run: (text: string, pattern: string) => pattern !== '' && extract(text, pattern) !== null,
  },
  REGEXP_EXTRACT: {
    usage: 'REGEXP_EXTRACT(text, regex[, group])',
    summary: 'A group of the first match, or all of that match. NULL if there is none.',
    check: trying(takes('text text int?', STRING), 1, javaRegex),
    nullable: always,
    run: extract,
  },
  REGEXP_EXTRACT_ALL: {
    usage: 'REGEXP_EXTRACT_ALL(text, regex[, group])',
    summary: 'An array with a group of each match: group 1, unless another is given.',
    check: trying(takes('text text int?', arrayOf(STRING)), 1, javaRegex),
    nullable: always,
    run: extractAll,
  },
  REGEXP_SUBSTR: {
    usage: 'REGEXP_SUBSTR(text, regex)',
    summary: 'The first match, or NULL.',
    check: trying(takes('text text', STRING), 1, javaRegex),
    nullable: always,
    run: extract,
  },
  REGEXP_INSTR: {
    usage: 'REGEXP_INSTR(text, regex)',
    summary: 'Where the first match starts, from 1, or 0.',
    check: trying(takes('text text', INT), 1, javaRegex),
    nullable: always,
    run(text: string, pattern: string) {
      const regex = javaRegex(pattern)?.regex;
      return regex ? text.search(regex) + 1 : null;
    },
  },
  REGEXP_COUNT: {
    usage: 'REGEXP_COUNT(text, regex)',
    summary: 'How many matches there are.',
    check: trying(takes('text text', INT), 1, javaRegex),
    nullable: always,
    run: (text: string, pattern: string) => extractAll(text, pattern, 0)?.length ?? null,
  },
  REGEXP_REPLACE: {
    usage: 'REGEXP_REPLACE(text, regex, replacement)',
    summary: 'Replaces each match. The replacement is plain text, in which `$1` means nothing.',
    check: trying(takes('text text text', STRING), 1, javaRegex),
    run(text: string, pattern: string, replacement: string) {
      const regex = javaRegex(pattern)?.regex;
      return regex ? text.replace(regex, () => replacement) : null;
    },
  },
  STR_TO_MAP: {
    usage: 'STR_TO_MAP(text[, pairSeparator, valueSeparator])',
    summary: 'A map from text such as `a=1,b=2`. The separators are regular expressions.',
    check: either(
      takes('text', mapOf(STRING, STRING)),
      trying(trying(takes('text text text', mapOf(STRING, STRING)), 1, javaRegex), 2, javaRegex),
    ),
    nullable: always,
    run: textToMap,
  },
};
