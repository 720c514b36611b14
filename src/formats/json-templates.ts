// The records of a stream repeat a few layouts. A regular expression for a layout, and a function that builds its
// object, are about three times as fast as JSON.parse, which must find out each field's name and place anew.

/** Matches the texts of one layout, and builds what `JSON.parse` would. */
interface Template {
  readonly pattern: RegExp;
  build(match: RegExpExecArray): unknown;
}

/** Below 10^13 and of at most 15 digits, which every parser here reads as the nearest double. */
const NUMBER = String.raw`(-?(?:0|[1-9]\d{0,12})(?:\.\d+(?<![\d.]{16}))?)`;
const STRING_WITHOUT_ESCAPES = String.raw`"([^"\\\x00-\x1f]*)"`;
/** Names come from the data, and only those that mean nothing to a pattern or a program become part of one. */
const PLAIN_NAME = /^(?!__proto__$)[\w-]{1,64}$/;

const [MINUS, POINT, ZERO] = [0x2d, 0x2e, 0x30];

const LIMITS = { templates: 8, fields: 100, depth: 8 };
/** In each round of so many records, so many may be learned from, and so many may miss before templates are given up. */
const ROUND = { records: 100_000, lessons: 32, misses: 10_000 };

/** A faster twin of `parse`. Whatever fits no template, and so whatever is invalid or unusual, goes to `parse`. */
export function withTemplates(parse: (text: string) => unknown): (text: string) => unknown {
  const templates: Template[] = [];
  let records = 0;
  let misses = 0;
  return (text) => {
    if (++records > ROUND.records) {
      // The layouts may have changed.
      if (misses > ROUND.lessons && templates.length === LIMITS.templates) templates.length = 0;
      records = misses = 0;
    }
    if (misses > ROUND.misses) return parse(text);
    for (let index = 0; index < templates.length; index++) {
      const template = templates[index] as Template;
      const match = template.pattern.exec(text);
      if (!match) continue;
      // The commonest layout works its way to the front.
      if (index > 0) [templates[index - 1], templates[index]] = [template, templates[index - 1] as Template];
      return template.build(match);
    }
    const value = parse(text);
    if (++misses <= ROUND.lessons && templates.length < LIMITS.templates) {
      const template = templateOf(value, text);
      if (template) templates.push(template);
    }
    return value;
  };
}

type Part = readonly [pattern: string, code: string];

function templateOf(sample: unknown, text: string): Template | undefined {
  let groups = 0;
  let fields = 0;
  const orNull = (pattern: string, convert: (group: string) => string): Part => {
    const group = `match[${++groups}]`;
    return [`(?:${pattern}|null)`, `${group} === undefined ? null : ${convert(group)}`];
  };
  const partOf = (value: unknown, depth: number): Part | undefined => {
    if (typeof value === 'string') return orNull(STRING_WITHOUT_ESCAPES, (group) => group);
    if (typeof value === 'number') return orNull(NUMBER, (group) => `numberOf(${group})`);
    if (typeof value === 'boolean') return orNull('(true|false)', (group) => `${group} === 'true'`);
    if (value === null) return ['null', 'null'];
    if (Object.getPrototypeOf(value) !== Object.prototype || depth === LIMITS.depth) return undefined;
    const [patterns, codes] = [[] as string[], [] as string[]];
    for (const [name, field] of Object.entries(value as object)) {
      const part = PLAIN_NAME.test(name) && ++fields <= LIMITS.fields && partOf(field, depth + 1);
      if (!part) return undefined;
      patterns.push(`"${name}": ?${part[0]}`);
      codes.push(`"${name}": ${part[1]}`);
    }
    return [`\\{${patterns.join(', ?')}\\}`, `{ ${codes.join(', ')} }`];
  };
  const part = partOf(sample, 0);
  const pattern = part && new RegExp(`^${part[0]}$`);
  if (!part || !pattern?.test(text)) return undefined;
  return { pattern, build: new Function('numberOf', `return (match) => (${part[1]});`)(numberOf) };
}

/** Reads a `NUMBER`. Its digits and their power of ten are both exact, so their quotient is the nearest double. */
function numberOf(text: string): number {
  const isNegative = text.charCodeAt(0) === MINUS;
  let digits = 0;
  let divisor = 0;
  for (let at = isNegative ? 1 : 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === POINT) divisor = 1;
    else {
      digits = digits * 10 + (code - ZERO);
      divisor *= 10;
    }
  }
  const size = divisor === 0 ? digits : digits / divisor;
  return isNegative ? -size : size;
}
