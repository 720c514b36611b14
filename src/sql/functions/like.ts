import { BadRecordError } from '../../errors.js';
import { excerpt } from '../../formats/payload.js';
import { javaRegex } from './java/regex.js';
import { escapeCharacter } from './java/regex-classes.js';

export type Matcher = (text: string) => boolean;

interface Token {
  readonly character: string;
  readonly escaped: boolean;
}

function tokensOf(pattern: string, escapeWith: string | undefined, escapable: string): Token[] {
  if (escapeWith !== undefined && escapeWith.length > 1) {
    throw new BadRecordError(`ESCAPE takes one character, and was given ${excerpt(escapeWith)}.`);
  }
  const characters = Array.from(pattern);
  const tokens: Token[] = [];
  for (let index = 0; index < characters.length; index++) {
    const escaped = characters[index] === escapeWith;
    const character = characters[escaped ? ++index : index];
    if (character === undefined || (escaped && character !== escapeWith && !escapable.includes(character))) {
      throw new BadRecordError(
        `In the pattern ${excerpt(pattern)}, ${escapeWith} must come before itself or one of ${escapable}.`,
      );
    }
    tokens.push({ character, escaped });
  }
  return tokens;
}

/** Finds the stretches between `%` signs one after another, each as early as it can be, so it never backtracks. */
export function likeMatcher(pattern: string, escapeWith?: string): Matcher {
  const stretches = [''];
  for (const { character, escaped } of tokensOf(pattern, escapeWith, '%_')) {
    if (character === '%' && !escaped) stretches.push('');
    else
      stretches.push(
        stretches.pop() + (character === '_' && !escaped ? '.' : escapeCharacter(character.codePointAt(0) as number)),
      );
  }
  const last = stretches.length - 1;
  const steps = stretches.flatMap((source, index) =>
    source === '' && last > 0 ? [] : new RegExp(index === last ? `${source}$` : source, index === 0 ? 'yu' : 'gu'),
  );
  return (text) => {
    let at = 0;
    for (const step of steps) {
      step.lastIndex = at;
      if (!step.test(text)) return false;
      at = step.lastIndex;
    }
    return true;
  };
}

const SIMILAR_CLASSES: Readonly<Record<string, string>> = {
  ALPHA: 'a-zA-Z',
  UPPER: 'A-Z',
  LOWER: 'a-z',
  DIGIT: '0-9',
  SPACE: ' ',
  WHITESPACE: '\\s',
  ALNUM: 'a-zA-Z0-9',
};
const SIMILAR_WILDCARDS: Readonly<Record<string, string>> = { _: '.', '%': '(?s:.*)' };

export function similarMatcher(pattern: string, escapeWith?: string): Matcher {
  const source = tokensOf(pattern, escapeWith, '[]()|^-+*_%?{}')
    .map(({ character, escaped }) =>
      escaped || '\\$'.includes(character)
        ? `\\x{${character.charCodeAt(0).toString(16)}}`
        : (SIMILAR_WILDCARDS[character] ?? character),
    )
    .join('')
    .replace(/\[:([a-z]+):\]/gi, (text, name: string) => SIMILAR_CLASSES[name.toUpperCase()] ?? text);
  const regex = javaRegex(source) && javaRegex(`\\A(?:${source})\\z`)?.regex;
  if (!regex) throw new BadRecordError(`${excerpt(pattern)} is not a valid pattern for SIMILAR TO.`);
  return (text) => text.search(regex) === 0;
}
