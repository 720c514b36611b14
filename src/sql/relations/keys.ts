import type { Expr } from '../expressions/expression.js';
import { isInteger, isText, MAX_LENGTH } from '../types/sql-type.js';
import { testsOnly } from './filter.js';
import { joinKeys } from './join-method.js';
import type { Join, Relation } from './relation.js';

export type Key = readonly number[];

/**
 * Sets of columns that at most one row has a value for at any time, and all of whose changes for one value are made
 * in order by one lane. A sink can write by such a key as the changes come.
 */
export function upsertKeys(relation: Relation): Key[] {
  switch (relation.kind) {
    case 'scan': {
      const names = relation.columns.map(({ name }) => name);
      const key = relation.table.definition.primaryKey.map((name) => names.indexOf(name));
      return key.length > 0 ? [key] : [];
    }
    case 'stream':
      return relation.key.length > 0 ? [relation.key] : [];
    case 'filter':
    case 'time-sort':
      return upsertKeys(relation.input);
    case 'project': {
      const sources = relation.expressions.map(copiedColumn);
      const keys = upsertKeys(relation.input).map((key) => key.map((index) => sources.indexOf(index)));
      return keys.filter((key) => !key.includes(-1));
    }
    case 'aggregate':
      return [Array.from({ length: relation.keys.length + (relation.windows ? 2 : 0) }, (_, index) => index)];
    case 'top-n': {
      const partition = relation.partition.map(copiedColumn);
      if (partition.includes(-1)) return [];
      return [relation.limit - relation.skip === 1 ? partition : [...partition, relation.input.columns.length]];
    }
    case 'join':
      return keysOfJoin(relation);
    default:
      return [];
  }
}

export function isCovered(keys: readonly Key[], columns: Key): boolean {
  return keys.some((key) => key.every((index) => columns.includes(index)));
}

/** The column whose distinct values an expression keeps distinct, or -1. */
export function copiedColumn(expression: Expr): number {
  if (expression.kind === 'column') return expression.index;
  const operand = expression.kind === 'call' && expression.name === 'CAST' ? expression.args[0] : undefined;
  if (!operand) return -1;
  const { type } = expression;
  const toText = isText(type) && type.length === MAX_LENGTH && (isText(operand.type) || isInteger(operand.type));
  return toText || (type.kind === 'BIGINT' && isInteger(operand.type)) ? copiedColumn(operand) : -1;
}

/** A side keeps a key that decides its lane, if each of its rows gives at most one row and none is padded. */
function keysOfJoin(join: Join): Key[] {
  const { type, left, right, method } = join;
  if (method.kind !== 'regular' || type === 'full') return [];
  const keys = joinKeys(join);
  const [leftKeys, rightKeys] = [upsertKeys(left), upsertKeys(right)];
  const onLeft = keys.map(({ sides }) => copiedColumn(sides[0]));
  const onRight = keys.map(({ sides }) => copiedColumn(sides[1]));
  const keepsLeft = testsOnly(type) || (type !== 'right' && isCovered(rightKeys, onRight));
  const keepsRight = (type === 'inner' || type === 'right') && isCovered(leftKeys, onLeft);
  const fromLeft = keepsLeft ? leftKeys.filter((key) => isCovered([onLeft], key)) : [];
  const fromRight = keepsRight ? rightKeys.filter((key) => isCovered([onRight], key)) : [];
  return [...fromLeft, ...fromRight.map((key) => key.map((index) => index + left.columns.length))];
}
