import { randomUUID } from 'node:crypto';
import { BadRecordError } from '../../errors.js';
import type { Expr } from '../expressions/expression.js';
import {
  arrayOf,
  BOOLEAN,
  BYTES,
  char,
  INT,
  isBinary,
  isText,
  MAX_LENGTH,
  type SizedType,
  type SqlType,
  STRING,
  varchar,
} from '../types/sql-type.js';
import { asBuffer, characterCount, sliceCharacters, utf8Bytes, withoutBrokenPairs } from '../types/unicode.js';
import type { Value } from '../types/value.js';
import { checkFormat, formatLikeJava, printableOf } from './java/printf.js';
import { always, type BuiltIn, type BuiltIns, either, takes, trying, unify } from './signature.js';

/** The longest text that padding or repeating may make. A count from the data must not be able to exhaust memory. */
const MAX_MADE_LENGTH = 64 * 1024 * 1024;

const sameType = ({ type }: Expr): SqlType => type;
const varying = ({ type }: Expr): SqlType => varchar((type as SizedType).length);

function joinedType(a: Expr, b: Expr = a): SizedType {
  const [x, y] = [a.type as SizedType, b.type as SizedType];
  return { kind: x.kind === y.kind ? x.kind : 'VARCHAR', length: Math.min(x.length + y.length, MAX_LENGTH) };
}

function madeLength(length: number): number {
  if (length <= MAX_MADE_LENGTH) return length;
  throw new BadRecordError(`This would make text of ${length} characters, and the limit is ${MAX_MADE_LENGTH}.`);
}

function substring(text: string, start: number, length = MAX_LENGTH): string | null {
  if (length < 0) return null;
  const from = start < 0 ? characterCount(text) + start : Math.max(start - 1, 0);
  return from < 0 ? '' : sliceCharacters(text, from, from + length);
}

function position(sought: string, text: string, from = 1): number {
  if (sought === '') return 1;
  const index = text.indexOf(sought, from > 1 ? sliceCharacters(text, 0, from - 1).length : 0);
  return index < 0 ? 0 : characterCount(text.slice(0, index)) + 1;
}

function reverse(text: string): string {
  return Array.from(text).reverse().join('');
}

function nthPosition(text: string, sought: string, from = 1, nth = 1): number {
  if (nth <= 0) throw new BadRecordError(`The occurrence that INSTR looks for must be positive, and is ${nth}.`);
  if (from < 0) {
    const fromEnd = nthPosition(reverse(text), reverse(sought), -from, nth);
    return fromEnd && characterCount(text) + 2 - fromEnd - characterCount(sought);
  }
  let found = from && position(sought, text, from);
  for (let count = 1; count < nth && found > 0 && sought !== ''; count++) found = position(sought, text, found + 1);
  return found;
}

function trim(side: string, unwanted: string, text: string): string {
  let [start, end] = [0, text.length];
  while (side !== 'TRAILING' && start < end) {
    const size = (text.codePointAt(start) as number) > 0xffff ? 2 : 1;
    if (!unwanted.includes(text.slice(start, start + size))) break;
    start += size;
  }
  while (side !== 'LEADING' && start < end) {
    const size = (text.codePointAt(end - 2) ?? 0) > 0xffff ? 2 : 1;
    if (!unwanted.includes(text.slice(end - size, end))) break;
    end -= size;
  }
  return text.slice(start, end);
}

function trimming(name: string, side: string, summary: string): BuiltIn {
  return {
    usage: `${name}(text[, characters])`,
    summary,
    check: takes('text text?', side === 'BOTH' ? STRING : varying),
    run: (text: string, unwanted = ' ') => trim(side, unwanted, text),
  };
}

function padding(name: string, side: string, method: 'padStart' | 'padEnd'): BuiltIn {
  return {
    usage: `${name}(text, length, padding)`,
    summary: `Pads on the ${side}, or cuts, to a length in UTF-16 units. NULL if it is negative or the padding is empty.`,
    check: takes('text int text', STRING),
    run: (text: string, length: number, pad: string) =>
      length < 0 || pad === '' ? null : withoutBrokenPairs(text.slice(0, length)[method](madeLength(length), pad)),
  };
}

/** As in Flink, a length below one drops all the rest. */
function overlay(text: string, replacement: string, start: number, length = replacement.length): string {
  if (start <= 0 || start > text.length) return text;
  return withoutBrokenPairs(
    text.slice(0, start - 1) + replacement + (length > 0 ? text.slice(start - 1 + length) : ''),
  );
}

function replace(text: string, sought: string, replacement: string): string {
  if (sought !== '') return text.split(sought).join(replacement);
  return withoutBrokenPairs(['', ...text.split(''), ''].join(replacement));
}

