// SQL counts and orders text by code point, where JavaScript goes by UTF-16 unit. The two only differ at surrogates.

const SURROGATE = /[\ud800-\udfff]/;

export function characterCount(text: string): number {
  return SURROGATE.test(text) ? Array.from(text).length : text.length;
}

export function sliceCharacters(text: string, start: number, end?: number): string {
  return SURROGATE.test(text) ? Array.from(text).slice(start, end).join('') : text.slice(start, end);
}

/** Half of a pair cannot be written as UTF-8, so Java writes `?` for it. */
export function withoutBrokenPairs(text: string): string {
  return SURROGATE.test(text) ? text.replace(/\p{Surrogate}/gu, '?') : text;
}

export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) {
      return (a.codePointAt(index) as number) - (b.codePointAt(index) as number);
    }
  }
  return a.length - b.length;
}

export function utf8Bytes(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text));
}

/** A view of the same bytes, with Buffer's methods. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
