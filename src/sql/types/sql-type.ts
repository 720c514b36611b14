interface Nullability {
  /** Only `TYPEOF` and column constraints care. `sameType` ignores it. */
  readonly notNull?: boolean;
}

export type IntegerKind = 'TINYINT' | 'SMALLINT' | 'INT' | 'BIGINT';

export interface PlainType extends Nullability {
  /** `NULL` is the type of a bare NULL, and `SYMBOL` that of a keyword argument such as a time unit. */
  readonly kind: 'NULL' | 'SYMBOL' | 'BOOLEAN' | IntegerKind | 'FLOAT' | 'DOUBLE' | 'DATE';
}

export interface DecimalType extends Nullability {
  readonly kind: 'DECIMAL';
  readonly precision: number;
  readonly scale: number;
}

export interface SizedType extends Nullability {
  readonly kind: 'CHAR' | 'VARCHAR' | 'BINARY' | 'VARBINARY';
  readonly length: number;
}

export interface ClockType extends Nullability {
  readonly kind: 'TIME' | 'TIMESTAMP' | 'TIMESTAMP_LTZ';
  readonly precision: number;
}

export interface IntervalType extends Nullability {
  readonly kind: 'INTERVAL_MONTHS' | 'INTERVAL_MILLIS';
}

export interface CollectionType extends Nullability {
  readonly kind: 'ARRAY' | 'MULTISET';
  readonly element: SqlType;
}

export interface MapType extends Nullability {
  readonly kind: 'MAP';
  readonly key: SqlType;
  readonly value: SqlType;
}

export interface Field {
  readonly name: string;
  readonly type: SqlType;
}

export interface RowType extends Nullability {
  readonly kind: 'ROW';
  readonly fields: readonly Field[];
}

/** A SQL type, as plain data. `Value` says how each is held. */
export type SqlType =
  PlainType | DecimalType | SizedType | ClockType | IntervalType | CollectionType | MapType | RowType;

export const MAX_LENGTH = 2 ** 31 - 1;
export const MAX_PRECISION = 38;

export const NULL: SqlType = { kind: 'NULL' };
export const SYMBOL: SqlType = { kind: 'SYMBOL' };
export const BOOLEAN: SqlType = { kind: 'BOOLEAN' };
export const TINYINT: SqlType = { kind: 'TINYINT' };
export const SMALLINT: SqlType = { kind: 'SMALLINT' };
export const INT: SqlType = { kind: 'INT' };
export const BIGINT: SqlType = { kind: 'BIGINT' };
export const FLOAT: SqlType = { kind: 'FLOAT' };
export const DOUBLE: SqlType = { kind: 'DOUBLE' };
export const DATE: SqlType = { kind: 'DATE' };
export const STRING: SqlType = { kind: 'VARCHAR', length: MAX_LENGTH };
export const BYTES: SqlType = { kind: 'VARBINARY', length: MAX_LENGTH };
export const INTERVAL_MONTHS: SqlType = { kind: 'INTERVAL_MONTHS' };
export const INTERVAL_MILLIS: SqlType = { kind: 'INTERVAL_MILLIS' };

export const decimal = (precision: number, scale: number): DecimalType => ({ kind: 'DECIMAL', precision, scale });
export const char = (length: number): SizedType => ({ kind: 'CHAR', length });
export const varchar = (length: number): SizedType => ({ kind: 'VARCHAR', length });
export const time = (precision: number): ClockType => ({ kind: 'TIME', precision });
export const timestamp = (precision: number): ClockType => ({ kind: 'TIMESTAMP', precision });
export const timestampLtz = (precision: number): ClockType => ({ kind: 'TIMESTAMP_LTZ', precision });
export const arrayOf = (element: SqlType): CollectionType => ({ kind: 'ARRAY', element });
export const multisetOf = (element: SqlType): CollectionType => ({ kind: 'MULTISET', element });
export const mapOf = (key: SqlType, value: SqlType): MapType => ({ kind: 'MAP', key, value });
export const rowOf = (fields: readonly Field[]): RowType => ({ kind: 'ROW', fields });