function translate(text: string | null, from: string | null, to: string | null): string | null {
  if (!text || !from) return text;
  const [sources, targets] = [Array.from(from), Array.from(to ?? '')];
  return Array.from(text, (character) => {
    const index = sources.indexOf(character);
    return index < 0 ? character : (targets[index] ?? '');
  }).join('');
}

function splitIndex(text: string, separator: string | number, index: number): string | null {
  if (text === '' || index < 0) return null;
  if (typeof separator === 'number') {
    return separator >= 1 && separator <= 255 ? splitIndex(text, String.fromCharCode(separator), index) : null;
  }
  if (separator === '') return text.split(/[ \t-\r]/)[index] ?? null;
  let start = 0;
  for (let skipped = 0; skipped < index; skipped++) {
    const found = text.indexOf(separator, start);
    if (found < 0) return null;
    start = found + separator.length;
  }
  const end = text.indexOf(separator, start);
  return text.slice(start, end < 0 ? text.length : end);
}

function affixTest(name: 'STARTSWITH' | 'ENDSWITH', summary: string): BuiltIn {
  const asText = (value: string | Uint8Array): string =>
    typeof value === 'string' ? value : asBuffer(value).toString('latin1');
  const method = name === 'STARTSWITH' ? 'startsWith' : 'endsWith';
  return {
    usage: `${name}(text, part)`,
    summary,
    check: either(takes('text text', BOOLEAN), takes('bytes bytes', BOOLEAN)),
    run: (text: string | Uint8Array, part: string | Uint8Array) => asText(text)[method](asText(part)),
  };
}

const length = { usage: 'CHAR_LENGTH(text)', check: takes('text', INT), run: characterCount };
const slice = { check: takes('text int int?', varying), nullable: always, run: substring };
const locate = { check: takes('text text int?', INT), run: position };

