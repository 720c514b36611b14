import { isUtf8 } from 'node:buffer';
import type Avsc from 'avsc';
import { setField } from '../../codec/storable.js';
import { BadRecordError } from '../../errors.js';
import type { ColumnType } from '../column-type.js';
import { checkDepth } from '../record-limits.js';
import { isTemporal, NANOS, narrowInteger, temporalText } from '../scalars.js';
import { decimalText } from './decimal.js';
import { branchesOf, itemsOf, type Logical, type Type, unitOf, valuesOf } from './types.js';

/** An item may take no bytes at all, so a record may hold this many more items than bytes. */
const SPARE_ITEMS = 10_000;

/**
 * Reads one record's bytes by a schema that avsc has parsed. The library's own reader believes any count of items, so
 * a few stray bytes could make it exhaust memory.
 */
export class AvroReader {
  private at = 0;
  private itemsLeft: number;

  constructor(
    private readonly bytes: Buffer,
    private readonly logical: WeakMap<Type, Logical>,
  ) {
    this.itemsLeft = bytes.length + SPARE_ITEMS;
  }

  readAll(type: Type, column: ColumnType | undefined): unknown {
    const value = this.read(type, column, 0);
    return this.at === this.bytes.length ? value : refuse('bytes are left over');
  }

  private read(type: Type, column: ColumnType | undefined, depth: number): unknown {
    switch (type.typeName) {
      case 'null':
        return null;
      case 'boolean':
        return this.bytes[this.skip(1)] !== 0;
      case 'float':
        return this.bytes.readFloatLE(this.skip(4));
      case 'double':
        return this.bytes.readDoubleLE(this.skip(8));
      case 'string':
        return this.text();
      case 'bytes':
      case 'fixed': {
        const bytes = this.take((type as Partial<Avsc.types.FixedType>).size ?? Number(this.integer()));
        const { logicalType, scale = 0 } = this.logical.get(type) ?? {};
        return logicalType === 'decimal' ? decimalText(bytes, scale) : new Uint8Array(bytes);
      }
      case 'enum':
        return this.oneOf((type as Avsc.types.EnumType).symbols);
      case 'union:wrapped':
        return this.read(this.oneOf(branchesOf(type)), column, depth);
      case 'int':
      case 'abstract:long': {
        const count = this.integer();
        if (!column || !isTemporal(column.kind)) return count;
        const unit = unitOf(this.logical.get(type)) ?? (column.kind === 'DATE' ? NANOS.days : NANOS.millis);
        return temporalText(BigInt(count) * unit, column.kind);
      }
      default:
        checkDepth(depth);
        return this.readNested(type, column?.parts, depth + 1);
    }
  }

  private readNested(type: Type, parts: ColumnType['parts'] | undefined, depth: number): unknown {
    if (type.typeName === 'array') {
      const items: unknown[] = [];
      this.eachItem(() => items.push(this.read(itemsOf(type), parts?.[0]?.type, depth)));
      return items;
    }
    const fields: Record<string, unknown> = {};
    if (type.typeName === 'map') {
      this.eachItem(() => setField(fields, this.text(), this.read(valuesOf(type), parts?.[1]?.type, depth)));
      return fields;
    }
    for (const field of (type as Avsc.types.RecordType).fields) {
      setField(fields, field.name, this.read(field.type, parts?.find(({ name }) => name === field.name)?.type, depth));
    }
    return fields;
  }

  /** Items come in counted blocks. A negative count is followed by the block's size. */
  private eachItem(readItem: () => void): void {
    for (let count = Number(this.integer()); count !== 0; count = Number(this.integer())) {
      if (count < 0) this.integer();
      this.itemsLeft -= Math.abs(count);
      if (this.itemsLeft < 0) refuse('it counts more items than it holds');
      for (let left = Math.abs(count); left > 0; left--) readItem();
    }
  }

  /** A zigzag varint. Seven of its bytes always fit in a double. */
  private integer(): number | bigint {
    const start = this.at;
    while ((this.bytes[this.skip(1)] as number) >= 0x80) if (this.at - start === 10) refuse('an integer is too long');
    if (this.at - start > 7) {
      const zigzag = this.bytes
        .subarray(start, this.at)
        .reduceRight((sum, byte) => sum * 128n + BigInt(byte & 0x7f), 0n);
      return narrowInteger((zigzag >> 1n) ^ -(zigzag & 1n));
    }
    let zigzag = 0;
    for (let at = this.at - 1; at >= start; at--) zigzag = zigzag * 128 + ((this.bytes[at] as number) & 0x7f);
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  private text(): string {
    const bytes = this.take(Number(this.integer()));
    const text = bytes.toString();
    return text.includes('\ufffd') && !isUtf8(bytes) ? refuse('a string is not UTF-8') : text;
  }

  private oneOf<T>(choices: readonly T[]): T {
    return choices[Number(this.integer())] ?? refuse('a union or an enum has no such choice');
  }

  private take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  /** Moves past so many bytes, and says where they start. */
  private skip(length: number): number {
    if (length < 0 || this.at + length > this.bytes.length) refuse('it ends too soon');
    this.at += length;
    return this.at - length;
  }
}

function refuse(fault: string): never {
  throw new BadRecordError(`The record is not Avro of this schema: ${fault}.`);
}
