import { BadRecordError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import { withoutBrokenPairs } from '../../types/unicode.js';

interface Charset {
  encode(text: string): Buffer;
  decode(bytes: Buffer): string;
}

function utf16(order: 'be' | 'le'): Charset {
  return {
    encode: (text) => (order === 'le' ? Buffer.from(text, 'utf16le') : Buffer.from(text, 'utf16le').swap16()),
    decode: (bytes) => new TextDecoder(`utf-16${order}`, { ignoreBOM: true }).decode(bytes),
  };
}

const [BIG_ENDIAN, LITTLE_ENDIAN] = [utf16('be'), utf16('le')];

const UTF_8: Charset = { encode: (text) => Buffer.from(withoutBrokenPairs(text)), decode: (bytes) => bytes.toString() };

const LATIN_1: Charset = {
  encode: (text) => Buffer.from(text.replace(/[\u0100-\u{10ffff}]/gu, '?'), 'latin1'),
  decode: (bytes) => bytes.toString('latin1'),
};

const ASCII: Charset = {
  encode: (text) => Buffer.from(text.replace(/\P{ASCII}/gu, '?')),
  decode: (bytes) => bytes.toString('latin1').replace(/\P{ASCII}/gu, '\ufffd'),
};

const UTF_16: Charset = {
  encode: (text) => BIG_ENDIAN.encode(text && `\ufeff${text}`),
  decode: (bytes) =>
    (bytes[0] === 0xff && bytes[1] === 0xfe ? LITTLE_ENDIAN : BIG_ENDIAN).decode(bytes).replace(/^\ufeff/, ''),
};

const CHARSETS = new Map(
  Object.entries({
    UTF8: UTF_8,
    UTF16: UTF_16,
    UTF16BE: BIG_ENDIAN,
    UTF16LE: LITTLE_ENDIAN,
    ISO88591: LATIN_1,
    LATIN1: LATIN_1,
    USASCII: ASCII,
    ASCII,
  }),
);

/** One of the six character sets that every Java has. */
export function charsetOf(name: string): Charset {
  const charset = CHARSETS.get(name.toUpperCase().replace(/[-_]/g, ''));
  if (charset) return charset;
  throw new BadRecordError(
    `Unknown character set ${excerpt(name)}. Use US-ASCII, ISO-8859-1, UTF-8, UTF-16BE, UTF-16LE or UTF-16.`,
  );
}
