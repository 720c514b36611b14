import { isBinary, isText, isTimestamp, type SqlType } from './sql-type.js';
import { compareText } from './unicode.js';
import { type Instant, millisOf, nanosOf, type Value } from './value.js';

export type Comparator = (a: Value, b: Value) => number;

/** Whether values of a type can be sorted. */
export function isOrderable(type: SqlType): boolean {
  if (type.kind === 'ARRAY') return isOrderable(type.element);
  if (type.kind === 'ROW') return type.fields.every((field) => isOrderable(field.type));
  return type.kind !== 'MAP' && type.kind !== 'MULTISET';
}

/** Orders values of one type, with NULL lowest and NaN highest. */
export function comparatorOf(type: SqlType): Comparator {
  const compare = presentComparatorOf(type) as Comparator;
  return (a, b) => (a === null || b === null ? Number(b === null) - Number(a === null) : compare(a, b));
}

function presentComparatorOf(type: SqlType): (a: never, b: never) => number {
  if (isText(type)) return compareText;
  if (isBinary(type)) return Buffer.compare;
  if (isTimestamp(type)) return compareInstants;
  if (type.kind === 'ARRAY') {
    const compareElements = comparatorOf(type.element);
    return listComparator(() => compareElements);
  }
  if (type.kind === 'ROW') {
    const comparators = type.fields.map((field) => comparatorOf(field.type));
    return listComparator((index) => comparators[index] as Comparator);
  }
  return compareNumbers;
}

function compareNumbers(a: number, b: number): number {
  if (a < b) return -1;
  return a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function compareInstants(a: Instant, b: Instant): number {
  return millisOf(a) - millisOf(b) || nanosOf(a) - nanosOf(b);
}

function listComparator(at: (index: number) => Comparator): (a: readonly Value[], b: readonly Value[]) => number {
  return (a, b) => {
    for (let index = 0; index < a.length && index < b.length; index++) {
      const order = at(index)(a[index] as Value, b[index] as Value);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  };
}

/** Whether two values or rows of one type are the same, as grouping sees it: NULL equals NULL, and NaN equals NaN. */
export function valuesEqual(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!valuesEqual(a[index] as Value, b[index] as Value)) return false;
  return true;
}
