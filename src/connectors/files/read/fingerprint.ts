import { createHash } from 'node:crypto';

/** Reads the bytes from `start` up to, but not including, `end`. */
export type RangeReader = (start: number, end: number) => AsyncIterable<Uint8Array>;

/** A digest of the first `size` bytes: of all of them if they fit in the blocks, or else of blocks spread over them. */
export async function fingerprint(
  read: RangeReader,
  size: number,
  blocks: number,
  blockBytes: number,
): Promise<string> {
  const hash = createHash('sha256');
  const isSampled = size > blocks * blockBytes;
  for (let block = 0; block < (isSampled ? blocks : Math.min(size, 1)); block++) {
    const start = isSampled ? Math.floor(((size - blockBytes) * block) / (blocks - 1)) : 0;
    for await (const chunk of read(start, isSampled ? start + blockBytes : size)) hash.update(chunk);
  }
  return hash.digest('base64url').slice(0, 22);
}
