import { UnstorableValueError } from '../errors.js';
import { MAX_NESTING } from '../limits.js';

/** Whether `value` is an object that no class made. */
export function isPlainObject(value: object): value is Record<string, unknown> {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Sets a field as data, even one named `__proto__`. */
export function setField(target: Record<string, unknown>, name: string, value: unknown): void {
  if (name === '__proto__') {
    Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
  } else {
    target[name] = value;
  }
}

export type ObjectKind = 'object' | 'array' | 'date' | 'map' | 'set' | 'bytes' | 'buffer';

const KINDS = new Map<unknown, ObjectKind>([
  [null, 'object'],
  [Date.prototype, 'date'],
  [Map.prototype, 'map'],
  [Set.prototype, 'set'],
  [Uint8Array.prototype, 'bytes'],
  [Buffer.prototype, 'buffer'],
]);

/** Which storable kind of object this is. A subclass is none, since it would come back as its base. */
export function kindOf(value: object): ObjectKind | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return 'object';
  return prototype === Array.prototype ? 'array' : KINDS.get(prototype);
}

const SMALL_CHARACTERS = 10_000;

/** A quick proof, for the commonest records, that a value can be stored in well under any limit. */
export function isSmallAndFlat(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || kindOf(value) !== 'object') return false;
  let characters = 0;
  for (const name in value) {
    const field = (value as Record<string, unknown>)[name];
    if (typeof field === 'string') characters += field.length;
    else if (typeof field !== 'number' && typeof field !== 'boolean' && field !== null) return false;
    characters += name.length + 1;
  }
  return characters < SMALL_CHARACTERS;
}

/** The error for a value that failed to store. The search for the culprit is made only now, to keep success fast. */
export function refusal(root: unknown): UnstorableValueError {
  return new UnstorableValueError(
    `Cannot store ${findUnstorable(root, 'value', 0) ?? 'this value'}. Keep to primitives, plain objects, arrays, ` +
      'Date, Map, Set and Uint8Array.',
  );
}

function findUnstorable(value: unknown, path: string, depth: number): string | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value} at ${path}`;
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth >= MAX_NESTING) {
    return `a cycle, or more than ${MAX_NESTING} levels of nesting, at ${path.slice(0, 60)}…`;
  }
  const kind = kindOf(value);
  if (!kind) return `an instance of ${value.constructor?.name || 'an unnamed class'} at ${path}`;
  for (const [step, child] of childrenOf(value, kind)) {
    const found = findUnstorable(child, path + step, depth + 1);
    if (found) return found;
  }
  return undefined;
}

function childrenOf(value: object, kind: ObjectKind): (readonly [step: string, child: unknown])[] {
  switch (kind) {
    case 'object':
      return Object.entries(value).map(([name, child]) => [`.${name}`, child]);
    case 'array':
    case 'set':
      return [...(value as Iterable<unknown>)].map((child, index) => [`[${index}]`, child]);
    case 'map':
      return [...(value as Map<unknown, unknown>)].flatMap(([key, child], index) => [
        [`.keys()[${index}]`, key] as const,
        [`.values()[${index}]`, child] as const,
      ]);
    default:
      return [];
  }
}
