import { BadRecordError } from '../../errors.js';

/** How a CSV record marks its fields. */
export interface Punctuation {
  readonly delimiter: string;
  /** Empty when fields are never quoted. */
  readonly quote: string;
  /** Makes the next character plain. RFC 4180 has none, and doubles a quote instead. */
  readonly escape?: string | undefined;
}

/** `open`: the text ends inside quotes. `malformed`: text follows a closing quote. */
export type QuoteFault = 'open' | 'malformed';

/** A record's fields. Spaces around a field are dropped, and those inside quotes are kept. */
export function splitFields(text: string, punctuation: Punctuation): string[] | QuoteFault {
  const { delimiter, quote, escape: escapeMark } = punctuation;
  const fields: string[] = [];
  for (let at = 0; ; at += delimiter.length) {
    while (text[at] === ' ' && delimiter !== ' ') at++;
    const quoted = text[at] === quote ? readUntil(text, at + 1, quote, escapeMark, true) : undefined;
    if (quoted) {
      if (quoted.end === text.length) return 'open';
      let after = quoted.end + 1;
      while (text[after] === ' ' && delimiter !== ' ') after++;
      if (after === text.length || text.startsWith(delimiter, after)) {
        fields.push(quoted.value);
        at = after;
        if (at === text.length) return fields;
        continue;
      }
      // Many tab-separated files never quote, so there a field may simply begin with a quotation.
      if (delimiter !== '\t' || /[\t\n]/.test(quoted.value)) return 'malformed';
    }
    const { value, end } = readUntil(text, at, delimiter, escapeMark, false);
    fields.push(value.trim());
    at = end;
    if (at === text.length) return fields;
  }
}

/** A record's fields, or the error that dead-letters it. */
export function fieldsOf(text: string, punctuation: Punctuation): string[] {
  const fields = splitFields(text, punctuation);
  if (typeof fields !== 'string') return fields;
  const fault = fields === 'open' ? 'a quote that is never closed' : 'text after a closing quote';
  throw new BadRecordError(`The CSV record has ${fault}. Quote the whole field, and double each quote inside it.`);
}

function readUntil(
  text: string,
  start: number,
  stop: string,
  escapeMark: string | undefined,
  doubledIsPlain: boolean,
): { value: string; end: number } {
  let value = '';
  for (let at = start; ; ) {
    const found = text.indexOf(stop, at);
    const end = found < 0 ? text.length : found;
    const escaped = escapeMark ? text.slice(at, end).indexOf(escapeMark) : -1;
    if (escaped >= 0) {
      value += text.slice(at, at + escaped) + text.charAt(at + escaped + 1);
      at += escaped + 2;
    } else if (doubledIsPlain && text[end + 1] === stop) {
      value += text.slice(at, end + 1);
      at = end + 2;
    } else {
      return { value: value + text.slice(at, end), end };
    }
  }
}

/** A field as it is written: quoted if reading it back bare would change it. */
export function quoteField(field: string, { delimiter, quote, escape: escapeMark }: Punctuation): string {
  const text = escapeMark ? field.replaceAll(escapeMark, () => escapeMark + escapeMark) : field;
  const splits = (text + delimiter).indexOf(delimiter) < text.length || /[\r\n]/.test(text);
  if (quote) {
    const needsQuotes = splits || text.includes(quote) || text !== text.trim();
    return needsQuotes ? quote + text.replaceAll(quote, () => quote + quote) + quote : text;
  }
  if (!splits) return text;
  throw new BadRecordError('A field holds the delimiter or a line break, which CSV without quotes cannot write.');
}
