import { BadRecordError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import { type AggregateCall, type Expr, literal } from '../../expressions/expression.js';
import { valuesEqual } from '../../types/compare.js';
import { arrayOf, multisetOf, STRING, SYMBOL, varchar } from '../../types/sql-type.js';
import type { Row, Value } from '../../types/value.js';
import { jsonConverterOf, jsonKey, takesJson } from '../json/building.js';
import { type Json, writeDocument } from '../json/document.js';
import { constantOf, takes } from '../signature.js';
import { type Aggregates, type Aggregator, aggregator } from './aggregator.js';
import { Multiset } from './multiset.js';

/** The type that Flink gives. Longer text is not cut. */
const JSON_TEXT = varchar(2000);

/** Keeps an item for each row, in order. The result is as long as the list, so storing by entry would save nothing. */
function listing<Item extends Value>(
  itemOf: (args: Row) => Item | undefined,
  result: (items: readonly Item[]) => Value,
): Aggregator {
  return aggregator<Item[], Row>({
    input: 'arguments',
    initial: () => [],
    add(items, args) {
      const item = itemOf(args);
      if (item !== undefined) items.push(item);
      return items;
    },
    remove(items, args) {
      const item = itemOf(args);
      const index = item === undefined ? -1 : items.findIndex((other) => valuesEqual(other, item));
      if (index >= 0) items.splice(index, 1);
      return items;
    },
    merge: (items, others) => [...items, ...others],
    result,
  });
}

function joining(): Aggregator {
  return listing<readonly [text: Value, separator: Value]>(
    ([text = null, separator = ',']) => (text === null ? undefined : [text, separator]),
    (items) =>
      items.length === 0
        ? null
        : items.map(([text, separator], index) => `${(index && separator) || ''}${text}`).join(''),
  );
}

function counting(name: string): Aggregator {
  const values = new Multiset(name);
  const step =
    (by: number): Aggregator<null>['add'] =>
    (_, value, store) => {
      values.change(store, value, by);
      return null;
    };
  return aggregator<null>({
    input: 'first',
    usesEntries: true,
    initial: () => null,
    add: step(1),
    remove: step(-1),
    merge(_, __, store, otherStore) {
      values.merge(store, otherStore);
      return null;
    },
    result: (_, store) => values.present(store),
  });
}

function jsonArray({ args }: AggregateCall): Aggregator {
  const convert = jsonConverterOf(args[1] as Expr);
  return listing(
    ([onNull, value]) => (value === null && onNull !== 'NULL ON NULL' ? undefined : value),
    (items) => writeDocument(items.map(convert)),
  );
}

function jsonObject({ args }: AggregateCall): Aggregator {
  const convert = jsonConverterOf(args[2] as Expr);
  return listing<readonly [key: string, value: Value]>(
    ([onNull, key = null, value = null]) =>
      value === null && onNull !== 'NULL ON NULL' ? undefined : [jsonKey(key), value],
    (items) => {
      const members = new Map<string, Json>();
      for (const [key, value] of items) {
        if (members.has(key))
          throw new BadRecordError(`JSON_OBJECTAGG met the key ${excerpt(key)} twice. Keys must be unique.`);
        members.set(key, convert(value));
      }
      return writeDocument(members);
    },
  );
}

export const COLLECTING_AGGREGATES: Aggregates = {
  LISTAGG: {
    usage: 'LISTAGG(text[, separator])',
    summary: 'The texts in order of arrival, joined by the separator or a comma.',
    check: takes('text text?', STRING),
    compile: joining,
  },
  ARRAY_AGG: {
    usage: 'ARRAY_AGG(value [IGNORE NULLS])',
    summary: 'An array of the values in order of arrival, NULL included unless it is ignored.',
    nullClauses: ['IGNORE', 'RESPECT'],
    check(args, nulls = 'RESPECT') {
      const typed = takes('any', ({ type }) => arrayOf(type))(args);
      return typed && { args: [...args, literal(nulls, SYMBOL)], type: typed.type };
    },
    compile({ args }) {
      const keepsNull = constantOf(args[1]) === 'RESPECT';
      return listing(
        ([value]) => (value === null && !keepsNull ? undefined : value),
        (items) => (items.length === 0 ? null : [...items]),
      );
    },
  },
  COLLECT: {
    usage: 'COLLECT(value)',
    summary: 'A multiset of the values.',
    check: takes('any', ({ type }) => multisetOf(type)),
    neverNull: true,
    compile: (_, { name }) => counting(name),
  },
  JSON_ARRAYAGG: {
    usage: 'JSON_ARRAYAGG(value [NULL | ABSENT ON NULL])',
    summary: 'As JSON_ARRAY, over rows.',
    check: takesJson('keyword any', JSON_TEXT),
    neverNull: true,
    compile: jsonArray,
  },
  JSON_OBJECTAGG: {
    usage: 'JSON_OBJECTAGG([KEY] key VALUE value [NULL | ABSENT ON NULL])',
    summary: 'As JSON_OBJECT, over rows. A key that repeats is an error.',
    check: takesJson('keyword text any', JSON_TEXT),
    neverNull: true,
    compile: jsonObject,
  },
};
