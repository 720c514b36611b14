/** Java's named sets of characters, each as the inside of a JavaScript class. Its POSIX sets hold only ASCII. */
const POSIX = new Map(
  Object.entries({
    Lower: 'a-z',
    Upper: 'A-Z',
    ASCII: String.raw`\x00-\x7f`,
    Alpha: 'a-zA-Z',
    Digit: '0-9',
    Alnum: 'a-zA-Z0-9',
    Punct: String.raw`\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e`,
    Graph: String.raw`\x21-\x7e`,
    Print: String.raw`\x20-\x7e`,
    Blank: String.raw` \t`,
    Cntrl: String.raw`\x00-\x1f\x7f`,
    XDigit: '0-9a-fA-F',
    Space: String.raw` \t-\r`,
    javaLowerCase: String.raw`\p{Lowercase}`,
    javaUpperCase: String.raw`\p{Uppercase}`,
    javaLetter: String.raw`\p{L}`,
    javaDigit: String.raw`\p{Nd}`,
    javaLetterOrDigit: String.raw`\p{L}\p{Nd}`,
    javaWhitespace: String.raw`\t-\r\x1c-\x20\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000`,
    IsDigit: String.raw`\p{Nd}`,
    InBasicLatin: String.raw`\x00-\x7f`,
    InGreek: String.raw`\u0370-\u03ff`,
    InCyrillic: String.raw`\u0400-\u04ff`,
    InHiragana: String.raw`\u3040-\u309f`,
    InKatakana: String.raw`\u30a0-\u30ff`,
    InCJKUnifiedIdeographs: String.raw`\u4e00-\u9fff`,
    InCJK_UNIFIED_IDEOGRAPHS: String.raw`\u4e00-\u9fff`,
    InCombiningDiacriticalMarks: String.raw`\u0300-\u036f`,
  }),
);

export const VERTICAL_SPACE = String.raw`\n-\r\x85\u2028\u2029`;

/** For each of `\d`, `\s`, `\w`, `\h` and `\v`: its set, and its set under the flag `U`. */
const SHORTHANDS: Readonly<Record<string, readonly [ascii: string, unicode?: string]>> = {
  d: ['0-9', String.raw`\p{Nd}`],
  s: [String.raw` \t-\r`, String.raw`\p{White_Space}`],
  w: ['a-zA-Z0-9_', String.raw`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\u200c\u200d`],
  h: [String.raw` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`],
  v: [VERTICAL_SPACE],
};

export function shorthandSet(letter: string, unicode: boolean): string | undefined {
  const sets = SHORTHANDS[letter];
  return (unicode ? sets?.[1] : undefined) ?? sets?.[0];
}

/** The set that `\p{name}` stands for. */
export function propertySet(name: string): string | undefined {
  const posix = POSIX.get(name);
  if (posix || !/^(?:(?:sc|script|gc|general_category)=)?\w+$/i.test(name)) return posix;
  const bare = name.replace(/^(?:Is|\w+=)/, '');
  const capitalised = bare.charAt(0).toUpperCase() + bare.slice(1).toLowerCase();
  return [bare, capitalised, `Script=${capitalised}`].map((property) => `\\p{${property}}`).find(isKnown);
}

function isKnown(property: string): boolean {
  try {
    return Boolean(new RegExp(property, 'u'));
  } catch {
    return false;
  }
}

/** A character in a form that means only itself, in a class or outside one. */
export function escapeCharacter(code: number): string {
  const character = String.fromCodePoint(code);
  return /[a-zA-Z]/.test(character) ? character : `\\u{${code.toString(16)}}`;
}

/** The last character that has a case. */
const LAST_CASED = 0x1e943;

/** The other cases of a range of characters, as the inside of a class. */
export function otherCases(first: number, last: number, unicode: boolean): string {
  let others = '';
  for (let code = first; code <= Math.min(last, unicode ? LAST_CASED : 0x7f); code++) {
    const character = String.fromCodePoint(code);
    for (const other of [character.toLowerCase(), character.toUpperCase()]) {
      if (other !== character && other.length === character.length)
        others += escapeCharacter(other.codePointAt(0) as number);
    }
  }
  return others;
}