export const STRINGS: BuiltIns = {
  '||': {
    usage: 'text || text',
    summary: 'Joins two texts, or two byte strings.',
    check: either(takes('text text', joinedType), takes('bytes bytes', BYTES)),
    compile: ({ type }) =>
      isText(type)
        ? (a: string, b: string) => a + b
        : (a: Uint8Array, b: Uint8Array) => new Uint8Array(Buffer.concat([a, b])),
  },
  CONCAT: {
    usage: 'CONCAT(text, …)',
    summary: 'Joins texts.',
    check: takes('text text*', STRING),
    run: (...texts: string[]) => texts.join(''),
  },
  CONCAT_WS: {
    usage: 'CONCAT_WS(separator, text, …)',
    summary: 'Joins the texts that are not NULL, with a separator.',
    check: takes('text text*', STRING),
    takesNull: true,
    run: (separator: string | null, ...texts: Value[]) =>
      separator === null ? null : texts.filter((text) => text !== null).join(separator),
  },
  CHAR_LENGTH: { ...length, summary: 'The number of code points. Also `CHARACTER_LENGTH`.' },
  CHARACTER_LENGTH: length,
  UPPER: {
    usage: 'UPPER(text)',
    summary: 'In upper case.',
    check: takes('text', sameType),
    run: (text: string) => text.toUpperCase(),
  },
  LOWER: {
    usage: 'LOWER(text)',
    summary: 'In lower case.',
    check: takes('text', sameType),
    run: (text: string) => text.toLowerCase(),
  },
  INITCAP: {
    usage: 'INITCAP(text)',
    summary: 'Capitalises each run of ASCII letters and digits.',
    check: takes('text', sameType),
    run: (text: string) =>
      text.replace(/[A-Za-z\d]+/g, (word) => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase()),
  },
  SUBSTRING: {
    ...slice,
    usage: 'SUBSTRING(text, start[, length]) or SUBSTRING(text FROM start [FOR length])',
    summary: 'Counts from 1. A start of 0 is 1, and a negative one counts from the end. Also `SUBSTR`.',
  },
  SUBSTR: { ...slice, usage: 'SUBSTR(text, start[, length])' },
  LEFT: {
    usage: 'LEFT(text, count)',
    summary: 'The first characters.',
    check: takes('text int', varying),
    nullable: always,
    run: (text: string, count: number) => (count > 0 ? sliceCharacters(text, 0, count) : ''),
  },
  RIGHT: {
    usage: 'RIGHT(text, count)',
    summary: 'The last characters.',
    check: takes('text int', varying),
    nullable: always,
    run: (text: string, count: number) => (count > 0 ? sliceCharacters(text, -count) : ''),
  },
  POSITION: {
    ...locate,
    usage: 'POSITION(part IN text [FROM start])',
    summary: 'Where the part first stands, from 1, or 0.',
  },
  LOCATE: { ...locate, usage: 'LOCATE(part, text[, start])', summary: 'As POSITION.' },
  INSTR: {
    usage: 'INSTR(text, part[, start[, nth]])',
    summary: 'Where the part stands for the nth time, or 0. A negative start searches backwards.',
    check: takes('text text int? int?', INT),
    run: nthPosition,
  },
  STARTSWITH: affixTest('STARTSWITH', 'Whether text or bytes start with the part.'),
  ENDSWITH: affixTest('ENDSWITH', 'Whether text or bytes end with the part.'),
  TRIM: {
    usage: 'TRIM([[BOTH | LEADING | TRAILING] [characters] FROM] text)',
    summary: 'Removes any of the characters, or spaces, from the ends.',
    check: takes('keyword text text', (...args) => varying(args[2] as Expr)),
    run: trim,
  },
  BTRIM: trimming('BTRIM', 'BOTH', 'As TRIM, at both ends.'),
  LTRIM: trimming('LTRIM', 'LEADING', 'As TRIM, at the start.'),
  RTRIM: trimming('RTRIM', 'TRAILING', 'As TRIM, at the end.'),
  LPAD: padding('LPAD', 'left', 'padStart'),
  RPAD: padding('RPAD', 'right', 'padEnd'),
  REPEAT: {
    usage: 'REPEAT(text, count)',
    summary: 'The text, several times over.',
    check: takes('text int', STRING),
    run: (text: string, count: number) => (madeLength(text.length * count) > 0 ? text.repeat(count) : ''),
  },
  REVERSE: {
    usage: 'REVERSE(text)',
    summary: 'Backwards.',
    check: takes('text', STRING),
    nullable: always,
    run: reverse,
  },
  REPLACE: {
    usage: 'REPLACE(text, part, replacement)',
    summary: 'Replaces the part wherever it stands.',
    check: takes('text text text', STRING),
    run: replace,
  },
  OVERLAY: {
    usage: 'OVERLAY(text PLACING replacement FROM start [FOR length])',
    summary: 'Replaces a stretch, which is as long as the replacement unless a length is given.',
    check: takes('text text int int?', (text, replacement) => varchar(joinedType(text, replacement).length)),
    run: overlay,
  },
  TRANSLATE: {
    usage: 'TRANSLATE(text, from, to)',
    summary: 'Replaces each character of `from` by the one at its place in `to`, or drops it if there is none.',
    check: takes('text text text', STRING),
    takesNull: true,
    run: translate,
  },
  SPLIT_INDEX: {
    usage: 'SPLIT_INDEX(text, separator, index)',
    summary: 'One of the parts between separators, counted from 0, or NULL. The separator may be a character code.',
    check: takes('text text|int int', STRING),
    nullable: always,
    run: splitIndex,
  },
  SPLIT: {
    usage: 'SPLIT(text, separator)',
    summary: 'An array of the parts between separators.',
    check: takes('text text', arrayOf(STRING)),
    run: (text: string, separator: string) => (text === '' ? [] : text.split(separator).map(withoutBrokenPairs)),
  },
  ELT: {
    usage: 'ELT(index, value, …)',
    summary: 'One of the texts or byte strings, counted from 1, or NULL.',
    check(args) {
      const [index, ...choices] = takes('int any any*', STRING)(args)?.args ?? [];
      const typed = unify(choices);
      const fits = index && typed && (isText(typed.type) || isBinary(typed.type));
      return fits ? { args: [index, ...typed.args], type: typed.type } : undefined;
    },
    takesNull: true,
    nullable: always,
    run: (index: number | null, ...choices: Value[]) => choices[(index ?? 0) - 1] ?? null,
  },
  PRINTF: {
    usage: 'PRINTF(format, value, …)',
    summary: "Formats as Java's `String.format` does. NULL if the format does not fit the values.",
    check: trying(takes('text any*', STRING), 0, checkFormat),
    takesNull: true,
    compile({ args }) {
      const describers = args.slice(1).map((arg) => printableOf(arg.type));
      return (format: string | null, ...values: Value[]) =>
        format &&
        formatLikeJava(
          format,
          describers.map((describe, index) => describe(values[index] as Value)),
        );
    },
  },
  ASCII: {
    usage: 'ASCII(text)',
    summary: 'The first byte of its UTF-8, signed, or 0.',
    check: takes('text', INT),
    run: (text: string) => ((utf8Bytes(text.slice(0, 2))[0] ?? 0) << 24) >> 24,
  },
  CHR: {
    usage: 'CHR(code)',
    summary: 'The character whose code is this modulo 256. Empty for a negative code.',
    check: takes('whole', STRING),
    nullable: always,
    run: (code: number | bigint) => (code < 0 ? '' : String.fromCharCode(Number(BigInt(code) % 256n))),
  },
  UUID: {
    usage: 'UUID()',
    summary: 'A random UUID.',
    check: takes('', char(36)),
    reads: 'chance',
    run: () => randomUUID(),
  },
};
