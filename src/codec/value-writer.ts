import { MAX_NESTING } from '../limits.js';
import { ByteWriter } from './bytes.js';
import type { ShapeTable } from './shapes.js';
import { kindOf, refusal } from './storable.js';
import { Tag } from './tags.js';

const SMALL_BIGINT = 2n ** 51n;
const MAX_HUNDREDTHS = 2 ** 40;

/** Encodes values exactly, or refuses them by name. */
export class ValueWriter extends ByteWriter {
  /** A string and a number that the reader will know too, and that therefore take one byte each. */
  knownText: string | undefined;
  knownNumber: number | undefined;

  constructor(private readonly shapes?: ShapeTable) {
    super(64);
  }

  /** On `UnstorableValueError`, nothing has been written. */
  value(value: unknown): void {
    const start = this.length;
    if (this.any(value, 0)) return;
    this.length = start;
    throw refusal(value);
  }

  private any(value: unknown, depth: number): boolean {
    switch (typeof value) {
      case 'string':
        this.string(value);
        return true;
      case 'number':
        this.number(value);
        return true;
      case 'object':
        if (value !== null) return depth < MAX_NESTING && this.object(value, depth + 1);
        this.byte(Tag.null);
        return true;
      case 'boolean':
        this.byte(value ? Tag.true : Tag.false);
        return true;
      case 'undefined':
        this.byte(Tag.undefined);
        return true;
      case 'bigint':
        this.bigint(value);
        return true;
      default:
        return false;
    }
  }

  private string(value: string): void {
    const known = value === this.knownText;
    this.byte(known ? Tag.knownText : Tag.text);
    if (!known) this.text(value);
  }

  private number(value: number): void {
    if (value === this.knownNumber && value !== 0) {
      this.byte(Tag.knownNumber);
    } else if (Number.isSafeInteger(value) && !Object.is(value, -0)) {
      this.byte(value < 0 ? Tag.negative : Tag.positive);
      this.uint(Math.abs(value));
    } else {
      this.fraction(value);
    }
  }

  private fraction(value: number): void {
    const hundredths = Math.round(value * 100);
    if (value !== 0 && hundredths / 100 === value && Math.abs(hundredths) < MAX_HUNDREDTHS) {
      this.byte(Tag.hundredths);
      this.int(hundredths);
    } else {
      this.byte(Tag.double);
      this.double(value);
    }
  }

  private bigint(value: bigint): void {
    if (-SMALL_BIGINT < value && value < SMALL_BIGINT) {
      this.byte(Tag.smallBigint);
      this.int(Number(value));
    } else {
      this.byte(Tag.bigint);
      this.text(value.toString());
    }
  }

  private object(value: object, depth: number): boolean {
    switch (kindOf(value)) {
      case 'object':
        return this.fields(value as Record<string, unknown>, depth);
      case 'array':
        return this.items(Tag.array, value as unknown[], depth);
      case 'set':
        return this.items(Tag.set, [...(value as Set<unknown>)], depth);
      case 'map':
        return this.items(Tag.map, [...(value as Map<unknown, unknown>)].flat(), depth);
      case 'date':
        this.byte(Tag.date);
        this.number((value as Date).getTime());
        return true;
      case 'bytes':
      case 'buffer':
        this.byte(Buffer.isBuffer(value) ? Tag.buffer : Tag.bytes);
        this.bytes(value as Uint8Array);
        return true;
      default:
        return false;
    }
  }

  private items(tag: number, items: readonly unknown[], depth: number): boolean {
    this.byte(tag);
    this.uint(items.length);
    for (let index = 0; index < items.length; index++) if (!this.any(items[index], depth)) return false;
    return true;
  }

  private fields(fields: Record<string, unknown>, depth: number): boolean {
    const names = Object.keys(fields);
    const shape = this.shapes?.numberOf(names);
    this.byte(shape === undefined ? Tag.object : Tag.shaped);
    this.uint(shape ?? names.length);
    if (shape === undefined) for (const name of names) this.text(name);
    // The engine reads a field by its place in such a loop. Inherited fields would come last.
    let left = names.length;
    for (const name in fields) if (left-- > 0 && !this.any(fields[name], depth)) return false;
    return true;
  }
}
