import { BadRecordError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import { memoize } from '../../types/memoize.js';
import { escapeCharacter, otherCases, propertySet, shorthandSet, VERTICAL_SPACE } from './regex-classes.js';

export interface JavaRegex {
  /** Has the `g` flag, and is shared: set `lastIndex` before `exec`. */
  readonly regex: RegExp;
  /** For each group of the Java pattern, from group 0, its number in `regex`. */
  readonly groups: readonly number[];
}

/**
 * A pattern of `java.util.regex` as a JavaScript one that matches the same text, if the pattern is valid.
 * Throws for one that Java may take, but that cannot be translated.
 */
export const javaRegex = memoize((pattern: string): JavaRegex | undefined => {
  try {
    return new Translator(pattern).translate();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
});

const MAX_DEPTH = 200;
const LINE_END = String.raw`\n\r\x85\u2028\u2029`;
const WORD = String.raw`[\p{L}\p{Nd}_]`;
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

const END_OF_LAST_LINE = String.raw`(?=(?:\r\n|[${LINE_END}])?$)(?<!\r(?=\n))`;
const ANCHORS: Readonly<Record<string, string>> = {
  A: '^',

  z: '$',
  Z: END_OF_LAST_LINE,
  b: `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`,
  B: `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
  R: String.raw`(?:\r\n|[${VERTICAL_SPACE}])`,
};

/**
 * JavaScript cannot change flags within a pattern, so they are worked into what it writes. It has no atomic groups
 * either: a lookahead that captures, and then a reference to the capture, does the same. That adds groups, so each is
 * written as `(«id»`, and each reference as `‹id›`, until all can be numbered.
 */
class Translator {
  private readonly pattern: string;
  private at = 0;
  private depth = 0;
  private flags = '';
  private groupCount = 0;
  private atomicCount = 0;
  private readonly groupNames = new Map<string, number>();

  constructor(private readonly written: string) {
    this.pattern = written.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (token, quoted?: string) =>
      quoted === undefined ? token : Array.from(quoted, (text) => `\\x{${text.codePointAt(0)?.toString(16)}}`).join(''),
    );
  }

  translate(): JavaRegex {
    const marked = this.alternatives();
    if (this.at < this.pattern.length) this.fail();
    const ids = ['0', ...Array.from(marked.matchAll(/«(\w+)»/g), (found) => found[1])];
    const source = marked
      .replace(/«\w+»/g, '')
      .replace(/‹(\w+)›/g, (_, id) => (ids.includes(id) ? `(?:\\${ids.indexOf(id)})` : '(?!)'));
    const groups = Array.from({ length: this.groupCount + 1 }, (_, group) => ids.indexOf(String(group)));
    return { regex: new RegExp(source, 'gu'), groups };
  }

  private fail(): never {
    throw new SyntaxError(`The pattern is not valid at ${this.at}.`);
  }

  private refuse(what: string): never {
    throw new BadRecordError(`The regular expression ${excerpt(this.written)} has ${what}, which is not supported.`);
  }

  /** Moves past a token, which must have the `y` flag, if it comes next. */
  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const found = token.exec(this.pattern);
    if (found) this.at = token.lastIndex;
    return found;
  }

  private has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  private skipComments(): void {
    if (this.has('x')) this.take(/(?:[ \t-\r]|#.*)+/y);
  }

  private nested<Result>(read: () => Result): Result {
    if (++this.depth > MAX_DEPTH) this.refuse(`more than ${MAX_DEPTH} levels`);
    const result = read();
    this.depth--;
    return result;
  }

  private alternatives(): string {
    let source = '';
    for (this.skipComments(); this.at < this.pattern.length && this.pattern[this.at] !== ')'; this.skipComments()) {
      source += this.take(/\|/y) ? '|' : this.quantified(this.atom());
    }
    return source;
  }

  private quantified(atom: string): string {
    this.skipComments();
    const [, count, mode] = this.take(/([*+?]|\{\d+(?:,\d*)?\})([?+]?)/y) ?? [];
    if (!count) return atom;
    return mode === '+' ? this.atomic(`(?:${atom})${count}`) : `(?:${atom})${count}${mode}`;
  }

  private atomic(source: string): string {
    const id = `a${this.atomicCount++}`;
    return `(?=(«${id}»${source}))‹${id}›`;
  }

  private atom(): string {
    const lineEnd = this.has('d') ? '\\n' : LINE_END;
    if (this.take(/\(/y)) return this.nested(() => this.group());
    if (this.take(/\[/y)) return this.characterClass();
    if (this.take(/\./y)) return this.has('s') ? '[^]' : `[^${lineEnd}]`;
    if (this.take(/\^/y)) return this.has('m') ? `(?<![^${lineEnd}])(?!$)(?<!\\r(?=\\n))` : '^';
    if (this.take(/\$/y)) return this.has('m') ? `(?![^${lineEnd}])(?<!\\r(?=\\n))` : END_OF_LAST_LINE;
    if (this.take(/\{\d+(?:,\d*)?\}/y)) this.refuse('a count that follows no character or group');
    if (this.take(/[*+?{]/y)) this.fail();
    const unsupported = this.take(/\\(?:[GX]|b\{g\})/y);
    if (unsupported) this.refuse(unsupported[0]);
    if (this.has('i') && this.take(/\\[1-9k]/y)) this.refuse('a back reference that ignores case');
    const anchor = this.take(/\\([AzZbBR])/y)?.[1];
    return (anchor && ANCHORS[anchor]) ?? this.reference() ?? this.namedSet() ?? `[${this.range(false)}]`;
  }

  private group(): string {
    const outer = this.flags;
    const change = this.take(/\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/y);
    if (change) this.flags = [...new Set(outer + change[1])].filter((flag) => !change[2]?.includes(flag)).join('');
    if (change?.[3] === ')') return '';
    const kind = change ? '?:' : (this.take(/\?(?:<?[=!]|>)/y)?.[0] ?? this.capture());
    const inside = this.alternatives();
    if (!this.take(/\)/y)) this.fail();
    this.flags = outer;
    return kind === '?>' ? this.atomic(inside) : `(${kind}${inside})`;
  }

  private capture(): string {
    const name = this.take(/\?<([a-zA-Z][a-zA-Z\d]*)>/y)?.[1];
    if (name && this.groupNames.has(name)) this.fail();
    if (name) this.groupNames.set(name, this.groupCount + 1);
    return `«${++this.groupCount}»`;
  }

  private reference(): string | undefined {
    const name = this.take(/\\k<(\w+)>/y)?.[1];
    if (name) return `‹${this.groupNames.get(name) ?? this.fail()}›`;
    const first = this.take(/\\([1-9])/y)?.[1];
    if (!first) return undefined;
    const next = /\d/.test(this.pattern.charAt(this.at)) && Number(first + this.pattern[this.at]) <= this.groupCount;
    return `‹${next ? first + this.pattern[this.at++] : first}›`;
  }

  /** `\d`, `\P{L}` and their like, as a whole class. */
  private namedSet(): string | undefined {
    const [, shorthand, property, long, short] = this.take(/\\(?:([dswhvDSWHV])|([pP])(?:\{([^}]*)\}|(.)))/y) ?? [];
    const letter = shorthand ?? property;
    if (!letter) return undefined;
    const name = long ?? short ?? '';
    const eitherCase = this.has('i') && /^(?:Lower|Upper|L[lut])$/.test(name);
    const set = shorthand
      ? shorthandSet(shorthand.toLowerCase(), this.has('U'))
      : propertySet(eitherCase ? (name.length === 2 ? 'LC' : 'Alpha') : name);
    return `[${letter < 'a' ? '^' : ''}${set ?? this.refuse(`the property ${excerpt(name)}`)}]`;
  }

  private characterClass(): string {
    const negated = this.take(/\^/y);
    const operands = [this.union(true)];
    while (this.take(/&&/y)) operands.push(this.union(false));
    if (!this.take(/\]/y)) this.fail();
    const [first = '[]', ...others] = operands.filter((operand) => operand !== '[]');
    const source = others.map((operand) => `(?=${operand})`).join('') + first;
    if (!negated) return `(?:${source})`;
    return /^\[[^^]/.test(source) ? `[^${source.slice(1)}` : `(?:(?!${source})[^])`;
  }

  private union(mayStartWithBracket: boolean): string {
    let plain = mayStartWithBracket && this.pattern[this.at] === ']' ? this.range(true) : '';
    const others: string[] = [];
    for (this.skipComments(); !this.take(/(?=\]|&&)/y); this.skipComments()) {
      const set = this.take(/\[/y) ? this.nested(() => this.characterClass()) : this.namedSet();
      if (set === undefined) plain += this.range(true);
      else if (/^\[[^^]/.test(set)) plain += set.slice(1, -1);
      else others.push(set);
    }
    // The lookahead keeps sets that overlap from each being tried again when a later part fails.
    return others.length === 0 ? `[${plain}]` : `(?:(?=${[`[${plain}]`, ...others].join('|')})[^])`;
  }

  /** A character, or a range of them, as the inside of a class. */
  private range(inClass: boolean): string {
    const first = this.character();
    const last = inClass && this.take(/-(?![[\]])/y) ? this.character() : first;
    const others = this.has('i') ? otherCases(first, last, this.has('u') || this.has('U')) : '';
    return `${escapeCharacter(first)}${last === first ? '' : `-${escapeCharacter(last)}`}${others}`;
  }

  private character(): number {
    if (this.take(/\\N\{/y)) this.refuse('a character given by name');
    const pair = this.take(/\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/iy)?.slice(1);
    if (pair) return String.fromCharCode(...pair.map((hex) => Number.parseInt(hex, 16))).codePointAt(0) as number;
    const hex = this.take(/\\x([\da-fA-F]{2})|\\x\{0*((?:10|[\da-fA-F])?[\da-fA-F]{1,4})\}|\\u([\da-fA-F]{4})/y)
      ?.slice(1)
      .find(Boolean);
    if (hex) return Number.parseInt(hex, 16);
    const [, octal, control, named] = this.take(/\\(?:0([0-3]?[0-7]{1,2})|c(.)|([tnfrae]))/y) ?? [];
    if (octal) return Number.parseInt(octal, 8);
    if (control) return control.charCodeAt(0) ^ 64;
    if (named) return CONTROLS[named] as number;
    const [, escaped, plain] = this.take(/\\([^a-zA-Z\d])|([^\\])/uy) ?? this.fail();
    return (escaped ?? plain)?.codePointAt(0) as number;
  }
}
