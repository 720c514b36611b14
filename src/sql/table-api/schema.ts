import type { ExactNumber } from '../../formats/format.js';

/**
 * A table's columns, each with its SQL type.
 *
 * @example
 * const orders = { id: 'BIGINT NOT NULL', amount: 'DECIMAL(10, 2)' } as const satisfies Schema;
 */
export type Schema = Readonly<Record<string, string>>;

type Named<Name extends string> = Name | `${Name}${' ' | '(' | '<'}${string}`;

export type IntegerType = Named<'TINYINT' | 'SMALLINT' | 'INT' | 'INTEGER'>;
export type FloatType = Named<'FLOAT' | 'DOUBLE'>;
export type NumericType = IntegerType | FloatType | Named<'BIGINT' | 'DECIMAL'>;
export type TextType = Named<'STRING' | 'VARCHAR' | 'CHAR'>;
export type TimeType = Named<'DATE' | 'TIME' | 'TIMESTAMP' | 'TIMESTAMP_LTZ'>;
export type BooleanType = Named<'BOOLEAN'>;

/** The type, where NULL is possible. */
export type Nullable<Type extends string> = Type extends `${infer Base} NOT NULL` ? Base : Type;

type Present<Type extends string> = Type extends IntegerType | FloatType
  ? number
  : Type extends Named<'BIGINT'>
    ? bigint
    : Type extends Named<'DECIMAL'>
      ? ExactNumber
      : Type extends TextType | TimeType
        ? string
        : Type extends BooleanType
          ? boolean
          : Type extends Named<'BYTES' | 'VARBINARY' | 'BINARY'>
            ? Uint8Array
            : Type extends `ARRAY<${infer Element}>`
              ? ValueOf<Element>[]
              : unknown;

/** How a value of a SQL type reaches a stream. */
export type ValueOf<Type extends string> = Type extends `${infer Base} NOT NULL` ? Present<Base> : Present<Type> | null;

/**
 * A table's row, as a stream receives it.
 *
 * @example
 * const order: RowOf<{ id: 'BIGINT NOT NULL'; note: 'STRING' }> = { id: 1n, note: null };
 */
export type RowOf<Columns extends Schema> = { -readonly [Name in keyof Columns]: ValueOf<Columns[Name]> };

/** The SQL type that a number from code is bound as. */
export type TypeOfNumber<Value> = Value extends bigint
  ? 'BIGINT'
  : Value extends ExactNumber
    ? 'DECIMAL'
    : Value extends number
      ? number extends Value
        ? 'INT' | 'BIGINT' | 'DOUBLE'
        : `${Value}` extends `${bigint}`
          ? 'INT'
          : 'DOUBLE'
      : never;

/** The type of arithmetic on two types. */
export type Widened<A extends string, B extends string> = A extends unknown
  ? B extends unknown
    ? [Extract<A | B, FloatType>] extends [never]
      ? [Extract<A | B, Named<'DECIMAL'>>] extends [never]
        ? [Extract<A | B, Named<'BIGINT'>>] extends [never]
          ? 'INT'
          : 'BIGINT'
        : 'DECIMAL'
      : 'DOUBLE'
    : never
  : never;
