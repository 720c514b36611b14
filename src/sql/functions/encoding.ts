import { BadRecordError } from '../../errors.js';
import { bufferOf, excerpt } from '../../formats/payload.js';
import { BYTES, STRING } from '../types/sql-type.js';
import { asBuffer } from '../types/unicode.js';
import type { Whole } from '../types/value.js';
import { charsetOf } from './java/charsets.js';
import { urlDecode, urlEncode, urlPart } from './java/url.js';
import { always, type BuiltIns, takes, trying } from './signature.js';

function unsigned(value: Whole, radix: number): string {
  return BigInt.asUintN(64, BigInt(value)).toString(radix);
}

function fromBase64(encoded: string | Uint8Array): string {
  const text = bufferOf(encoded).toString();
  const digits = text.replace(/={1,2}$/, '');
  const fits = digits === text ? text.length % 4 !== 1 : text.length % 4 === 0;
  if (fits && /^[A-Za-z\d+/]*$/.test(digits)) return Buffer.from(digits, 'base64').toString();
  throw new BadRecordError(`${excerpt(text)} is not Base64.`);
}

/** As in Flink, a digit left over at the start counts as a zero byte. */
function fromHex(text: string): Uint8Array | null {
  if (!/^[\da-f]*$/i.test(text)) return null;
  return new Uint8Array(Buffer.from(text.length % 2 === 0 ? text : `00${text.slice(1)}`, 'hex'));
}

export const ENCODING: BuiltIns = {
  TO_BASE64: {
    usage: 'TO_BASE64(text)',
    summary: 'Text or bytes in Base64.',
    check: takes('text|bytes', STRING),
    run: (value: string | Uint8Array) => bufferOf(value).toString('base64'),
  },
  FROM_BASE64: {
    usage: 'FROM_BASE64(text)',
    summary: 'The text that Base64 stands for.',
    check: takes('text|bytes', STRING),
    run: fromBase64,
  },
  BIN: {
    usage: 'BIN(integer)',
    summary: "In binary. A negative number is in two's complement, in 64 bits.",
    check: takes('whole', STRING),
    run: (value: Whole) => unsigned(value, 2),
  },
  HEX: {
    usage: 'HEX(value)',
    summary: 'An integer, or the UTF-8 of a text, in hexadecimal.',
    check: takes('whole|text|bytes', STRING),
    run: (value: Whole | string | Uint8Array) =>
      (typeof value === 'number' || typeof value === 'bigint'
        ? unsigned(value, 16)
        : bufferOf(value).toString('hex')
      ).toUpperCase(),
  },
  UNHEX: {
    usage: 'UNHEX(text)',
    summary: 'The bytes that hexadecimal stands for, or NULL.',
    check: takes('text', BYTES),
    nullable: always,
    run: fromHex,
  },
  ENCODE: {
    usage: 'ENCODE(text, charset)',
    summary: 'Text as bytes in US-ASCII, ISO-8859-1, UTF-8, UTF-16BE, UTF-16LE or UTF-16.',
    check: trying(takes('text text', BYTES), 1, charsetOf),
    run: (text: string, charset: string) => new Uint8Array(charsetOf(charset).encode(text)),
  },
  DECODE: {
    usage: 'DECODE(bytes, charset)',
    summary: 'Undoes ENCODE.',
    check: trying(takes('bytes text', STRING), 1, charsetOf),
    run: (bytes: Uint8Array, charset: string) => charsetOf(charset).decode(asBuffer(bytes)),
  },
  URL_ENCODE: {
    usage: 'URL_ENCODE(text)',
    summary: 'Escapes text as an HTML form does.',
    check: takes('text', STRING),
    nullable: always,
    run: urlEncode,
  },
  URL_DECODE: {
    usage: 'URL_DECODE(text)',
    summary: 'Undoes URL_ENCODE, or gives NULL.',
    check: takes('text', STRING),
    nullable: always,
    run: urlDecode,
  },
  PARSE_URL: {
    usage: 'PARSE_URL(url, part[, key])',
    summary:
      "A URL's 'PROTOCOL', 'AUTHORITY', 'USERINFO', 'HOST', 'PATH', 'QUERY', 'FILE' or 'REF', or one key of its query.",
    check: takes('text text text?', STRING),
    nullable: always,
    run: urlPart,
  },
};
