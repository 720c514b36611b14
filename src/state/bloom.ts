import { hashText } from '../codec/key.js';

/** Together these give about one false match in a hundred. */
const BITS_PER_NAME = 10;
const PROBES = 6;

export function buildBloomFilter(names: readonly string[]): Uint8Array {
  const filter = new Uint8Array(Math.ceil((names.length * BITS_PER_NAME + 1) / 8));
  for (const name of names) {
    const hash = hashText(name);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(filter, hash, probe);
      filter[bit >>> 3] = (filter[bit >>> 3] as number) | (1 << (bit & 7));
    }
  }
  return filter;
}

export function mayContain(filter: Uint8Array, name: string): boolean {
  const hash = hashText(name);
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
