import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { DamagedDataError, NewerFormatError } from '../errors.js';
import { ValueReader } from './value-reader.js';
import { ValueWriter } from './value-writer.js';

/** Every stored format: the letter that opens it, and the version that this release writes. */
export const FORMATS = {
  head: { letter: 'H', version: 1 },
  'task record': { letter: 'K', version: 1 },
  outbox: { letter: 'O', version: 1 },
  'sink rows': { letter: 'S', version: 1 },
  block: { letter: 'B', version: 1 },
  'block index': { letter: 'I', version: 1 },
  frame: { letter: 'F', version: 2 },
  tick: { letter: 'T', version: 1 },
  'progress row': { letter: 'P', version: 1 },
  roster: { letter: 'R', version: 1 },
  manifest: { letter: 'M', version: 1 },
  'dead letters': { letter: 'D', version: 1 },
  'crash watch': { letter: 'W', version: 1 },
  savepoint: { letter: 'V', version: 1 },
  ledger: { letter: 'L', version: 1 },
} as const;

export type FormatName = keyof typeof FORMATS;

const HEADER_BYTES = 3;
const CHECKSUM_BYTES = 4;
const [PLAIN, DEFLATED] = [0, 1];
/** Everything up to a kilobyte costs one write unit, so there is little to gain below this. */
const MIN_DEFLATED_BYTES = 512;
/** A low one has zlib start new codes often, which suits data that comes a column at a time. */
const MEMORY_LEVEL = 4;

/** Wraps a payload as: letter, version, compression, payload, CRC-32 of all that. `level` is zlib's; 0 is none. */
export function seal(format: FormatName, payload: Uint8Array, level: number): Uint8Array {
  const deflated =
    level > 0 && payload.length >= MIN_DEFLATED_BYTES
      ? deflateRawSync(payload, { level, memLevel: MEMORY_LEVEL })
      : payload;
  const body = deflated.length < payload.length ? deflated : payload;
  const sealed = Buffer.allocUnsafe(HEADER_BYTES + body.length + CHECKSUM_BYTES);
  sealed[0] = FORMATS[format].letter.charCodeAt(0);
  sealed[1] = FORMATS[format].version;
  sealed[2] = body === payload ? PLAIN : DEFLATED;
  sealed.set(body, HEADER_BYTES);
  sealed.writeUInt32LE(crc32(sealed.subarray(0, -CHECKSUM_BYTES)), sealed.length - CHECKSUM_BYTES);
  return sealed;
}

export function isSealedAs(format: FormatName, sealed: Uint8Array): boolean {
  return sealed[0] === FORMATS[format].letter.charCodeAt(0);
}

export function versionOf(sealed: Uint8Array): number {
  return sealed[1] ?? 0;
}

/** The payload, once its checksum, format and version have been checked. */
export function unseal(format: FormatName, sealed: Uint8Array): Uint8Array {
  const bytes = Buffer.from(sealed.buffer, sealed.byteOffset, sealed.length);
  const end = bytes.length - CHECKSUM_BYTES;
  if (end < HEADER_BYTES || crc32(bytes.subarray(0, end)) !== bytes.readUInt32LE(end)) {
    throw damaged(format, 'fails its checksum');
  }
  if (!isSealedAs(format, bytes)) throw damaged(format, 'holds another kind of data');
  const version = versionOf(bytes);
  if (version > FORMATS[format].version) {
    throw new NewerFormatError(
      `Stored data (${format}) has format version ${version}, and this release reads up to ` +
        `${FORMATS[format].version}. It was left untouched. Upgrade Headwater.`,
    );
  }
  const body = bytes.subarray(HEADER_BYTES, end);
  if (bytes[2] === PLAIN) return body;
  try {
    return inflateRawSync(body);
  } catch {
    throw damaged(format, 'cannot be decompressed');
  }
}

function damaged(format: FormatName, fault: string): DamagedDataError {
  return new DamagedDataError(
    `Stored data (${format}) ${fault}. Something other than this job has changed it: restore it from a backup.`,
  );
}

/** Seals what `write` writes. */
export function sealWritten(format: FormatName, level: number, write: (writer: ValueWriter) => void): Uint8Array {
  const writer = new ValueWriter().borrow();
  write(writer);
  const sealed = seal(format, writer.view(), level);
  writer.giveBack();
  return sealed;
}

export function sealValue(format: FormatName, value: unknown, level: number): Uint8Array {
  return sealWritten(format, level, (writer) => writer.value(value));
}

/** The checksum and the format's letter vouch for the type. */
export function unsealValue<T>(format: FormatName, sealed: Uint8Array): T {
  return new ValueReader(unseal(format, sealed)).value() as T;
}
