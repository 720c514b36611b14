import { MAX_NESTING } from '../limits.js';
import { kindOf, refusal, setField } from './storable.js';

type OnUnstorable = (value: unknown) => unknown;

/** A deep copy, equal to what storing and loading would give. Throws `UnstorableValueError` if that would fail. */
export function copyValue<T>(value: T): T {
  if (isImmutable(value)) return value;
  return copy(value, 0, () => {
    throw refusal(value);
  }) as T;
}

/** A deep copy of a record in flight. What cannot be stored, such as a class instance, is shared instead. */
export function copyRecord<T>(value: T): T {
  try {
    return copy(value, 0, share) as T;
  } catch (error) {
    if (error === TOO_DEEP) return value;
    throw error;
  }
}

const TOO_DEEP = Symbol('too deep');

// Giving up at once keeps a record with several cycles from taking exponential time.
function share(value: unknown): unknown {
  if (typeof value === 'object' && value !== null && kindOf(value)) throw TOO_DEEP;
  return value;
}

function isImmutable(value: unknown): boolean {
  const type = typeof value;
  return type === 'object' ? value === null : type !== 'function' && type !== 'symbol';
}

function copy(value: unknown, depth: number, onUnstorable: OnUnstorable): unknown {
  if (isImmutable(value)) return value;
  if (typeof value !== 'object' || depth >= MAX_NESTING) return onUnstorable(value);
  switch (kindOf(value as object)) {
    case 'object': {
      const fields: Record<string, unknown> = { ...value };
      for (const name in fields) {
        const field = fields[name];
        if (!isImmutable(field)) setField(fields, name, copy(field, depth + 1, onUnstorable));
      }
      return fields;
    }
    case 'array': {
      const items = [...(value as unknown[])];
      for (let index = 0; index < items.length; index++) items[index] = copy(items[index], depth + 1, onUnstorable);
      return items;
    }
    case 'date':
      return new Date((value as Date).getTime());
    case 'map':
      return new Map(
        Array.from(value as Map<unknown, unknown>, ([key, item]) => [
          copy(key, depth + 1, onUnstorable),
          copy(item, depth + 1, onUnstorable),
        ]),
      );
    case 'set':
      return new Set(Array.from(value as Set<unknown>, (item) => copy(item, depth + 1, onUnstorable)));
    case 'bytes':
      return new Uint8Array(value as Uint8Array);
    case 'buffer':
      return Buffer.from(value as Buffer);
    default:
      return onUnstorable(value);
  }
}
