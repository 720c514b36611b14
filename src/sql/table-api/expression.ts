import { type Duration, toMilliseconds } from '../../duration.js';
import type { ExactNumber } from '../../formats/format.js';
import { parseType } from '../parse.js';
import { resolveType } from '../types/resolve-type.js';
import { formatType } from '../types/sql-type.js';
import type { BooleanType, Nullable, NumericType, TextType, TimeType, TypeOfNumber, Widened } from './schema.js';

/** SQL text, between the values that are bound in it. */
export type Fragment = readonly (string | { readonly value: unknown })[];

const FRAGMENT = Symbol('headwater.fragment');
declare const TYPE: unique symbol;

type NumberLike = number | bigint | ExactNumber | Expression<NumericType>;
type TypeOf<Operand> = Operand extends Expression<infer Type> ? Type : TypeOfNumber<Operand>;

/** What an expression of a type can be compared with. */
type Like<Type extends string> = Type extends NumericType
  ? NumberLike
  : Type extends TextType
    ? string | Expression<TextType>
    : Type extends TimeType
      ? string | Date | Expression<TimeType>
      : Type extends BooleanType
        ? boolean | Expression<BooleanType>
        : unknown;

type Condition = Expression<'BOOLEAN'>;

/**
 * A value of a SQL type, computed for each row of a table. A value from code is always bound, and never becomes SQL.
 *
 * @example
 * orders.where(({ amount, status }) => amount.isGreater(100).and(status.in('paid', 'sent')));
 */
export class Expression<Type extends string = string> {
  declare readonly [TYPE]: Type;
  readonly [FRAGMENT]: Fragment;

  constructor(fragment: Fragment) {
    this[FRAGMENT] = fragment;
  }

  /** @example price.plus(tax) */
  plus<Own extends NumericType, const Other extends NumberLike>(
    this: Expression<Own>,
    other: Other,
  ): Expression<Widened<Own, TypeOf<Other>>> {
    return typed`${this} + ${other}`;
  }

  /** @example price.minus(5) */
  minus<Own extends NumericType, const Other extends NumberLike>(
    this: Expression<Own>,
    other: Other,
  ): Expression<Widened<Own, TypeOf<Other>>> {
    return typed`${this} - ${other}`;
  }

  /** @example price.times(quantity) */
  times<Own extends NumericType, const Other extends NumberLike>(
    this: Expression<Own>,
    other: Other,
  ): Expression<Widened<Own, TypeOf<Other>>> {
    return typed`${this} * ${other}`;
  }

  /** @example cents.dividedBy(100) */
  dividedBy<Own extends NumericType, const Other extends NumberLike>(
    this: Expression<Own>,
    other: Other,
  ): Expression<Widened<Own, TypeOf<Other>>> {
    return typed`${this} / ${other}`;
  }

  /**
   * A time moved forward, or back by a negative duration.
   *
   * @example
   * shipped.between(ordered, ordered.shift('1h'));
   */
  shift<Own extends TimeType>(this: Expression<Own>, by: Duration): Expression<Own> {
    return typed`${this} + ${interval(by, 'The shift')}`;
  }

  /** @example status.isEqual('paid') */
  isEqual(other: Like<Type>): Condition {
    return typed`${this} = ${other}`;
  }

  /** @example status.isNotEqual('paid') */
  isNotEqual(other: Like<Type>): Condition {
    return typed`${this} <> ${other}`;
  }

  /** @example amount.isGreater(100) */
  isGreater(other: Like<Type>): Condition {
    return typed`${this} > ${other}`;
  }

  /** @example amount.isGreaterOrEqual(100) */
  isGreaterOrEqual(other: Like<Type>): Condition {
    return typed`${this} >= ${other}`;
  }

  /** @example amount.isLess(100) */
  isLess(other: Like<Type>): Condition {
    return typed`${this} < ${other}`;
  }

