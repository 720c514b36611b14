// FNV-1a over UTF-16 code units, then MurmurHash3's finaliser. Stored state depends on it: it can never change.

export const EMPTY_HASH = 0x811c9dc5 | 0;

export function addToHash(hash: number, codeUnit: number): number {
  return Math.imul(hash ^ codeUnit, 0x01000193);
}

export function addTextToHash(start: number, text: string): number {
  let hash = start;
  for (let index = 0; index < text.length; index++) hash = addToHash(hash, text.charCodeAt(index));
  return hash;
}

export function finishHash(unfinished: number): number {
  let hash = Math.imul(unfinished ^ (unfinished >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export function hashText(text: string): number {
  return finishHash(addTextToHash(EMPTY_HASH, text));
}
