import { createHash } from 'node:crypto';

const MAX_NAME_LENGTH = 64;

export function shortHash(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/** `name` if it is safe in any key, path or AWS resource name; otherwise what is safe of it, and a hash of the whole. */
export function safeName(name: string): string {
  if (/^\w[\w.-]*$/.test(name) && name.length <= MAX_NAME_LENGTH) return name;
  const readable = name.replace(/\W+/g, '_').slice(-(MAX_NAME_LENGTH - 17));
  return `${readable}-${shortHash(name, 16)}`;
}

export function quoteAll(names: Iterable<string>): string {
  return [...names].map((name) => `'${name}'`).join(', ');
}
