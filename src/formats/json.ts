import { BadRecordError } from '../errors.js';
import type { Column, Format } from './format.js';
import { parseJson, parseJsonExactly } from './json-parse.js';
import { stringifyJson } from './json-stringify.js';
import { withTemplates } from './json-templates.js';
import { excerpt, textOf } from './payload.js';
import { type StandardSchema, validatorOf } from './standard-schema.js';
import { withSyntax } from './syntax.js';

type Row = Readonly<Record<string, unknown>>;

/**
 * One JSON value a record. An integer too large for a `number` arrives as a `bigint`. With a Standard Schema
 * validator, the type is inferred and a record that fails it is dead-lettered.
 *
 * @example
 * kinesis({ stream: 'readings', format: json(z.object({ id: z.string(), temperature: z.number() })) });
 */
export function json<T = unknown>(schema?: StandardSchema<T>): Format<T> {
  const validate = schema === undefined ? (value: unknown): T => value as T : validatorOf(schema);
  const parse = withTemplates(parseJson);
  return withSyntax<T>(
    { kind: 'json' },
    { decode: (payload) => validate(parse(textOf(payload))), encode: stringifyJson },
  );
}

/** JSON objects as rows of declared columns. No digit is lost, and a missing field is `null`. */
export function jsonRows(columns: readonly Column[]): Format<Row> {
  const toRow = rowPicker(columns);
  const parse = withTemplates(parseJsonExactly);
  return { decode: (payload) => toRow(parse(textOf(payload))), encode: stringifyJson };
}

/** A function that takes the columns, in order, from a parsed object. */
export function rowPicker(columns: readonly Column[]): (value: unknown) => Row {
  const pick = fieldPicker(columns.map((column) => column.name));
  return (value) => {
    if (!isJsonObject(value)) {
      throw new BadRecordError(`A row must be a JSON object, and this is ${excerpt(stringifyJson(value))}.`);
    }
    return pick(value);
  };
}

/** Generated, since V8 cannot cache a loop's changing names. A name enters as a JSON string, which cannot be code. */
function fieldPicker(names: readonly string[]): (value: Row) => Row {
  const fields = names.map((name) => {
    const quoted = JSON.stringify(name);
    return name in Object.prototype
      ? `[${quoted}]: Object.hasOwn(value, ${quoted}) ? value[${quoted}] : null`
      : `${quoted}: value[${quoted}] ?? null`;
  });
  return new Function('value', `return { ${fields} };`) as (value: Row) => Row;
}

/** Whether a parsed value is an object with fields, as opposed to an array or a scalar. */
export function isJsonObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}
