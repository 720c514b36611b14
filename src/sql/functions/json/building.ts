import { BadRecordError, JobDefinitionError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import type { Expr } from '../../expressions/expression.js';
import { formatScientific } from '../../types/decimals.js';
import { formatDouble } from '../../types/floats.js';
import {
  formatType,
  INT,
  isApproximate,
  isBinary,
  isInteger,
  isText,
  isTimestamp,
  type SqlType,
  STRING,
} from '../../types/sql-type.js';
import { formatTimestamp } from '../../types/time-text.js';
import { UTC } from '../../types/time-zone.js';
import { textWriterOf } from '../../types/to-text.js';
import { asBuffer } from '../../types/unicode.js';
import type { Instant, MapEntry, Row, Value, Whole } from '../../types/value.js';
import { always, type BuiltIns, type Check, never, takes } from '../signature.js';
import { type Json, jsonNumber, parseDocument, RawJson, writeDocument } from './document.js';

type Converter = (value: Value) => Json;

const MAKES_JSON = new Set(['JSON', 'JSON_OBJECT', 'JSON_ARRAY']);

/** What one of these functions made goes in as JSON, where any other text goes in as a string. */
export function isJsonText(arg: Expr): boolean {
  return arg.kind === 'call' && !arg.user && MAKES_JSON.has(arg.name);
}

export function jsonConverterOf(arg: Expr): Converter {
  return isJsonText(arg) ? (text) => (text === null ? null : new RawJson(text as string)) : converterOf(arg.type);
}

function converterOf(type: SqlType): Converter {
  const convert = presentConverterOf(type);
  return (value) => (value === null ? null : convert(value as never));
}

function presentConverterOf(type: SqlType): (value: never) => Json {
  if (isInteger(type)) return (value: Whole) => new RawJson(String(value));
  if (isApproximate(type))
    return (value: number) => (Number.isFinite(value) ? jsonNumber(formatDouble(value)) : String(value));
  if (isBinary(type)) return (value: Uint8Array) => asBuffer(value).toString('base64');
  if (isTimestamp(type)) {
    const zone = type.kind === 'TIMESTAMP' ? '' : 'Z';
    return (value: Instant) =>
      formatTimestamp(value, 9)
        .replace(' ', 'T')
        .replace(/\.?0{1,9}$/, '') + zone;
  }
  switch (type.kind) {
    case 'BOOLEAN':
      return Boolean;
    case 'DECIMAL':
      return (digits: Whole) => new RawJson(formatScientific({ digits, scale: type.scale }));
    case 'ARRAY': {
      const convert = converterOf(type.element);
      return (items: Row) => items.map(convert);
    }
    case 'ROW': {
      const fields = type.fields.map((field) => [field.name, converterOf(field.type)] as const);
      return (row: Row) => new Map(fields.map(([name, convert], index) => [name, convert(row[index] as Value)]));
    }
    case 'MAP':
      return entriesConverterOf(type.key, type.value);
    case 'MULTISET':
      return entriesConverterOf(type.element, INT);
    default:
      return textWriterOf(type, UTC);
  }
}

function entriesConverterOf(key: SqlType, value: SqlType): (entries: readonly MapEntry[]) => Json {
  if (!isText(key))
    throw new JobDefinitionError(`The keys of a JSON object must be text, and these are ${formatType(key)}.`);
  const convert = converterOf(value);
  return (entries) => new Map(entries.map((entry) => [jsonKey(entry[0]), convert(entry[1])]));
}

export function jsonKey(key: Value): string {
  if (key === null) throw new BadRecordError('The key of a JSON object cannot be NULL.');
  return key as string;
}

/** Checks as `takes` does, and then that each argument can be written as JSON. */
export function takesJson(parameters: string, result = STRING): Check {
  return (args) => {
    for (const arg of args) jsonConverterOf(arg);
    return takes(parameters, result)(args);
  };
}

function quote(text: string): string {
  const escapeUnit = (unit: string): string =>
    unit === '/' ? '\\/' : `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[/\u0080-\uffff]/g, escapeUnit);
}

export const JSON_BUILDING: BuiltIns = {
  JSON_OBJECT: {
    usage: 'JSON_OBJECT([KEY] key VALUE value, … [NULL | ABSENT ON NULL])',
    summary: 'A JSON object, with its keys sorted. A NULL value is kept unless it is to be absent.',
    check: (args) => takesJson(`keyword${' text any'.repeat(args.length / 2)}`)(args),
    takesNull: true,
    nullable: never,
    compile({ args }) {
      const converters = args.slice(1).map(jsonConverterOf);
      return (onNull: string, ...parts: Value[]) => {
        const members = new Map<string, Json>();
        for (let index = 1; index < parts.length; index += 2) {
          const value = (converters[index] as Converter)(parts[index] as Value);
          if (value !== null || onNull === 'NULL ON NULL') members.set(jsonKey(parts[index - 1] as Value), value);
        }
        return writeDocument(members);
      };
    },
  },
  JSON_ARRAY: {
    usage: 'JSON_ARRAY(value, … [NULL | ABSENT ON NULL])',
    summary: 'A JSON array. A NULL is left out unless it is to be kept.',
    check: takesJson('keyword any*'),
    takesNull: true,
    nullable: never,
    compile({ args }) {
      const converters = args.slice(1).map(jsonConverterOf);
      return (onNull: string, ...values: Value[]) => {
        const items = converters.map((convert, index) => convert(values[index] as Value));
        return writeDocument(onNull === 'NULL ON NULL' ? items : items.filter((item) => item !== null));
      };
    },
  },
  JSON: {
    usage: 'JSON(text)',
    summary: 'Marks text as JSON, so that JSON_OBJECT and JSON_ARRAY do not quote it.',
    check: takes('text', STRING),
    nullable: always,
    run(text: string) {
      if (text.trim() === '') return null;
      const value = parseDocument(text);
      if (value === undefined) throw new BadRecordError(`${excerpt(text)} is not valid JSON.`);
      return writeDocument(value);
    },
  },
  JSON_STRING: {
    usage: 'JSON_STRING(value)',
    summary: 'Any value as JSON.',
    check: takesJson('any'),
    compile({ args }) {
      const convert = jsonConverterOf(args[0] as Expr);
      return (value: Value) => writeDocument(convert(value));
    },
  },
  JSON_QUOTE: {
    usage: 'JSON_QUOTE(text)',
    summary: 'Text as a JSON string, all in ASCII.',
    check: takes('text', STRING),
    run: quote,
  },
};
