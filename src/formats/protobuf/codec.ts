import type Protobuf from 'protobufjs';
import { setField } from '../../codec/storable.js';
import { BadRecordError, messageOf } from '../../errors.js';
import type { ColumnType } from '../column-type.js';
import { checkNesting } from '../record-limits.js';
import {
  fittingInteger,
  floorDivide,
  isTemporal,
  misfit,
  NANOS,
  narrowInteger,
  temporalNanos,
  temporalText,
} from '../scalars.js';

type Fields = Record<string, unknown>;

const TIMESTAMP = '.google.protobuf.Timestamp';
const INTEGER_TYPE = /^(u|s)?(int|fixed)(32|64)$/;

/** Reads a message as a plain, storable object. With a `column`, a Timestamp declared as one arrives as its text. */
export function decodeMessage(type: Protobuf.Type, bytes: Uint8Array, column?: ColumnType): unknown {
  let message: Fields;
  try {
    message = type.toObject(type.decode(bytes), { longs: String, enums: String, defaults: true });
  } catch (thrown) {
    throw new BadRecordError(`The record is not a Protobuf ${type.name}: ${messageOf(thrown)}.`);
  }
  const value = readMessage(type, message, column);
  checkNesting(value);
  return value;
}

/** Writes a plain object. A value that protobufjs would silently coerce is refused. */
export function encodeMessage(type: Protobuf.Type, value: unknown): Uint8Array {
  return type.encode(type.fromObject(writeMessage(type, value, ''))).finish();
}

function readMessage(type: Protobuf.Type, message: Fields, column: ColumnType | undefined): unknown {
  if (type.fullName === TIMESTAMP && column && isTemporal(column.kind)) {
    return temporalText(
      BigInt(message.seconds as string) * NANOS.seconds + BigInt(message.nanos as number),
      column.kind,
    );
  }
  const record: Fields = {};
  for (const field of type.fieldsArray) {
    const value = Object.hasOwn(message, field.name) ? message[field.name] : undefined;
    const declared = column?.parts.find(({ name }) => name === field.name)?.type;
    const item = (one: unknown): unknown => readValue(field, one, declared?.parts.at(-1)?.type);
    let read: unknown;
    if (field.map) read = Object.fromEntries(Object.entries(value ?? {}).map(([key, one]) => [key, item(one)]));
    else read = field.repeated ? ((value ?? []) as unknown[]).map(item) : readValue(field, value, declared);
    setField(record, field.name, read);
  }
  return record;
}

function readValue(field: Protobuf.Field, value: unknown, column: ColumnType | undefined): unknown {
  if (value === null || value === undefined) return null;
  const { resolvedType, type } = field;
  if (resolvedType) return 'fields' in resolvedType ? readMessage(resolvedType, value as Fields, column) : value;
  if (type === 'bytes') return new Uint8Array(value as Uint8Array);
  return type.endsWith('64') ? narrowInteger(BigInt(value as string)) : value;
}

function writeMessage(type: Protobuf.Type, value: unknown, path: string): Fields {
  if (type.fullName === TIMESTAMP && (value instanceof Date || typeof value === 'string')) {
    const nanos = temporalNanos(value);
    const seconds = floorDivide(nanos, NANOS.seconds);
    return { seconds: String(seconds), nanos: Number(nanos - seconds * NANOS.seconds) };
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw misfit(path, value, type.name);
  const message: Fields = {};
  for (const field of type.fieldsArray) {
    const given = Object.hasOwn(value, field.name) ? (value as Fields)[field.name] : undefined;
    const place = path ? `${path}.${field.name}` : field.name;
    if (given !== null && given !== undefined) setField(message, field.name, writeField(field, given, place));
    else if (field.required) throw misfit(place, given, `a required ${field.type}`);
  }
  for (const { name, oneof } of type.oneofsArray) {
    const set = oneof.filter((member) => Object.hasOwn(message, member));
    if (set.length > 1) throw new BadRecordError(`${set.join(' and ')} are both set, but share the oneof ${name}.`);
  }
  return message;
}

function writeField(field: Protobuf.Field, value: unknown, path: string): unknown {
  if (field.map) {
    if (typeof value !== 'object' || Array.isArray(value)) throw misfit(path, value, 'a map');
    const entries = value instanceof Map ? [...value] : Object.entries(value as Fields);
    const { keyType } = field as unknown as Protobuf.MapField;
    return Object.fromEntries(
      entries.map(([key, item]) => [writeKey(keyType, String(key), path), writeValue(field, item, `${path}.${key}`)]),
    );
  }
  if (!field.repeated) return writeValue(field, value, path);
  if (!Array.isArray(value)) throw misfit(path, value, `repeated ${field.type}`);
  return value.map((item, at) => writeValue(field, item, `${path}[${at}]`));
}

/** An object's keys are text, whatever type the map gives them. */
function writeKey(type: string, key: string, path: string): string {
  const isInteger = /^-?\d+$/.test(key) && integerOf(type, BigInt(key)) !== undefined;
  if (type === 'string' || (type === 'bool' ? key === 'true' || key === 'false' : isInteger)) return key;
  throw misfit(`A key of ${path}`, key, type);
}

/** The value, if the type is an integer's and holds it exactly. */
function integerOf(type: string, value: unknown): bigint | undefined {
  const [, prefix, family, bits] = INTEGER_TYPE.exec(type) ?? [];
  return bits ? fittingInteger(value, Number(bits), prefix === 's' || (!prefix && family === 'int')) : undefined;
}

function writeValue({ resolvedType, type }: Protobuf.Field, value: unknown, path: string): unknown {
  if (resolvedType && 'fields' in resolvedType) return writeMessage(resolvedType, value, path);
  const integer = integerOf(type, value);
  if (integer !== undefined) return type.endsWith('64') ? String(integer) : Number(integer);
  const fits = resolvedType
    ? Number.isInteger(value) || (typeof value === 'string' && Object.hasOwn(resolvedType.values, value))
    : (type === 'bytes' && value instanceof Uint8Array) ||
      (type === 'string' && typeof value === 'string') ||
      (type === 'bool' && typeof value === 'boolean') ||
      ((type === 'double' || type === 'float') && typeof value === 'number');
  if (fits) return value;
  throw misfit(path, value, type);
}
