import { encodeKey } from '../../codec/key.js';
import { BadRecordError, JobDefinitionError } from '../../errors.js';
import { castTo } from '../expressions/coerce.js';
import { type Expr, literal } from '../expressions/expression.js';
import { commonType } from '../types/common-type.js';
import { comparatorOf, isOrderable } from '../types/compare.js';
import {
  arrayOf,
  BOOLEAN,
  type CollectionType,
  INT,
  isText,
  type MapType,
  mapOf,
  rowOf,
  type SqlType,
  STRING,
} from '../types/sql-type.js';
import type { MapEntry, Row, Value } from '../types/value.js';
import { equalityOf } from './comparison.js';
import {
  always,
  type BuiltIn,
  type BuiltIns,
  type Check,
  constantOf,
  type Implementation,
  never,
  type Typed,
  takes,
  typeAt,
  unify,
} from './signature.js';

const sameType = ({ type }: Expr): SqlType => type;
const elementOf = ({ type }: Pick<Expr, 'type'>): SqlType => (type as CollectionType).element;
const keyTypeOf = ({ type }: Expr): SqlType => (type as MapType).key;
const valueTypeOf = ({ type }: Expr): SqlType => (type as MapType).value;
const firstIsNullable = (args: readonly Expr[]): boolean => !args[0]?.type.notNull;

function distinct(items: Row): Row {
  return [...new Map(items.map((item) => [encodeKey(item), item])).values()];
}

/** Each key stands where it first did, with its last value. */
function lastByKey(entries: readonly MapEntry[]): MapEntry[] {
  return [...new Map(entries.map((entry) => [encodeKey(entry[0]), entry])).values()];
}

function checkMap(args: readonly Expr[]): Typed | undefined {
  const [key, value] = [0, 1].map((side) => unify(args.filter((_, index) => index % 2 === side))?.type);
  if (!key || !value || args.length % 2 !== 0) return undefined;
  return { args: args.map((arg, index) => castTo(arg, index % 2 === 0 ? key : value)), type: mapOf(key, value) };
}

function checkItem(args: readonly Expr[]): Typed | undefined {
  const [container, index] = args;
  if (container?.type.kind === 'MAP' && index) {
    const key = commonType([container.type.key, index.type]);
    return (
      key && {
        args: [castTo(container, mapOf(key, container.type.value)), castTo(index, key)],
        type: container.type.value,
      }
    );
  }
  const position = constantOf(index);
  if (container?.type.kind === 'ARRAY' && typeof position === 'number' && position < 1) {
    throw new JobDefinitionError(`An array's elements are counted from 1, so it has no element ${position}.`);
  }
  return takes('array int', elementOf)(args);
}

/** `row['name']` and `row[1]` are fields. */
function checkFieldItem([row, selector]: readonly Expr[]): Typed | undefined {
  const wanted = constantOf(selector);
  if (row?.type.kind !== 'ROW') return undefined;
  const index = row.type.fields.findIndex(({ name }, at) => name === wanted || at + 1 === wanted);
  const field = row.type.fields[index];
  return field && { args: [row, literal(index + 1, INT)], type: field.type };
}

function withElement(
  name: string,
  summary: string,
  result: SqlType | undefined,
  make: (same: (a: Value, b: Value) => boolean) => (items: Row, value: Value) => Value,
): BuiltIn {
  return {
    usage: `${name}(array, element)`,
    summary,
    check(given) {
      const [array, value] = takes('array any', INT)(given)?.args ?? [];
      const element = array && value && commonType([elementOf(array), value.type]);
      if (!array || !value || !element) return undefined;
      return { args: [castTo(array, arrayOf(element)), castTo(value, element)], type: result ?? arrayOf(element) };
    },
    takesNull: true,
    nullable: firstIsNullable,
    compile(call) {
      const run = make(equalityOf(typeAt(call, 1)));
      return (items: Row | null, value: Value) => items && run(items, value);
    },
  };
}

function ofOneType(parameters: string): Check {
  return (args) => unify(takes(parameters, INT)(args)?.args ?? []);
}

function ofTwoArrays(name: string, summary: string, run: Implementation): BuiltIn {
  return { usage: `${name}(array, array)`, summary, check: ofOneType('array array'), run };
}

function filterBy(keep: boolean): Implementation {
  return (items: Row, others: Row) => {
    const keys = new Set(others.map(encodeKey));
    return distinct(items.filter((item) => keys.has(encodeKey(item)) === keep));
  };
}