export function isInteger(type: SqlType): type is PlainType & { kind: IntegerKind } {
  return type.kind === 'INT' || type.kind === 'BIGINT' || type.kind === 'SMALLINT' || type.kind === 'TINYINT';
}

export function isApproximate(type: SqlType): boolean {
  return type.kind === 'DOUBLE' || type.kind === 'FLOAT';
}

export function isExact(type: SqlType): boolean {
  return isInteger(type) || type.kind === 'DECIMAL';
}

export function isNumeric(type: SqlType): boolean {
  return isExact(type) || isApproximate(type);
}

export function isText(type: SqlType): type is SizedType & { kind: 'CHAR' | 'VARCHAR' } {
  return type.kind === 'VARCHAR' || type.kind === 'CHAR';
}

export function isBinary(type: SqlType): type is SizedType & { kind: 'BINARY' | 'VARBINARY' } {
  return type.kind === 'VARBINARY' || type.kind === 'BINARY';
}

export function isTimestamp(type: SqlType): type is ClockType & { kind: 'TIMESTAMP' | 'TIMESTAMP_LTZ' } {
  return type.kind === 'TIMESTAMP' || type.kind === 'TIMESTAMP_LTZ';
}

export function isTimePoint(type: SqlType): boolean {
  return isTimestamp(type) || type.kind === 'DATE' || type.kind === 'TIME';
}

export function isInterval(type: SqlType): type is IntervalType {
  return type.kind === 'INTERVAL_MILLIS' || type.kind === 'INTERVAL_MONTHS';
}

export function isComposite(type: SqlType): type is CollectionType | MapType | RowType {
  return type.kind === 'ARRAY' || type.kind === 'MULTISET' || type.kind === 'MAP' || type.kind === 'ROW';
}

/** The same type, with `NOT NULL` set or cleared. */
export function withNotNull<Type extends SqlType>(type: Type, notNull: boolean): Type {
  if (Boolean(type.notNull) === notNull) return type;
  const { notNull: _, ...nullable } = type;
  return (notNull ? { ...type, notNull } : nullable) as Type;
}

/** Whether two types are the same but for `NOT NULL`. */
export function sameType(a: SqlType, b: SqlType): boolean {
  return a.kind === b.kind && formatType(a) === formatType(b);
}

/** A type's canonical spelling, such as `STRING` or `ARRAY<DECIMAL(10, 2)>`. */
export function formatType(type: SqlType, options: { readonly nullability?: boolean } = {}): string {
  const text = spell(type, (inner) => formatType(inner, options));
  return options.nullability && type.notNull ? `${text} NOT NULL` : text;
}

function spell(type: SqlType, inner: (type: SqlType) => string): string {
  switch (type.kind) {
    case 'DECIMAL':
      return `DECIMAL(${type.precision}, ${type.scale})`;
    case 'VARCHAR':
      return type.length === MAX_LENGTH ? 'STRING' : `VARCHAR(${type.length})`;
    case 'VARBINARY':
      return type.length === MAX_LENGTH ? 'BYTES' : `VARBINARY(${type.length})`;
    case 'CHAR':
    case 'BINARY':
      return `${type.kind}(${type.length})`;
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return `${type.kind}(${type.precision})`;
    case 'INTERVAL_MONTHS':
      return 'INTERVAL MONTH';
    case 'INTERVAL_MILLIS':
      return 'INTERVAL SECOND(3)';
    case 'ARRAY':
    case 'MULTISET':
      return `${type.kind}<${inner(type.element)}>`;
    case 'MAP':
      return `MAP<${inner(type.key)}, ${inner(type.value)}>`;
    case 'ROW': {
      const fields = type.fields.map((field) => `\`${field.name.replaceAll('`', '``')}\` ${inner(field.type)}`);
      return `ROW<${fields.join(', ')}>`;
    }
    default:
      return type.kind;
  }
}
