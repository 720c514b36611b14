import type { FileStore, StoredFile } from '../file-store.js';

const WILDCARD = /[*?{[]/;
const DEEPEST = 64;

/** The part of a path before its first wildcard. */
export function baseOf(path: string): string {
  const names = path.split('/');
  const first = names.findIndex((name) => WILDCARD.test(name));
  return first < 0 ? path : names.slice(0, first).join('/') || (path.startsWith('/') ? '/' : '');
}

/** The files that a path stands for: itself, all under it, or those that match it. They come in natural name order. */
export async function matchingFiles(store: FileStore, path: string): Promise<StoredFile[]> {
  let found = await store.list(path, DEEPEST);
  const base = baseOf(path);
  if (found.length === 0 && base !== path) {
    const { default: picomatch } = await import('picomatch');
    const under = (full: string): string => full.slice(base.length).replace(/^\//, '');
    const pattern = under(path);
    const matches = picomatch(pattern.replace(/[()]/g, '\\$&'), { nonegate: true });
    const depth = pattern.includes('**') ? DEEPEST : pattern.split('/').length;
    found = (await store.list(base, depth)).filter((file) => matches(under(file.path)));
  }
  const { compare } = new Intl.Collator('en', { numeric: true });
  return found.sort((a, b) => compare(a.path, b.path));
}