function extreme(name: string, summary: string, sign: 1 | -1): BuiltIn {
  return {
    usage: `${name}(array)`,
    summary,
    check: takes('array', (array) => (isOrderable(array.type) ? elementOf(array) : undefined)),
    nullable: always,
    compile({ type }) {
      const compare = comparatorOf(type);
      return (items: Row) =>
        items.reduce(
          (best, item) => (item !== null && (best === null || sign * compare(item, best) > 0) ? item : best),
          null,
        );
    },
  };
}

function slice(items: Row, start: number, end = items.length): Row {
  const position = (index: number): number => (index < 0 ? index + items.length + 1 : index);
  return items.slice(Math.max(position(start), 1) - 1, Math.max(position(end) || 1, 0));
}

export const COLLECTIONS: BuiltIns = {
  ARRAY: {
    usage: 'ARRAY[value, …]',
    summary: 'An array.',
    check(args) {
      const typed = unify(args);
      return typed && { args: typed.args, type: arrayOf(typed.type) };
    },
    nullable: never,
  },
  MAP: {
    usage: 'MAP[key, value, …]',
    summary: 'A map. A key that repeats has its last value.',
    check: checkMap,
    takesNull: true,
    nullable: never,
    run: (...parts: Value[]) =>
      lastByKey(
        Array.from({ length: parts.length / 2 }, (_, index) => [
          parts[2 * index] as Value,
          parts[2 * index + 1] as Value,
        ]),
      ),
  },
  ROW: {
    usage: 'ROW(value, …) or (value, value, …)',
    summary: 'A row, whose fields are named `EXPR$0`, `EXPR$1` and so on. CAST gives them other names.',
    check: takes('any any*', (...args) => rowOf(args.map(({ type }, index) => ({ name: `EXPR$${index}`, type })))),
    nullable: never,
  },
  ITEM: {
    usage: 'array[index] or map[key]',
    summary: "An element, counted from 1, or a key's value. NULL if there is none.",
    check: (args) => checkFieldItem(args) ?? checkItem(args),
    nullable: always,
    compile(call) {
      if (typeAt(call, 0).kind !== 'MAP') return (items: Row, index: number) => items[index - 1] ?? null;
      const same = equalityOf(typeAt(call, 1));
      return (entries: readonly MapEntry[], key: Value) =>
        entries.findLast((entry) => same(entry[0], key))?.[1] ?? null;
    },
  },
  CARDINALITY: {
    usage: 'CARDINALITY(collection)',
    summary: 'The number of elements in an array or multiset, or of entries in a map.',
    check: (args) => takes(args[0]?.type.kind === 'MULTISET' ? 'any' : 'array|map', INT)(args),
    compile: (call) =>
      typeAt(call, 0).kind === 'MULTISET'
        ? (entries: readonly MapEntry[]) => entries.reduce((total, entry) => total + (entry[1] as number), 0)
        : (items: Row) => items.length,
  },
  ELEMENT: {
    usage: 'ELEMENT(array)',
    summary: 'The only element. NULL if there is none, and an error if there are more.',
    check: takes('array', elementOf),
    nullable: always,
    run(items: Row) {
      if (items.length > 1)
        throw new BadRecordError(`ELEMENT needs an array of one element, and this has ${items.length}.`);
      return items[0] ?? null;
    },
  },
  ARRAY_CONTAINS: withElement(
    'ARRAY_CONTAINS',
    'Whether it has the element, which may be NULL.',
    BOOLEAN,
    (same) => (items, value) => items.some((item) => same(item, value)),
  ),
  ARRAY_POSITION: withElement(
    'ARRAY_POSITION',
    'Where the element first stands, from 1, or 0.',
    INT,
    (same) => (items, value) => (value === null ? null : items.findIndex((item) => same(item, value)) + 1),
  ),
  ARRAY_REMOVE: withElement(
    'ARRAY_REMOVE',
    'Without the element, which may be NULL.',
    undefined,
    (same) => (items, value) => items.filter((item) => !same(item, value)),
  ),
  ARRAY_APPEND: withElement('ARRAY_APPEND', 'With the element at the end.', undefined, () => (items, value) => [
    ...items,
    value,
  ]),
  ARRAY_PREPEND: withElement('ARRAY_PREPEND', 'With the element at the start.', undefined, () => (items, value) => [
    value,
    ...items,
  ]),
  ARRAY_DISTINCT: {
    usage: 'ARRAY_DISTINCT(array)',
    summary: 'Without repeats.',
    check: takes('array', sameType),
    run: distinct,
  },
  ARRAY_REVERSE: {
    usage: 'ARRAY_REVERSE(array)',
    summary: 'Backwards.',
    check: takes('array', sameType),
    run: (items: Row) => items.toReversed(),
  },
  ARRAY_SLICE: {
    usage: 'ARRAY_SLICE(array, start[, end])',
    summary: 'From one position to another, both included. A negative one counts from the end.',
    check: takes('array int int?', sameType),
    run: slice,
  },
  ARRAY_SORT: {
    usage: 'ARRAY_SORT(array[, ascending[, nullsFirst]])',
    summary: 'In order. NULL is lowest, unless `nullsFirst` is given.',
    check: takes('array boolean? boolean?', ({ type }) => (isOrderable(type) ? type : undefined)),
    compile(call) {
      const compare = comparatorOf(elementOf(call));
      return (items: Row, ascending = true, nullsFirst = ascending) =>
        items.toSorted((a, b) => compare(a, b) * ((a === null || b === null ? nullsFirst : ascending) ? 1 : -1));
    },
  },
  ARRAY_CONCAT: {
    usage: 'ARRAY_CONCAT(array, …)',
    summary: 'One array after another.',
    check: ofOneType('array array*'),
    run: (...arrays: Row[]) => ([] as Row).concat(...arrays),
  },
  ARRAY_UNION: ofTwoArrays('ARRAY_UNION', 'What is in either, without repeats.', (a: Row, b: Row) =>
    distinct([...a, ...b]),
  ),
  ARRAY_INTERSECT: ofTwoArrays('ARRAY_INTERSECT', 'What is in both, without repeats.', filterBy(true)),
  ARRAY_EXCEPT: ofTwoArrays('ARRAY_EXCEPT', 'What is only in the first, without repeats.', filterBy(false)),
  ARRAY_MAX: extreme('ARRAY_MAX', 'The highest element that is not NULL.', 1),
  ARRAY_MIN: extreme('ARRAY_MIN', 'The lowest element that is not NULL.', -1),
  ARRAY_JOIN: {
    usage: 'ARRAY_JOIN(array, separator[, forNull])',
    summary: 'Joins an array of texts. A NULL is left out, unless there is a text for it.',
    check: takes('array text text?', (array) =>
      isText(elementOf(array)) || elementOf(array).kind === 'NULL' ? STRING : undefined,
    ),
    run: (items: Row, separator: string, forNull?: string) =>
      items.flatMap((item) => item ?? forNull ?? []).join(separator),
  },
  MAP_KEYS: {
    usage: 'MAP_KEYS(map)',
    summary: 'An array of its keys.',
    check: takes('map', (map) => arrayOf(keyTypeOf(map))),
    run: (entries: readonly MapEntry[]) => entries.map((entry) => entry[0]),
  },
  MAP_VALUES: {
    usage: 'MAP_VALUES(map)',
    summary: 'An array of its values.',
    check: takes('map', (map) => arrayOf(valueTypeOf(map))),
    run: (entries: readonly MapEntry[]) => entries.map((entry) => entry[1]),
  },
  MAP_ENTRIES: {
    usage: 'MAP_ENTRIES(map)',
    summary: 'An array of rows with the fields `key` and `value`.',
    check: takes('map', (map) =>
      arrayOf(
        rowOf([
          { name: 'key', type: keyTypeOf(map) },
          { name: 'value', type: valueTypeOf(map) },
        ]),
      ),
    ),
    run: (entries: Row) => entries,
  },
  MAP_FROM_ARRAYS: {
    usage: 'MAP_FROM_ARRAYS(keys, values)',
    summary: 'A map from two arrays of one length.',
    check: takes('array array', (keys, values = keys) => mapOf(elementOf(keys), elementOf(values))),
    run(keys: Row, values: Row) {
      if (keys.length === values.length) return keys.map((key, index) => [key, values[index] as Value]);
      throw new BadRecordError(`MAP_FROM_ARRAYS was given ${keys.length} keys and ${values.length} values.`);
    },
  },
  MAP_UNION: {
    usage: 'MAP_UNION(map, …)',
    summary: 'All their entries. For a key that repeats, the last map wins.',
    check: ofOneType('map map*'),
    run: (...maps: (readonly MapEntry[])[]) =>
      maps.reduce((earlier, later) => {
        const keys = new Set(later.map((entry) => encodeKey(entry[0])));
        return [...later, ...earlier.filter((entry) => !keys.has(encodeKey(entry[0])))];
      }),
  },
};
