import type Avsc from 'avsc';
import { setField } from '../../codec/storable.js';
import type { ColumnType } from '../column-type.js';
import { fittingInteger, floorDivide, misfit, temporalNanos } from '../scalars.js';
import { decimalBytes } from './decimal.js';
import { AvroReader } from './reader.js';
import { branchesOf, itemsOf, type Logical, type Type, unitOf, valuesOf } from './types.js';

type Fields = Record<string, unknown>;

/** Reads and writes one Avro schema's values as plain, storable ones, with every long and decimal exact. */
export class AvroCodec {
  private readonly logical = new WeakMap<Type, Logical>();
  private readonly type: Type;

  /** `references` define the named types that the schema uses. */
  constructor(avsc: typeof Avsc, schema: unknown, references: readonly unknown[] = []) {
    const options = { wrapUnions: true, registry: {}, typeHook: (part: unknown) => this.hook(avsc, part, options) };
    for (const reference of references) avsc.Type.forSchema(reference as Avsc.Schema, options);
    this.type = avsc.Type.forSchema(schema as Avsc.Schema, options);
  }

  /** With a `column`, numbers that it declares to be dates or times arrive as their text. */
  decode(bytes: Buffer, column?: ColumnType): unknown {
    return new AvroReader(bytes, this.logical).readAll(this.type, column);
  }

  encode(value: unknown): Buffer {
    return this.type.toBuffer(this.write(this.type, value, ''));
  }

  private hook(avsc: typeof Avsc, schema: unknown, options: Partial<Avsc.ForSchemaOptions>): Type | undefined {
    const attributes = (typeof schema === 'string' ? { type: schema } : schema) as Logical & { type?: unknown };
    const { logicalType, ...underlying } = attributes;
    let type: Type | undefined;
    if (attributes.type === 'long') type = exactLong(avsc);
    else if (logicalType) type = avsc.Type.forSchema(underlying as Avsc.Schema, options);
    if (type && logicalType) this.logical.set(type, attributes);
    return type;
  }

  private write(type: Type, value: unknown, path: string): unknown {
    const written = this.convert(type, value, path);
    if (written !== undefined) return written;
    throw misfit(path, value, this.logical.get(type)?.logicalType ?? type.branchName ?? 'another type');
  }

  /** The value as avsc takes it, or `undefined` if it is not of the type. */
  private convert(type: Type, value: unknown, path: string): unknown {
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
    switch (type.typeName) {
      case 'union:wrapped':
        return this.convertUnion(branchesOf(type), value, path);
      case 'record':
      case 'error':
        return isObject ? this.convertRecord(type as Avsc.types.RecordType, value as Fields, path) : undefined;
      case 'array':
        return Array.isArray(value)
          ? value.map((item, at) => this.write(itemsOf(type), item, `${path}[${at}]`))
          : undefined;
      case 'map': {
        const entries = value instanceof Map ? Object.fromEntries(value) : value;
        return isObject
          ? mapValues(entries, (item, key) => this.write(valuesOf(type), item, `${path}.${key}`))
          : undefined;
      }
      case 'bytes':
      case 'fixed': {
        const { logicalType, precision = Number.POSITIVE_INFINITY, scale = 0 } = this.logical.get(type) ?? {};
        const { size } = type as Partial<Avsc.types.FixedType>;
        if (value instanceof Uint8Array)
          return value.length === (size ?? value.length) ? Buffer.from(value) : undefined;
        return logicalType === 'decimal' ? decimalBytes(String(value), precision, scale, size) : undefined;
      }
      case 'int':
      case 'abstract:long': {
        const unit = unitOf(this.logical.get(type));
        const count =
          unit && (value instanceof Date || typeof value === 'string')
            ? floorDivide(temporalNanos(value), unit)
            : value;
        const integer = fittingInteger(count, type.typeName === 'int' ? 32 : 64, true);
        return type.typeName === 'int' && integer !== undefined ? Number(integer) : integer;
      }
      default:
        return type.isValid(value) ? value : undefined;
    }
  }

  private convertRecord(type: Avsc.types.RecordType, value: Fields, path: string): Fields {
    const record: Fields = {};
    for (const field of type.fields) {
      const given = Object.hasOwn(value, field.name) ? value[field.name] : undefined;
      if (given === undefined && field.defaultValue() !== undefined) continue;
      setField(record, field.name, this.write(field.type, given, path ? `${path}.${field.name}` : field.name));
    }
    return record;
  }

  /** The value takes the first branch that it fits. */
  private convertUnion(branches: readonly Type[], value: unknown, path: string): unknown {
    const others = branches.filter((branch) => branch.typeName !== 'null');
    if (value === null || value === undefined) return others.length < branches.length ? null : undefined;
    for (const branch of others) {
      try {
        return { [branch.branchName as string]: this.write(branch, value, path) };
      } catch (thrown) {
        if (others.length === 1) throw thrown;
      }
    }
    return undefined;
  }
}

function exactLong(avsc: typeof Avsc): Type {
  return avsc.types.LongType.__with({
    fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
    toBuffer(value: bigint) {
      const bytes = Buffer.alloc(8);
      bytes.writeBigInt64LE(value);
      return bytes;
    },
    fromJSON: BigInt,
    toJSON: Number,
    isValid: (value: unknown) => typeof value === 'bigint',
    compare: (a: bigint, b: bigint) => Math.sign(Number(a - b)),
  });
}

function mapValues(entries: Fields, change: (value: unknown, key: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(entries).map(([key, value]) => [key, change(value, key)]));
}
