import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { BadRecordError } from '../../errors.js';
import { ExactNumber } from '../../formats/format.js';
import { parseJsonExactly } from '../../formats/json-parse.js';
import type { TableRow } from '../../plan/table-connector.js';

export type Item = Record<string, AttributeValue>;

/** The attributes that the sink adds to items. */
export const VERSION_ATTRIBUTE = 'headwater_version';
export const DELETED_ATTRIBUTE = 'headwater_deleted';

/** DynamoDB's own limit. A cycle meets it too. */
const MAX_DEPTH = 32;

export function toItem(row: TableRow, depth = 0): Item {
  const entries = Object.entries(row).filter(([, value]) => value !== undefined);
  // The SDK would drop it.
  if (Object.hasOwn(row, '__proto__')) throw new BadRecordError('An attribute cannot be named __proto__.');
  return Object.fromEntries(entries.map(([name, value]) => [name, toAttribute(value, depth + 1)]));
}

export function toAttribute(value: unknown, depth = 1): AttributeValue {
  if (typeof value === 'string') return { S: value };
  if (typeof value === 'boolean') return { BOOL: value };
  if (value === null || value === undefined) return { NULL: true };
  if (isNumber(value)) return { N: String(value) };
  if (value instanceof Uint8Array) return { B: value };
  if (value instanceof Date) return { S: value.toISOString() };
  if (typeof value !== 'object') throw new BadRecordError(`DynamoDB cannot keep the ${typeof value} ${String(value)}.`);
  if (depth > MAX_DEPTH) throw new BadRecordError(`DynamoDB cannot keep a value nested over ${MAX_DEPTH} deep.`);
  if (value instanceof Set && value.size > 0) {
    const members = [...value];
    if (members.every((member) => typeof member === 'string')) return { SS: members };
    if (members.every(isNumber)) return { NS: members.map(String) };
  }
  if (Array.isArray(value) || value instanceof Set)
    return { L: Array.from(value, (one) => toAttribute(one, depth + 1)) };
  return { M: toItem(value instanceof Map ? Object.fromEntries(value) : value, depth) };
}

function isNumber(value: unknown): boolean {
  return Number.isFinite(value) || typeof value === 'bigint' || value instanceof ExactNumber;
}

export function fromItem(item: Item): TableRow {
  return Object.fromEntries(Object.entries(item).map(([name, attribute]) => [name, fromAttribute(attribute)]));
}

function fromAttribute(attribute: AttributeValue): unknown {
  if (attribute.N !== undefined) return parseJsonExactly(attribute.N);
  if (attribute.NS) return attribute.NS.map(parseJsonExactly);
  if (attribute.L) return attribute.L.map(fromAttribute);
  if (attribute.M) return fromItem(attribute.M);
  return attribute.S ?? attribute.BOOL ?? attribute.B ?? attribute.SS ?? attribute.BS ?? null;
}
