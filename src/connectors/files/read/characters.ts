import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { createGunzip } from 'node:zlib';
import { ConfigurationError, messageOf } from '../../../errors.js';
import { bufferOf, isGzip } from '../../../formats/payload.js';
import { codeOf, FileContentError } from '../file-errors.js';
import type { Input } from './input.js';
import { peek } from './peek.js';

const MAGIC_BYTES = 4;
const BINARY_FILES: readonly (readonly [magic: string, what: string])[] = [
  ['504b0304', 'a ZIP archive or an Excel workbook'],
  ['d0cf11e0', 'an Excel workbook'],
  ['50415231', 'a Parquet file'],
  ['4f626a01', 'an Avro container'],
  ['28b52ffd', 'compressed with Zstandard'],
  ['fd377a58', 'compressed with xz'],
  ['fffe0000', 'in UTF-32'],
];
/** Bytes 0x80 to 0x9F of Windows-1252. Node 20's decoder reads them as Latin-1. */
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';
/** Western text has its accents one or two at a time, unlike Cyrillic, Greek or East Asian code pages. */
const NOT_WESTERN = /[\x81-\x83\x8d\x8f\x90\x9d]|[\xc0-\xff]{3}|.{4}/s;
/** A byte that is no character becomes the lone surrogate this far above it, so that a dead letter can have it back. */
const ESCAPED_BYTE = 0xdc00;
const MAX_HELD_BYTES = 1024 * 1024;

/** An input's text, and whether a reader could pick it up at any line's first byte. */
export interface Characters {
  readonly text: AsyncIterable<string>;
  readonly seekable: boolean;
}

/** Decompresses and decodes an input, by what its first bytes show. */
export async function readCharacters(input: Input, label: string | undefined): Promise<Characters> {
  let bytes = await peek(input.open(), MAGIC_BYTES);
  const compressed = isGzip(Buffer.concat(bytes.head, MAGIC_BYTES));
  if (compressed) bytes = await peek(gunzip(bytes.all, input.name), MAGIC_BYTES);
  const magic = Buffer.concat(bytes.head).subarray(0, MAGIC_BYTES);
  const binary = BINARY_FILES.find(([start]) => start === magic.toString('hex'));
  if (binary) {
    await bytes.close();
    throw new FileContentError(`${input.name} is ${binary[1]}. Save it as CSV or JSON in UTF-8, plain or gzipped.`);
  }
  const encoding = markedEncoding(magic) ?? (label === undefined ? undefined : encodingOf(label));
  return {
    text: withoutMark(decode(bytes.all, encoding, input)),
    seekable: !compressed && !encoding?.startsWith('utf-16'),
  };
}

/** The standard name of an encoding. */
export function encodingOf(label: string): string {
  try {
    return new TextDecoder(label.replace(/^cp932$/i, 'shift_jis').replace(/^cp949$/i, 'euc-kr')).encoding;
  } catch {
    throw new ConfigurationError(
      `The encoding '${label}' is unknown. Give a WHATWG label, such as utf-8, windows-1251, shift_jis or gbk.`,
    );
  }
}

/** The bytes of text in which some were no characters. */
export function originalBytes(text: string): Uint8Array {
  const parts = text.split(/(\p{Surrogate})/u);
  return Buffer.concat(parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0)) : Buffer.from(part))));
}

function markedEncoding([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return 'utf-16be';
  return undefined;
}

async function* gunzip(compressed: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(Readable.from(compressed, { objectMode: false }), createGunzip({ chunkSize: 65_536 }), () => {});
  } catch (thrown) {
    if (!codeOf(thrown).startsWith('Z_')) throw thrown;
    throw new FileContentError(`${name} is a damaged or cut gzip file (${messageOf(thrown)}). Get a whole copy.`);
  }
}

async function* decode(
  chunks: AsyncIterable<Uint8Array>,
  encoding: string | undefined,
  input: Input,
): AsyncGenerator<string> {
  if (encoding === 'windows-1252') {
    for await (const chunk of chunks) yield fromWindows1252(bufferOf(chunk).toString('latin1'));
  } else if (encoding === undefined || encoding === 'utf-8') {
    for await (const chunk of wholeCharacters(chunks)) {
      yield isUtf8(chunk) ? chunk.toString() : decodeMixed(chunk, encoding === undefined, input);
    }
  } else {
    const decoder = new TextDecoder(encoding, { fatal: true });
    try {
      for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
      yield decoder.decode();
    } catch (thrown) {
      if (codeOf(thrown) !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw thrown;
      throw new FileContentError(`${input.name} is cut short, or is not ${encoding}. Set the encoding that it is in.`);
    }
  }
}

/** Moves each cut to just after an ASCII byte, so that what is read does not depend on where the chunks fell. */
async function* wholeCharacters(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : bufferOf(chunk);
    let cut = bytes.findLastIndex((byte) => byte < 0x80) + 1;
    if (bytes.length - cut > MAX_HELD_BYTES) cut = bytes.findLastIndex((byte) => byte >= 0xc0);
    held = bytes.subarray(cut);
    yield bytes.subarray(0, cut);
  }
  yield held;
}

/** Judges each run of non-ASCII bytes by itself, since one file may have been edited in two encodings. */
function decodeMixed(bytes: Buffer, mayBeWestern: boolean, input: Input): string {
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    const runBytes = Buffer.from(run, 'latin1');
    if (isUtf8(runBytes)) return runBytes.toString();
    if (!mayBeWestern || NOT_WESTERN.test(run)) {
      return run.replace(/./gs, (byte) => String.fromCharCode(ESCAPED_BYTE + byte.charCodeAt(0)));
    }
    input.warn(
      'text that is not UTF-8 was read as Windows-1252. For another code page, give its encoding (--encoding).',
    );
    return fromWindows1252(run);
  });
}

function fromWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

async function* withoutMark(text: AsyncIterable<string>): AsyncGenerator<string> {
  let atStart = true;
  for await (const chunk of text) {
    if (chunk === '') continue;
    yield atStart && chunk[0] === '\ufeff' ? chunk.slice(1) : chunk;
    atStart = false;
  }
}
