import { suggestion } from '../../suggestion.js';
import type { TypeName } from '../ast.js';
import { SqlError } from '../sql-error.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  BYTES,
  type ClockType,
  DATE,
  DOUBLE,
  decimal,
  FLOAT,
  INT,
  INTERVAL_MILLIS,
  INTERVAL_MONTHS,
  MAX_LENGTH,
  MAX_PRECISION,
  mapOf,
  multisetOf,
  rowOf,
  type SizedType,
  SMALLINT,
  type SqlType,
  STRING,
  TINYINT,
  withNotNull,
} from './sql-type.js';

type Resolver = (name: TypeName) => SqlType;

function expectShape(name: TypeName, parameters: number, elements: number, example: string): void {
  if (name.parameters.length > parameters || name.elements.length !== elements) {
    throw new SqlError(`Write the type ${name.name} as ${example}.`, name.at);
  }
}

function inRange(name: TypeName, what: string, value: number, lowest: number, highest: number): number {
  if (value >= lowest && value <= highest) return value;
  throw new SqlError(`The ${what} of ${name.name} must be from ${lowest} to ${highest}, and is ${value}.`, name.at);
}

function plain(type: SqlType): Resolver {
  return (name) => {
    expectShape(name, 0, 0, `${name.name} alone`);
    return type;
  };
}

function sized(kind: SizedType['kind'], usualLength: number): Resolver {
  return (name) => {
    expectShape(name, 1, 0, `${kind}(length)`);
    return { kind, length: inRange(name, 'length', name.parameters[0] ?? usualLength, 1, MAX_LENGTH) };
  };
}

function clock(kind: ClockType['kind'], usualPrecision: number, kept: number): Resolver {
  return (name) => {
    expectShape(name, 1, 0, `${kind}(precision)`);
    return { kind, precision: Math.min(inRange(name, 'precision', name.parameters[0] ?? usualPrecision, 0, 9), kept) };
  };
}

function resolveDecimal(name: TypeName): SqlType {
  expectShape(name, 2, 0, 'DECIMAL(precision, scale)');
  const precision = inRange(name, 'precision', name.parameters[0] ?? 10, 1, MAX_PRECISION);
  return decimal(precision, inRange(name, 'scale', name.parameters[1] ?? 0, 0, precision));
}

function collection(make: (element: SqlType) => SqlType): Resolver {
  return (name) => {
    expectShape(name, 0, 1, `${name.name}<type>`);
    return make(resolveType(name.elements[0] as TypeName));
  };
}

function resolveMap(name: TypeName): SqlType {
  expectShape(name, 0, name.elements.length === 0 ? 0 : 2, 'MAP<key type, value type>');
  const [key = STRING, value = STRING] = name.elements.map(resolveType);
  return mapOf(key, value);
}

function resolveRow(name: TypeName): SqlType {
  if (name.fields.length === 0) throw new SqlError('Write the type ROW as ROW<name type, …>.', name.at);
  const seen = new Set<string>();
  return rowOf(
    name.fields.map(({ name: { text, at }, type }) => {
      if (seen.has(text)) throw new SqlError(`This ROW has two fields named ${text}. Rename one.`, at);
      seen.add(text);
      return { name: text, type: resolveType(type) };
    }),
  );
}

const RESOLVERS = new Map<string, Resolver>(
  Object.entries({
    BOOLEAN: plain(BOOLEAN),
    TINYINT: plain(TINYINT),
    SMALLINT: plain(SMALLINT),
    INT: plain(INT),
    INTEGER: plain(INT),
    BIGINT: plain(BIGINT),
    LONG: plain(BIGINT),
    FLOAT: plain(FLOAT),
    REAL: plain(FLOAT),
    DOUBLE: plain(DOUBLE),
    'DOUBLE PRECISION': plain(DOUBLE),
    DECIMAL: resolveDecimal,
    DEC: resolveDecimal,
    NUMERIC: resolveDecimal,
    STRING: plain(STRING),
    CHAR: sized('CHAR', 1),
    CHARACTER: sized('CHAR', 1),
    VARCHAR: sized('VARCHAR', MAX_LENGTH),
    'CHAR VARYING': sized('VARCHAR', MAX_LENGTH),
    'CHARACTER VARYING': sized('VARCHAR', MAX_LENGTH),
    BYTES: plain(BYTES),
    BINARY: sized('BINARY', 1),
    VARBINARY: sized('VARBINARY', MAX_LENGTH),
    DATE: plain(DATE),
    TIME: clock('TIME', 0, 3),
    TIMESTAMP: clock('TIMESTAMP', 6, 9),
    TIMESTAMP_LTZ: clock('TIMESTAMP_LTZ', 6, 9),
    INTERVAL: (name) => (/YEAR|QUARTER|MONTH/.test(name.interval?.from ?? '') ? INTERVAL_MONTHS : INTERVAL_MILLIS),
    ARRAY: collection(arrayOf),
    MULTISET: collection(multisetOf),
    MAP: resolveMap,
    ROW: resolveRow,
  } satisfies Record<string, Resolver>),
);

const UNSUPPORTED = /^(?:RAW|VARIANT|STRUCTURED|BITMAP)$|WITH TIME ZONE/;

/** The type that a name stands for. */
export function resolveType(name: TypeName): SqlType {
  const resolve = RESOLVERS.get(name.name);
  if (resolve) return withNotNull(resolve(name), name.notNull);
  if (UNSUPPORTED.test(name.name)) throw new SqlError(`The type ${name.name} is not supported.`, name.at);
  throw new SqlError(`Unknown type ${name.name}.${suggestion(name.name, RESOLVERS.keys())}`, name.at);
}