  /** @example amount.isLessOrEqual(100) */
  isLessOrEqual(other: Like<Type>): Condition {
    return typed`${this} <= ${other}`;
  }

  /** @example amount.between(10, 20) */
  between(low: Like<Type>, high: Like<Type>): Condition {
    return typed`${this} BETWEEN ${low} AND ${high}`;
  }

  /** @example status.in('paid', 'sent') */
  in(...values: Like<Type>[]): Condition {
    if (values.length === 0) return typed`FALSE`;
    return new Expression(['(', ...this[FRAGMENT], ' IN (', ...listOf(values.map(fragmentOf)), '))']);
  }

  /** @example name.like('A%') */
  like(this: Expression<TextType>, pattern: string | Expression<TextType>): Condition {
    return typed`${this} LIKE ${pattern}`;
  }

  /** @example note.isNull() */
  isNull(): Condition {
    return typed`${this} IS NULL`;
  }

  /** @example note.isNotNull() */
  isNotNull(): Condition {
    return typed`${this} IS NOT NULL`;
  }

  /** @example isPaid.and(isSent) */
  and(this: Expression<BooleanType>, other: Expression<BooleanType>): Condition {
    return typed`${this} AND ${other}`;
  }

  /** @example isPaid.or(isFree) */
  or(this: Expression<BooleanType>, other: Expression<BooleanType>): Condition {
    return typed`${this} OR ${other}`;
  }

  /** @example isPaid.not() */
  not(this: Expression<BooleanType>): Condition {
    return typed`NOT ${this}`;
  }

  /** @example amount.cast('DOUBLE') */
  cast<const Target extends string>(type: Target): Expression<Nullable<Target>> {
    return new Expression(['CAST(', ...this[FRAGMENT], ` AS ${formatType(resolveType(parseType(type)))})`]);
  }

  /** @example amount.sum() */
  sum<Own extends NumericType>(this: Expression<Own>): Expression<Nullable<Own>> {
    return typed`SUM(${this})`;
  }

  /** @example amount.avg() */
  avg<Own extends NumericType>(this: Expression<Own>): Expression<Nullable<Own>> {
    return typed`AVG(${this})`;
  }

  /** @example amount.min() */
  min(): Expression<Nullable<Type>> {
    return typed`MIN(${this})`;
  }

  /** @example amount.max() */
  max(): Expression<Nullable<Type>> {
    return typed`MAX(${this})`;
  }

  /** @example id.count() */
  count(): Expression<'BIGINT NOT NULL'> {
    return typed`COUNT(${this})`;
  }

  /** @example customer.countDistinct() */
  countDistinct(): Expression<'BIGINT NOT NULL'> {
    return typed`COUNT(DISTINCT ${this})`;
  }
}

/**
 * Any SQL expression. What is interpolated is another expression, or a value that is bound. `cast` gives it a type.
 *
 * @example
 * people.select(({ name }) => ({ initial: sql`UPPER(SUBSTRING(${name}, 1, ${length}))`.cast('STRING') }));
 */
export function sql(text: TemplateStringsArray, ...values: unknown[]): Expression {
  return typed(text, ...values);
}

function typed<Type extends string>(text: TemplateStringsArray, ...values: unknown[]): Expression<Type> {
  const parts = text.raw.flatMap((piece, index) => [
    piece.replaceAll('\\`', '`'),
    ...(index < values.length ? fragmentOf(values[index]) : []),
  ]);
  return new Expression(['(', ...parts, ')']);
}

export function fragmentOf(operand: unknown): Fragment {
  return operand instanceof Expression ? operand[FRAGMENT] : [{ value: operand }];
}

export function listOf(items: readonly Fragment[]): Fragment {
  return items.flatMap((item, index) => (index === 0 ? item : [', ', ...item]));
}

export function quoted(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function interval(duration: Duration, what: string): Expression {
  return typed`INTERVAL '0.001' SECOND * ${toMilliseconds(duration, what)}`;
}
