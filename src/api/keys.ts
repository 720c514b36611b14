import { BadRecordError, JobDefinitionError } from '../errors.js';
import { adviceOnField, describeValue, type Field, fieldReader } from '../operators/fields.js';
import { userFunction } from '../operators/user-function.js';

type Leaf =
  string | number | bigint | boolean | Date | Uint8Array | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;
type Position<Name> = Name extends `${infer Index extends number}` ? Index : never;
type NamesOf<T> = T extends readonly unknown[]
  ? number extends T['length']
    ? number
    : Position<keyof T>
  : keyof T & (string | number);

/** The depth is limited so that recursive types compile. */
type Paths<T, Value, Depth extends unknown[]> = Depth['length'] extends 6
  ? never
  : [T] extends [Leaf]
    ? never
    : { [Name in NamesOf<T> & keyof T]: PathsFrom<Name, NonNullable<T[Name]>, Value, Depth> }[NamesOf<T> & keyof T];

type PathsFrom<Name, Child, Value, Depth extends unknown[]> =
  | ([Child] extends [Value] ? Name : never)
  | ([Child] extends [object] ? `${Name & Field}.${Paths<Child, Value, [...Depth, 0]> & Field}` : never);

/**
 * The fields of `T` that hold a `Value`: names, dotted paths, and positions in a tuple.
 *
 * @example
 * const path: FieldPath<{ device: { id: string } }> = 'device.id';
 */
export type FieldPath<T, Value = unknown> = 0 extends 1 & T ? Field : Paths<T, Value, []> & Field;

type Child<T, Name> = Name extends keyof T ? T[Name] : Position<Name> extends keyof T ? T[Position<Name>] : never;

/** The type of the field at `Path`. A record that has none there is refused, so it is never null. */
export type FieldValue<T, Path> = Path extends keyof T
  ? NonNullable<T[Path]>
  : Path extends `${infer Head}.${infer Rest}`
    ? FieldValue<NonNullable<Child<T, Head>>, Rest>
    : NonNullable<Child<T, Path>>;

/**
 * A key: a field, or a function of the record.
 *
 * @example
 * const byDomain: KeySelector<User> = (user) => user.email.split('@')[1];
 */
export type KeySelector<T> = FieldPath<T> | ((value: T) => unknown);

/** The type of the key that a selector gives. */
export type KeyOf<T, Selector> = Selector extends (value: never) => infer Key
  ? NonNullable<Key>
  : FieldValue<T, Selector>;

/** One selector gives its own key, and several give a tuple. */
export type CompositeKey<T, Selectors extends readonly unknown[]> = Selectors extends readonly [infer Only]
  ? KeyOf<T, Only>
  : { -readonly [Index in keyof Selectors]: KeyOf<T, Selectors[Index]> };

/** The selectors of `T` that give a key of type `K`. */
export type MatchingKey<T, K> = FieldPath<T, Widened<K>> | ((value: T) => Widened<K> | null | undefined);

/** Keys of two streams may match even if they are different unions of literals. */
export type Widened<K> = K extends string ? string : K extends number ? number : K;

export interface Keying {
  readonly kind: 'key';
  /** Part of an operator's signature. */
  readonly description: string;
  keyOf(value: unknown): unknown;
}

/** Puts every record under one key. */
export const SINGLE_KEY: Keying = { kind: 'key', description: 'no key', keyOf: () => 0 };

export function keyingOf(selectors: readonly unknown[], method: string): Keying {
  const readers = selectors.map((selector) => keyReader(selector, method));
  const [first] = readers;
  if (!first) throw new JobDefinitionError(`${method}() was given no key. Give a field, a position or a function.`);
  return {
    kind: 'key',
    description: `key ${selectors.map((selector) => (typeof selector === 'function' ? 'by function' : selector)).join(' and ')}`,
    keyOf: readers.length === 1 ? first : (value) => readers.map((read) => read(value)),
  };
}

function keyReader(selector: unknown, method: string): (value: unknown) => unknown {
  const read = readerOf(selector, method);
  const source = typeof selector === 'function' ? 'The key function returned' : `The key field '${selector}' is`;
  return (value) => {
    const key = read(value);
    if (key !== null && key !== undefined) return key;
    const advice = typeof selector === 'function' ? undefined : adviceOnField(selector as Field, value);
    throw new BadRecordError(`${source} ${key}. ${advice ?? 'Filter such records out, or give them a default key.'}`);
  };
}

/** Reads a field, or calls a function. */
export function readerOf(selector: unknown, method: string): (value: unknown) => unknown {
  if (typeof selector === 'function') return userFunction(selector, method, 'select').select;
  return fieldReader(fieldOf(selector, method));
}

export function fieldOf(field: unknown, method: string): Field {
  if (typeof field === 'string' ? field !== '' : Number.isInteger(field) && (field as number) >= 0)
    return field as Field;
  throw new JobDefinitionError(
    `${method}() was given ${describeValue(field)}. Give a field such as 'device.id', or a position such as 0.`,
  );
}
