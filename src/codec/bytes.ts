import { DamagedDataError } from '../errors.js';

/** Below this length a JavaScript loop beats a call into Node. */
const SHORT_TEXT = 32;
const SHORT_BYTES = 48;
const MAX_CHARACTER_BYTES = 4;

export const NO_BYTES = Buffer.alloc(0);

/** An array of each short length, from which a string is made in one go. */
const CODE_UNITS = Array.from({ length: SHORT_TEXT }, (_, length) => Array.from({ length }, () => 0));

/** Buffers that writers have given back. Growing new ones for every commit kept the garbage collector busy. */
const spares: Buffer[] = [];
const SPARES = { count: 3, maxBytes: 16 * 2 ** 20 };

/** Appends to a growing buffer. */
export class ByteWriter {
  length = 0;
  /** Replaced as it grows. */
  buffer: Buffer;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  /** Has an empty writer use a buffer that has already grown, if there is one. */
  borrow(): this {
    this.buffer = spares.pop() ?? this.buffer;
    return this;
  }

  /** Leaves the writer empty. No view of it may be used afterwards. */
  giveBack(): void {
    if (spares.length < SPARES.count && this.buffer.length <= SPARES.maxBytes) spares.push(this.buffer);
    this.buffer = NO_BYTES;
    this.length = 0;
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** A safe, non-negative integer, seven bits to the byte. */
  uint(value: number): void {
    this.reserve(8);
    const { buffer } = this;
    let rest = value;
    let at = this.length;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 0x80)) buffer[at++] = (rest & 0x7f) | 0x80;
    for (rest |= 0; rest > 0x7f; rest >>>= 7) buffer[at++] = (rest & 0x7f) | 0x80;
    buffer[at++] = rest;
    this.length = at;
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
    if (value.length < SHORT_BYTES ? this.shortAscii(value) : this.longAscii(value)) return;
    const encoding = value.isWellFormed() ? 'utf8' : 'utf16le';
    const size = Buffer.byteLength(value, encoding);
    this.uint(2 * size + (encoding === 'utf8' ? 0 : 1));
    this.reserve(size);
    this.length += this.buffer.write(value, this.length, encoding);
  }

  /** As `text`, for [start, end) of some UTF-16 code units. */
  textFrom(units: readonly number[], start: number, end: number): void {
    const before = this.length;
    this.uint(2 * (end - start));
    this.reserve(end - start);
    const { buffer } = this;
    let at = this.length;
    let allBits = 0;
    for (let index = start; index < end; index++) {
      allBits |= units[index] as number;
      buffer[at++] = units[index] as number;
    }
    this.length = allBits < 0x80 ? at : before;
    if (allBits >= 0x80) this.text(String.fromCharCode.apply(undefined, units.slice(start, end)));
  }

  /** Bytes behind their length. */
  bytes(value: Uint8Array): void {
    this.uint(value.length);
    this.raw(value, 0, value.length);
  }

  raw(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    const { buffer, length } = this;
    if (end - start >= 2 * SHORT_BYTES) buffer.set(source.subarray(start, end), length);
    else for (let from = start, to = length; from < end; ) buffer[to++] = source[from++] as number;
    this.length = length + end - start;
  }

  /** Copies neighbouring ranges in one go. */
  ranges(source: Uint8Array, ranges: readonly { readonly start: number; readonly end: number }[]): void {
    let from = 0;
    let to = 0;
    for (const { start, end } of ranges) {
      if (start !== to) {
        this.raw(source, from, to);
        from = start;
      }
      to = end;
    }
    this.raw(source, from, to);
  }

  /** What has been written from `start` on. It stays valid unless `length` is wound back. */
  view(start = 0): Buffer {
    return this.buffer.subarray(start, this.length);
  }

  private shortAscii(value: string): boolean {
    this.reserve(value.length + 1);
    const { buffer } = this;
    let at = this.length;
    buffer[at++] = 2 * value.length;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code > 0x7f) return false;
      buffer[at++] = code;
    }
    this.length = at;
    return true;
  }

  /** One call into Node, where other text takes three. */
  private longAscii(value: string): boolean {
    const before = this.length;
    this.uint(2 * value.length);
    // With room for one more character, text that is not ASCII cannot seem to fit exactly.
    this.reserve(value.length + MAX_CHARACTER_BYTES);
    const isAscii = this.buffer.write(value, this.length) === value.length;
    this.length = isAscii ? this.length + value.length : before;
    return isAscii;
  }

  private reserve(size: number): void {
    if (this.length + size > this.buffer.length) this.grow(size);
  }

  private grow(size: number): void {
    const grown = Buffer.allocUnsafe(Math.max(2 * this.buffer.length, this.length + size));
    this.buffer.copy(grown, 0, 0, this.length);
    this.buffer = grown;
  }
}

/** Reads what `ByteWriter` wrote. Reading past the end is a `DamagedDataError`. */
export class ByteReader {
  readonly source: Buffer;

  constructor(
    source: Uint8Array,
    public position = 0,
  ) {
    this.source = Buffer.isBuffer(source) ? source : Buffer.from(source.buffer, source.byteOffset, source.length);
  }

  byte(): number {
    return this.source[this.skip(1)] as number;
  }

  uint(): number {
    const first = this.byte();
    return first < 0x80 ? first : this.longUint(first & 0x7f);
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
    return this.source.readDoubleLE(this.skip(8));
  }

  text(): string {
    const header = this.uint();
    const size = Math.floor(header / 2);
    const start = this.skip(size);
    if (header % 2 === 1) return this.source.toString('utf16le', start, start + size);
    const short = size < SHORT_TEXT ? this.shortAscii(start, size) : undefined;
    return short ?? this.source.toString(undefined, start, start + size);
  }

  /** Puts the text's UTF-16 code units in `units` from `offset` on, and returns where they end. */
  textInto(units: number[], offset: number): number {
    const { source, position } = this;
    const header = this.uint();
    let end = offset;
    let allBits = 0;
    for (let at = this.skip(Math.floor(header / 2)); at < this.position; at++) {
      allBits |= source[at] as number;
      units[end++] = source[at] as number;
    }
    if (allBits < 0x80 && header % 2 === 0) return end;
    this.position = position;
    const text = this.text();
    for (let index = 0; index < text.length; index++) units[offset + index] = text.charCodeAt(index);
    return offset + text.length;
  }

  skipText(): void {
    this.skip(Math.floor(this.uint() / 2));
  }

  /** A view of the source, not a copy. */
  bytes(): Buffer {
    return this.raw(this.uint());
  }

  raw(size: number): Buffer {
    const start = this.skip(size);
    return this.source.subarray(start, start + size);
  }

  /** Moves on by `size` bytes, and returns where they start. */
  skip(size: number): number {
    const start = this.position;
    if (start + size > this.source.length) throw endsEarly();
    this.position = start + size;
    return start;
  }

  private longUint(lowest: number): number {
    let value = lowest;
    for (let scale = 0x80; scale <= 2 ** 49; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new DamagedDataError('Stored data holds a number that never ends.');
  }

  private shortAscii(start: number, size: number): string | undefined {
    const units = CODE_UNITS[size] as number[];
    for (let index = 0; index < size; index++) {
      const code = this.source[start + index] as number;
      if (code > 0x7f) return undefined;
      units[index] = code;
    }
    return String.fromCharCode.apply(undefined, units);
  }
}

function endsEarly(): DamagedDataError {
  return new DamagedDataError('Stored data ends in the middle of a value.');
}
