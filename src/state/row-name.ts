import type { ByteReader, ByteWriter } from '../codec/bytes.js';
import { addToHash, EMPTY_HASH, finishHash } from '../codec/hash.js';

/** A row's name as UTF-16 code units, changed in place, so that merging and searching make no strings. */
export class RowName {
  private readonly units: number[] = [];
  length = 0;

  /** Becomes `prefix` + `rest`. */
  set(prefix: string, rest = ''): this {
    const { units } = this;
    let length = 0;
    for (let at = 0; at < prefix.length; at++) units[length++] = prefix.charCodeAt(at);
    for (let at = 0; at < rest.length; at++) units[length++] = rest.charCodeAt(at);
    this.length = length;
    return this;
  }

  /** Becomes the next name in a block. */
  readNext(reader: ByteReader): void {
    this.length = reader.textInto(this.units, Math.min(this.length, reader.uint()));
  }

  /** Becomes `next`, and writes it without what the two share. */
  writeNext(next: RowName, writer: ByteWriter): void {
    const shared = this.sharedWith(next);
    writer.uint(shared);
    writer.textFrom(next.units, shared, next.length);
    for (let at = shared; at < next.length; at++) this.units[at] = next.units[at] as number;
    this.length = next.length;
  }

  /** Negative if this one sorts first. It is the order of strings. */
  compare(other: RowName): number {
    const own = this.units;
    const others = other.units;
    const shorter = Math.min(this.length, other.length);
    for (let at = 0; at < shorter; at++)
      if (own[at] !== others[at]) return (own[at] as number) - (others[at] as number);
    return this.length - other.length;
  }

  compareToText(text: string): number {
    const shorter = Math.min(this.length, text.length);
    for (let at = 0; at < shorter; at++) {
      const difference = (this.units[at] as number) - text.charCodeAt(at);
      if (difference !== 0) return difference;
    }
    return this.length - text.length;
  }

  startsWith(letter: string): boolean {
    return this.length > 0 && this.units[0] === letter.charCodeAt(0);
  }

  /** What `hashText` gives for its text. */
  hash(): number {
    let hash = EMPTY_HASH;
    for (let at = 0; at < this.length; at++) hash = addToHash(hash, this.units[at] as number);
    return finishHash(hash);
  }

  text(start = 0, end = this.length): string {
    return String.fromCharCode.apply(undefined, this.units.slice(start, end));
  }

  private sharedWith(other: RowName): number {
    const own = this.units;
    const others = other.units;
    const shorter = Math.min(this.length, other.length);
    let shared = 0;
    while (shared < shorter && own[shared] === others[shared]) shared++;
    return shared;
  }
}
