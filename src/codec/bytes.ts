import { DamagedDataError } from '../errors.js';

/** Below this length a JavaScript loop beats a call into Node. */
const SHORT_TEXT = 13;
const SHORT_BYTES = 48;

/** Appends to a growing buffer. */
export class ByteWriter {
  length = 0;
  private buffer: Buffer;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** A safe, non-negative integer, seven bits to the byte. */
  uint(value: number): void {
    this.reserve(8);
    let rest = value;
    while (rest > 0x7f) {
      this.buffer[this.length++] = (rest & 0x7f) | 0x80;
      rest = Math.floor(rest / 0x80);
    }
    this.buffer[this.length++] = rest;
  }

  /** An integer of at most 52 bits, with its sign in the lowest bit. */
  int(value: number): void {
    this.uint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  double(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  /** UTF-8, or UTF-16 for text with a lone surrogate, which UTF-8 would replace. */
  text(value: string): void {
    if (this.shortAscii(value)) return;
    const encoding = value.isWellFormed() ? 'utf8' : 'utf16le';
    const size = Buffer.byteLength(value, encoding);
    this.uint(2 * size + (encoding === 'utf8' ? 0 : 1));
    this.reserve(size);
    this.length += this.buffer.write(value, this.length, encoding);
  }

  /** Bytes behind their length. */
  bytes(value: Uint8Array): void {
    this.uint(value.length);
    this.raw(value, 0, value.length);
  }

  raw(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    if (end - start < SHORT_BYTES) {
      for (let at = start; at < end; at++) this.buffer[this.length++] = source[at] as number;
    } else {
      this.buffer.set(source.subarray(start, end), this.length);
      this.length += end - start;
    }
  }

  /** What has been written from `start` on. It stays valid unless `length` is wound back. */
  view(start = 0): Uint8Array {
    return new Uint8Array(this.buffer.buffer, this.buffer.byteOffset + start, this.length - start);
  }

  private shortAscii(value: string): boolean {
    if (value.length >= SHORT_BYTES) return false;
    this.reserve(value.length + 1);
    let at = this.length;
    this.buffer[at++] = 2 * value.length;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code > 0x7f) return false;
      this.buffer[at++] = code;
    }
    this.length = at;
    return true;
  }

  private reserve(size: number): void {
    if (this.length + size <= this.buffer.length) return;
    const grown = Buffer.allocUnsafe(Math.max(2 * this.buffer.length, this.length + size));
    this.buffer.copy(grown, 0, 0, this.length);
    this.buffer = grown;
  }
}

/** Reads what `ByteWriter` wrote. Reading past the end is a `DamagedDataError`. */
export class ByteReader {
  position = 0;

  constructor(private readonly source: Uint8Array) {}

  byte(): number {
    return this.source[this.skip(1)] as number;
  }

  uint(): number {
    let value = 0;
    for (let scale = 1; scale <= 2 ** 49; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new DamagedDataError('Stored data holds a number that never ends.');
  }

  int(): number {
    const value = this.uint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  /** The number of things that follow, each of which takes at least a byte. */
  count(): number {
    const count = this.uint();
    if (count > this.source.length - this.position) throw endsEarly();
    return count;
  }

  double(): number {
    return this.buffer(this.skip(8), 8).readDoubleLE();
  }

  text(): string {
    const header = this.uint();
    const size = Math.floor(header / 2);
    const start = this.skip(size);
    if (header % 2 === 1) return this.buffer(start, size).toString('utf16le');
    return (size < SHORT_TEXT ? this.shortAscii(start, size) : undefined) ?? this.buffer(start, size).toString();
  }

  /** A view of the source, not a copy. */
  bytes(): Uint8Array {
    return this.raw(this.uint());
  }

  raw(size: number): Uint8Array {
    const start = this.skip(size);
    return new Uint8Array(this.source.buffer, this.source.byteOffset + start, size);
  }

  /** Moves on by `size` bytes, and returns where they start. */
  skip(size: number): number {
    const start = this.position;
    if (start + size > this.source.length) throw endsEarly();
    this.position = start + size;
    return start;
  }

  private buffer(start: number, size: number): Buffer {
    return Buffer.from(this.source.buffer, this.source.byteOffset + start, size);
  }

  private shortAscii(start: number, size: number): string | undefined {
    let text = '';
    for (let at = start; at < start + size; at++) {
      const code = this.source[at] as number;
      if (code > 0x7f) return undefined;
      text += String.fromCharCode(code);
    }
    return text;
  }
}

function endsEarly(): DamagedDataError {
  return new DamagedDataError('Stored data ends in the middle of a value.');
}
