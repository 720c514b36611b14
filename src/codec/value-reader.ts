import { DamagedDataError } from '../errors.js';
import { MAX_NESTING } from '../limits.js';
import { ByteReader } from './bytes.js';
import { setField } from './storable.js';
import { Tag } from './tags.js';

/** Decodes what `ValueWriter` wrote. No value shares memory with the source. */
export class ValueReader extends ByteReader {
  shapes: readonly (readonly string[])[] = [];
  knownText: string | undefined;
  knownNumber: number | undefined;

  value(depth = 0): unknown {
    if (depth > MAX_NESTING + 1) throw damaged('nests too deeply');
    const tag = this.byte();
    switch (tag) {
      case Tag.text:
        return this.text();
      case Tag.positive:
        return this.uint();
      case Tag.shaped:
        return this.fields(this.shapes[this.uint()], depth);
      case Tag.knownText:
        return this.knownText;
      case Tag.knownNumber:
        return this.knownNumber;
      case Tag.hundredths:
        return this.int() / 100;
      case Tag.array:
        return this.items(depth);
      case Tag.smallBigint:
        return BigInt(this.int());
      case Tag.null:
        return null;
      default:
        return this.rarerValue(tag, depth);
    }
  }

  private rarerValue(tag: number, depth: number): unknown {
    switch (tag) {
      case Tag.undefined:
        return undefined;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.negative:
        return -this.uint();
      case Tag.double:
        return this.double();
      case Tag.bigint:
        return this.bigint();
      case Tag.date:
        return this.date(depth);
      case Tag.bytes:
        return new Uint8Array(this.bytes());
      case Tag.buffer:
        return Buffer.from(this.bytes());
      case Tag.set:
        return new Set(this.items(depth));
      case Tag.map:
        return this.map(depth);
      case Tag.object:
        return this.fields(this.names(), depth);
      default:
        throw damaged(`has the unknown tag ${tag}`);
    }
  }

  private bigint(): bigint {
    const digits = this.text();
    if (!/^-?\d+$/.test(digits)) throw damaged('holds a bigint that is not made of digits');
    return BigInt(digits);
  }

  private date(depth: number): Date {
    const time = this.value(depth + 1);
    if (typeof time !== 'number') throw damaged('holds a date that is not a number');
    return new Date(time);
  }

  private items(depth: number): unknown[] {
    const items: unknown[] = [];
    for (let left = this.count(); left > 0; left--) items.push(this.value(depth + 1));
    return items;
  }

  private map(depth: number): Map<unknown, unknown> {
    const items = this.items(depth);
    const map = new Map<unknown, unknown>();
    for (let index = 0; index < items.length; index += 2) map.set(items[index], items[index + 1]);
    return map;
  }

  private names(): string[] {
    const names: string[] = [];
    for (let left = this.count(); left > 0; left--) names.push(this.text());
    return names;
  }

  private fields(names: readonly string[] | undefined, depth: number): Record<string, unknown> {
    if (!names) throw damaged('refers to a shape that is not there');
    const fields: Record<string, unknown> = {};
    for (const name of names) setField(fields, name, this.value(depth + 1));
    return fields;
  }
}

function damaged(fault: string): DamagedDataError {
  return new DamagedDataError(`A stored value ${fault}.`);
}
