import { asDecimal } from './decimals.js';
import { INTEGER_BITS } from './integers.js';
import {
  DOUBLE,
  decimal,
  type Field,
  isApproximate,
  isBinary,
  isComposite,
  isInteger,
  isNumeric,
  isText,
  isTimestamp,
  MAX_PRECISION,
  mapOf,
  NULL,
  rowOf,
  type SqlType,
  withNotNull,
} from './sql-type.js';

/** The narrowest type that holds the values of all these, if there is one. */
export function commonType(types: readonly SqlType[]): SqlType | undefined {
  let common: SqlType | undefined = NULL;
  for (const type of types) common &&= widen(common, type);
  return common && withNotNull(common, types.length > 0 && types.every((type) => type.notNull));
}

/** As `commonType`, by the rule that Flink has for arithmetic and CASE: a FLOAT stays one before a later DOUBLE. */
export function leadingType(types: readonly SqlType[]): SqlType | undefined {
  const first = types.find(isApproximate);
  return commonType(first?.kind === 'FLOAT' ? types.map((type) => (type.kind === 'DOUBLE' ? first : type)) : types);
}

function widen(a: SqlType, b: SqlType): SqlType | undefined {
  if (a.kind === 'NULL' || b.kind === 'NULL') return a.kind === 'NULL' ? b : a;
  if (isNumeric(a) && isNumeric(b)) return widenNumbers(a, b);
  if ((isText(a) && isText(b)) || (isBinary(a) && isBinary(b))) {
    if (a.kind === b.kind && a.length === b.length) return a;
    return { kind: isText(a) ? 'VARCHAR' : 'VARBINARY', length: Math.max(a.length, b.length) };
  }
  if ((isTimestamp(a) && isTimestamp(b)) || (a.kind === 'TIME' && b.kind === 'TIME')) {
    return { kind: a.kind === b.kind ? a.kind : 'TIMESTAMP_LTZ', precision: Math.max(a.precision, b.precision) };
  }
  if (a.kind !== b.kind) return undefined;
  return isComposite(a) ? widenParts(a, b) : a;
}

function widenNumbers(a: SqlType, b: SqlType): SqlType {
  if (isInteger(a) && isInteger(b)) return INTEGER_BITS[a.kind] >= INTEGER_BITS[b.kind] ? a : b;
  if (isApproximate(a) || isApproximate(b)) {
    if ([a, b].some(({ kind }) => kind === 'DOUBLE' || kind === 'DECIMAL')) return DOUBLE;
    return isApproximate(a) ? a : b;
  }
  const [x, y] = [asDecimal(a), asDecimal(b)];
  const before = Math.max(x.precision - x.scale, y.precision - y.scale);
  const scale = Math.min(Math.max(x.scale, y.scale), MAX_PRECISION - before);
  return decimal(before + scale, scale);
}

function widenParts(a: SqlType, b: SqlType): SqlType | undefined {
  const [partsOfA, partsOfB] = [partsOf(a), partsOf(b)];
  if (partsOfA.length !== partsOfB.length) return undefined;
  const parts = partsOfA.map((part, index) => commonType([part, partsOfB[index] as SqlType]));
  if (!parts.every((part) => part !== undefined)) return undefined;
  if (a.kind === 'ROW') return rowOf(parts.map((type, index) => ({ name: (a.fields[index] as Field).name, type })));
  const [first = NULL, second = NULL] = parts;
  return a.kind === 'ARRAY' || a.kind === 'MULTISET' ? { kind: a.kind, element: first } : mapOf(first, second);
}

/** The types inside a composite type. */
export function partsOf(type: SqlType): readonly SqlType[] {
  if (type.kind === 'ROW') return type.fields.map((field) => field.type);
  if (type.kind === 'MAP') return [type.key, type.value];
  return type.kind === 'ARRAY' || type.kind === 'MULTISET' ? [type.element] : [];
}

/** Whether two composite types have the same shape, and `test` holds for each pair of their parts. */
export function partsMatch(from: SqlType, to: SqlType, test: (from: SqlType, to: SqlType) => boolean): boolean {
  const [sources, targets] = [partsOf(from), partsOf(to)];
  if (from.kind !== to.kind || sources.length !== targets.length) return false;
  return sources.every((source, index) => test(source, targets[index] as SqlType));
}

/** Whether a value may go into a column or parameter without a CAST being written. */
export function canAssign(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'NULL') return true;
  if (isComposite(from)) return partsMatch(from, to, canAssign);
  if (isInteger(to)) return isInteger(from) && INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  if (isNumeric(to)) return isNumeric(from) && !(from.kind === 'DOUBLE' && to.kind === 'FLOAT');
  if (from.kind === 'TIMESTAMP' && (to.kind === 'DATE' || to.kind === 'TIME')) return true;
  return from.kind === to.kind || [isText, isBinary, isTimestamp].some((inFamily) => inFamily(from) && inFamily(to));
}
