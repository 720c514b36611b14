/** Together these give about one false match in a thousand. A lookup asks every run, and each false match reads a block. */
const BITS_PER_NAME = 16;
/** Stored filters depend on it. */
const PROBES = 6;

export function buildBloomFilter(hashes: readonly number[]): Uint8Array {
  const filter = new Uint8Array(Math.ceil((hashes.length * BITS_PER_NAME + 1) / 8));
  for (const hash of hashes) {
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(filter, hash, probe);
      filter[bit >>> 3] = (filter[bit >>> 3] as number) | (1 << (bit & 7));
    }
  }
  return filter;
}

export function mayContain(filter: Uint8Array, hash: number): boolean {
  for (let probe = 0; probe < PROBES; probe++) {
    const bit = bitOf(filter, hash, probe);
    if (((filter[bit >>> 3] as number) & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

/** Double hashing, with the hash's own rotation as the stride. */
function bitOf(filter: Uint8Array, hash: number, probe: number): number {
  const stride = (hash >>> 17) | (hash << 15);
  return ((hash + Math.imul(probe, stride)) >>> 1) % (filter.length * 8);
}
