import { BadRecordError, JobDefinitionError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import { castTo } from '../../expressions/coerce.js';
import type { CallExpr, Expr } from '../../expressions/expression.js';
import { canCast, casterOf } from '../../types/cast.js';
import {
  arrayOf,
  BOOLEAN,
  formatType,
  isInteger,
  isNumeric,
  isText,
  type SqlType,
  STRING,
} from '../../types/sql-type.js';
import { UTC } from '../../types/time-zone.js';
import type { Value } from '../../types/value.js';
import { always, type BuiltIns, type Implementation, never, type Typed, takes, trying } from '../signature.js';
import {
  isArray,
  isObject,
  isScalar,
  type Json,
  parseDocument,
  RawJson,
  textOfJson,
  writeDocument,
} from './document.js';
import { pathOf } from './path.js';

/** What a path finds in a text: `null` for nothing, which only a lax path allows, and `undefined` for an error. */
function search(
  text: string,
  pathText: string,
  fits: (value: Json) => boolean = always,
  wrap = (value: Json): Json => value,
): Json | undefined {
  const [path, document] = [pathOf(pathText), parseDocument(text)];
  if (!path || document === null) return undefined;
  const found = document === undefined ? null : (path.find(document) ?? null);
  const value = found === null ? null : wrap(found);
  if (value !== null && fits(value)) return value;
  return path.lax ? null : undefined;
}

function failure(name: string, found: null | undefined, path: string): BadRecordError {
  const problem = found === null ? 'found nothing' : 'met bad JSON, a bad path or no value of the right kind';
  return new BadRecordError(`${name} ${problem} at ${excerpt(path)}, and was told to treat that as an ERROR.`);
}

const KINDS: Readonly<Record<string, (value: Json) => boolean>> = {
  VALUE: always,
  OBJECT: isObject,
  ARRAY: isArray,
  SCALAR: isScalar,
};

function checkValue(given: readonly Expr[]): Typed | undefined {
  const args = takes('text text keyword any keyword any any?', STRING)(given)?.args;
  if (!args) return undefined;
  const type = args[6]?.type ?? STRING;
  if (!isText(type) && !isNumeric(type) && type.kind !== 'BOOLEAN') {
    throw new JobDefinitionError(
      `JSON_VALUE cannot return ${formatType(type)}. It returns text, a number or a BOOLEAN.`,
    );
  }
  const isDefault = (index: number): boolean => index === 3 || index === 5;
  if (args.some((arg, index) => isDefault(index) && !canCast(arg.type, type))) return undefined;
  return { args: args.slice(0, 6).map((arg, index) => (isDefault(index) ? castTo(arg, type) : arg)), type };
}

function isNumberOf(type: SqlType, value: Json): boolean {
  return value instanceof RawJson && !(isInteger(type) && value.text.includes('.'));
}

function compileValue({ type }: CallExpr): Implementation {
  const cast = casterOf(STRING, type, UTC);
  const fitsType = (found: Json): boolean =>
    isText(type) || (type.kind === 'BOOLEAN' ? typeof found === 'boolean' : isNumberOf(type, found));
  return (
    text: string | null,
    path: string | null,
    onEmpty: string,
    ifEmpty: Value,
    onError: string,
    ifError: Value,
  ) => {
    if (text === null || path === null) return null;
    const found = search(text, path, isScalar);
    if (found === null || found === undefined) {
      if ((found === null ? onEmpty : onError) === 'ERROR') throw failure('JSON_VALUE', found, path);
      return found === null ? ifEmpty : ifError;
    }
    if (fitsType(found)) return cast(textOfJson(found) as never);
    throw new BadRecordError(
      `JSON_VALUE found ${excerpt(textOfJson(found))} at ${excerpt(path)}, which is not ${formatType(type)}.`,
    );
  };
}

function queryType(...args: Expr[]): SqlType {
  const type = args[5]?.type ?? STRING;
  if (isText(type)) return STRING;
  if (type.kind === 'ARRAY' && isText(type.element)) return arrayOf(STRING);
  throw new JobDefinitionError(`JSON_QUERY cannot return ${formatType(type)}. It returns STRING or ARRAY<STRING>.`);
}

function compileQuery({ type }: CallExpr): Implementation {
  return (text: string, path: string, wrapper: string, onEmpty: string, onError: string) => {
    const wrap = (value: Json): Json =>
      wrapper === 'WITHOUT' || (wrapper === 'CONDITIONAL' && isArray(value)) ? value : [value];
    const found = search(text, path, (value) => !isScalar(value), wrap);
    if (found && isText(type)) return writeDocument(found);
    if (isArray(found)) return found.map((item) => (item === null ? null : textOfJson(item)));
    const behaviour = found === null ? onEmpty : onError;
    if (behaviour === 'NULL') return null;
    if (behaviour === 'EMPTY ARRAY') return isText(type) ? '[]' : [];
    if (behaviour === 'EMPTY OBJECT' && isText(type)) return '{}';
    throw failure('JSON_QUERY', found === null ? null : undefined, path);
  };
}

function unquote(text: string): string {
  const value = text.startsWith('"') && text.endsWith('"') ? parseDocument(text) : undefined;
  if (typeof value !== 'string') return text;
  return text.slice(1, -1).replace(/\\(?:u[\da-f]{4}|["\\/bfnrt])/gi, (sequence) => JSON.parse(`"${sequence}"`));
}

export const JSON_READING: BuiltIns = {
  'IS JSON': {
    usage: 'text IS [NOT] JSON [VALUE | OBJECT | ARRAY | SCALAR]',
    summary: 'Whether it starts with JSON of that kind. FALSE for NULL.',
    check: takes('text keyword', BOOLEAN),
    takesNull: true,
    nullable: never,
    run(text: string | null, kind: string) {
      const value = text === null ? undefined : parseDocument(text);
      return value !== undefined && Boolean(KINDS[kind]?.(value));
    },
  },
  JSON_EXISTS: {
    usage: 'JSON_EXISTS(json, path [TRUE | FALSE | UNKNOWN | ERROR ON ERROR])',
    summary: 'Whether the path finds something other than `null`.',
    check: trying(takes('text text keyword', BOOLEAN), 1, pathOf),
    nullable: always,
    run(text: string, path: string, onError: string) {
      const found = search(text, path);
      if (found !== undefined) return found !== null;
      if (onError === 'ERROR') throw failure('JSON_EXISTS', found, path);
      return onError === 'UNKNOWN' ? null : onError === 'TRUE';
    },
  },
  JSON_VALUE: {
    usage: 'JSON_VALUE(json, path [RETURNING type] [how ON EMPTY] [how ON ERROR])',
    summary: 'The scalar at the path, as text unless a type is given. `how` is NULL, ERROR or `DEFAULT value`.',
    check: trying(checkValue, 1, pathOf),
    takesNull: true,
    nullable: always,
    compile: compileValue,
  },
  JSON_QUERY: {
    usage:
      'JSON_QUERY(json, path [RETURNING ARRAY<STRING>] [WITH [CONDITIONAL] ARRAY WRAPPER] [how ON EMPTY] [how ON ERROR])',
    summary: 'The object or array at the path. `how` is NULL, ERROR, EMPTY ARRAY or EMPTY OBJECT.',
    check(args) {
      const typed = trying(takes('text text keyword keyword keyword any?', queryType), 1, pathOf)(args);
      return typed && { args: typed.args.slice(0, 5), type: typed.type };
    },
    nullable: always,
    compile: compileQuery,
  },
  JSON_UNQUOTE: {
    usage: 'JSON_UNQUOTE(json)',
    summary: 'The text of a JSON string. Anything else stays as it is.',
    check: takes('text', STRING),
    run: unquote,
  },
};
