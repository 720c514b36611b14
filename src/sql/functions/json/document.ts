import { formatScientific, parseDecimal } from '../../types/decimals.js';

/** JSON text that is already written, such as a number with all its digits. */
export class RawJson {
  constructor(readonly text: string) {}
}

/** Objects are maps, which keep the order of their keys, and numbers are `RawJson`. */
export type Json = null | boolean | string | RawJson | readonly Json[] | ReadonlyMap<string, Json>;

const MAX_DEPTH = 1000;
const TOKEN =
  /[ \t\n\r]*([[\]{}:,]|"[^"\\]*(?:\\.[^"\\]*)*"|(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d{1,9})?|true|false|null)(?![^ \t\n\r,\]}]))/y;

/** A number as Java reads it into a BigDecimal and writes it again: `1.50` stays, and `1e3` is `1E+3`. */
export function jsonNumber(text: string): RawJson {
  const number = /[eE]|^-?0/.test(text) ? parseDecimal(text) : undefined;
  return new RawJson(number ? formatScientific(number) : text);
}

let lastText: string | undefined;
let lastDocument: Json | undefined;

/** The first JSON value in a text, or `undefined` if it is not valid. A query often reads one text several times. */
export function parseDocument(text: string): Json | undefined {
  if (text === lastText) return lastDocument;
  try {
    TOKEN.lastIndex = 0;
    lastDocument = readValue(text, nextToken(text), 0);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    lastDocument = undefined;
  }
  lastText = text;
  return lastDocument;
}

function fail(): never {
  throw new SyntaxError('This is not JSON.');
}

function nextToken(text: string): string {
  return TOKEN.exec(text)?.[1] ?? fail();
}

function readValue(text: string, token: string, depth: number): Json {
  if (depth > MAX_DEPTH) fail();
  if (token === '[') {
    const items: Json[] = [];
    readMembers(text, ']', (first) => items.push(readValue(text, first, depth + 1)));
    return items;
  }
  if (token === '{') {
    const members = new Map<string, Json>();
    readMembers(text, '}', (name) => {
      if (!name.startsWith('"') || nextToken(text) !== ':') fail();
      members.set(JSON.parse(name), readValue(text, nextToken(text), depth + 1));
    });
    return members;
  }
  return /^[-\d]/.test(token) ? jsonNumber(token) : JSON.parse(token);
}

function readMembers(text: string, closer: string, readMember: (firstToken: string) => void): void {
  let token = nextToken(text);
  if (token === closer) return;
  for (readMember(token), token = nextToken(text); token !== closer; token = nextToken(text)) {
    if (token !== ',') fail();
    readMember(nextToken(text));
  }
}

export function isArray(value: Json | undefined): value is readonly Json[] {
  return Array.isArray(value);
}

export function isObject(value: Json | undefined): value is ReadonlyMap<string, Json> {
  return value instanceof Map;
}

export function isScalar(value: Json): boolean {
  return !isArray(value) && !isObject(value);
}

function writeString(text: string): string {
  const json = JSON.stringify(text);
  if (!json.includes('\\u00')) return json;
  return json.replace(/\\(?:u(00..)|.)/g, (sequence, hex?: string) => (hex ? `\\u${hex.toUpperCase()}` : sequence));
}

/** Without spaces, and with each object's keys sorted, as Flink writes it. */
export function writeDocument(value: Json): string {
  if (value instanceof RawJson) return value.text;
  if (isArray(value)) return `[${value.map(writeDocument)}]`;
  if (!isObject(value)) return typeof value === 'string' ? writeString(value) : String(value);
  return `{${[...value.keys()].sort().map((name) => `${writeString(name)}:${writeDocument(value.get(name) as Json)}`)}}`;
}

/** A string's own text, or any other value's JSON. */
export function textOfJson(value: Json): string {
  return typeof value === 'string' ? value : writeDocument(value);
}
