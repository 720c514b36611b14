import { BadRecordError } from '../errors.js';
import type { Change, Format } from './format.js';
import { isJsonObject } from './json.js';
import { parseJson } from './json-parse.js';
import { stringifyJson } from './json-stringify.js';
import { excerpt, textOf } from './payload.js';
import { type StandardSchema, validatorOf } from './standard-schema.js';

type Message = Record<string, unknown>;

/** How a changelog's JSON is parsed, and its rows are checked and written. */
export interface RowCodec<Row> {
  parse(text: string): unknown;
  read(value: unknown): Row;
  write(row: Row): unknown;
}

/**
 * Debezium's JSON, with or without its schema, as the changes that each record stands for. An update is two.
 *
 * @example
 * env.source('orders', kafka({ topic: 'shop.orders', format: debezium<Order>() })).flatMap((changes) => changes);
 */
export function debezium<T = Record<string, unknown>>(schema?: StandardSchema<T>): Format<Change<T>[]> {
  return debeziumFormat(valueCodec(schema));
}

/**
 * Canal's JSON, as the changes that each record stands for. Canal sends every value as a string.
 *
 * @example
 * env.source('orders', kafka({ topic: 'shop', format: canal<Order>() })).flatMap((changes) => changes);
 */
export function canal<T = Record<string, unknown>>(schema?: StandardSchema<T>): Format<Change<T>[]> {
  return canalFormat(valueCodec(schema), () => true);
}

export function debeziumFormat<Row>({ parse, read, write }: RowCodec<Row>): Format<Change<Row>[]> {
  return {
    decode(payload) {
      const outer = payload.length === 0 ? null : parse(textOf(payload));
      const message = isJsonObject(outer) && 'payload' in outer && !('op' in outer) ? outer.payload : outer;
      // A tombstone follows each delete.
      if (message === null) return [];
      const { op, before, after } = asMessage(message, 'Debezium');
      if (op === 'c' || op === 'r') return [{ op: '+I', row: read(after) }];
      if (op !== 'u' && op !== 'd') throw unknownKind('Debezium', 'op', op, 'c, r, u or d');
      if (before === null || before === undefined) {
        throw new BadRecordError(
          'The Debezium record has no "before" row. In PostgreSQL, run ALTER TABLE … REPLICA IDENTITY FULL.',
        );
      }
      return op === 'd' ? [{ op: '-D', row: read(before) }] : update(read(before), read(after));
    },
    encode(changes) {
      const { before, after } = imagesOf(changes, write);
      return stringifyJson({ before, after, op: before === null ? 'c' : after === null ? 'd' : 'u' });
    },
  };
}

/** `includes` picks the messages of the wanted tables. */
export function canalFormat<Row>(
  { parse, read, write }: RowCodec<Row>,
  includes: (message: Message) => boolean,
): Format<Change<Row>[]> {
  return {
    decode(payload) {
      if (payload.length === 0) return [];
      const message = asMessage(parse(textOf(payload)), 'Canal');
      const { type, data, old, isDdl } = message;
      if (!includes(message) || (type !== 'TRUNCATE' && (isDdl === true || type === 'CREATE' || type === 'QUERY')))
        return [];
      if (type !== 'INSERT' && type !== 'UPDATE' && type !== 'DELETE') {
        throw unknownKind('Canal', 'type', type, 'INSERT, UPDATE or DELETE');
      }
      if (!Array.isArray(data)) throw new BadRecordError('The Canal record has no "data" array.');
      if (type !== 'UPDATE') return data.map((row) => ({ op: type === 'INSERT' ? '+I' : '-D', row: read(row) }));
      if (!Array.isArray(old) || old.length !== data.length) {
        throw new BadRecordError('The Canal update does not have an "old" row for each row of its "data".');
      }
      // An old row has only the fields that changed.
      return data.flatMap((row, index) => update(read({ ...row, ...old[index] }), read(row)));
    },
    encode(changes) {
      const { before, after } = imagesOf(changes, write);
      if (before !== null && after !== null) return stringifyJson({ data: [after], old: [before], type: 'UPDATE' });
      return stringifyJson({ data: [after ?? before], type: after === null ? 'DELETE' : 'INSERT' });
    },
  };
}

function valueCodec<T>(schema: StandardSchema<T> | undefined): RowCodec<T> {
  const validate = schema && validatorOf(schema);
  return {
    parse: parseJson,
    read(value) {
      if (!isJsonObject(value)) throw new BadRecordError(`The change has ${excerpt(stringifyJson(value))} for a row.`);
      return validate ? validate(value) : (value as T);
    },
    write: (row) => row,
  };
}

function update<Row>(before: Row, after: Row): Change<Row>[] {
  return [
    { op: '-U', row: before },
    { op: '+U', row: after },
  ];
}

/** Half an update is written as a delete or an insert, as Flink writes it. */
function imagesOf<Row>(
  changes: readonly Change<Row>[],
  write: (row: Row) => unknown,
): { before: unknown; after: unknown } {
  const [first, second] = changes;
  if (first && !second) {
    return first.op[0] === '+' ? { before: null, after: write(first.row) } : { before: write(first.row), after: null };
  }
  if (first?.op === '-U' && second?.op === '+U' && changes.length === 2) {
    return { before: write(first.row), after: write(second.row) };
  }
  throw new BadRecordError('A changelog record is written from an array of one change, or of a -U and its +U.');
}

function asMessage(value: unknown, tool: string): Message {
  if (isJsonObject(value)) return value;
  throw new BadRecordError(`A ${tool} record is a JSON object, and this is ${excerpt(stringifyJson(value))}.`);
}

function unknownKind(tool: string, field: string, value: unknown, known: string): BadRecordError {
  return new BadRecordError(
    `The ${tool} record's "${field}" is ${stringifyJson(value)}, and only ${known} can be applied.`,
  );
}
