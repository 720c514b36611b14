import { setField } from '../codec/storable.js';
import { suggestion } from '../suggestion.js';

/** A field's dotted path, or its position in a tuple. */
export type Field = string | number;

type Fields = Record<string, unknown>;

/** Reads a field, giving `undefined` where the record has none. With no field, it reads the whole record. */
export function fieldReader(field: Field | undefined): (record: unknown) => unknown {
  if (field === undefined) return (record) => record;
  const steps = String(field).split('.');
  if (steps.length === 1) return (record) => (record as Fields | undefined)?.[field];
  return (record) => {
    if (hasDottedName(record, field)) return (record as Fields)[field];
    let value = record;
    for (const step of steps) value = (value as Fields | undefined)?.[step];
    return value;
  };
}

/** Gives a record with one field replaced. The original is left as it is. */
export function fieldReplacer(field: Field | undefined): (record: unknown, value: unknown) => unknown {
  if (field === undefined) return (_record, value) => value;
  const steps = String(field).split('.');
  return (record, value) =>
    replace(record, steps.length > 1 && hasDottedName(record, field) ? [String(field)] : steps, 0, value);
}

/** A CSV header such as `cpu.load` is one name, not a path. */
function hasDottedName(record: unknown, field: Field): boolean {
  return typeof record === 'object' && record !== null && Object.hasOwn(record, field);
}

function replace(parent: unknown, steps: readonly string[], depth: number, value: unknown): unknown {
  const step = steps[depth];
  if (step === undefined) return value;
  const copy = (Array.isArray(parent) ? [...parent] : { ...(parent as Fields) }) as Fields;
  setField(copy, step, replace(copy[step], steps, depth + 1, value));
  return copy;
}

const MAX_LISTED_FIELDS = 20;

/** For an error about a field that the record lacks: the near name, and the names that it has. Otherwise nothing. */
export function adviceOnField(field: Field | undefined, record: unknown): string | undefined {
  if (field === undefined || fieldReader(field)(record) !== undefined) return undefined;
  let parent = record;
  for (const step of String(field).split('.')) {
    if (typeof parent !== 'object' || parent === null || Array.isArray(parent)) break;
    const names = Object.keys(parent);
    if (!names.includes(step)) {
      const listed = `${names.slice(0, MAX_LISTED_FIELDS).join(', ')}${names.length > MAX_LISTED_FIELDS ? ', …' : ''}`;
      return `${suggestion(step, names)} ${parent === record ? 'The record' : 'Its parent'} has: ${listed || 'no fields'}.`.trim();
    }
    parent = (parent as Fields)[step];
  }
  return undefined;
}

/** A short description of a value, for an error. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  if (value instanceof Promise) return 'a promise';
  return Array.isArray(value) ? 'an array' : 'an object';
}
