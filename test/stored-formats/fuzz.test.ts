import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isSealedAs, seal, unseal } from '../../src/codec/envelope.js';
import { DamagedDataError } from '../../src/errors.js';
import { Frame } from '../../src/runtime/frame.js';
import { decodeHead } from '../../src/runtime/head.js';
import { decodeBlock } from '../../src/state/block.js';
import { decodeIndex } from '../../src/state/segment.js';
import { SAMPLES } from './samples.js';

const stored = SAMPLES.flatMap(([, { state, shuffle }]) => [...state, ...shuffle].map(({ bytes }) => bytes));

const edits = fc.array(fc.tuple(fc.oneof(fc.nat(60), fc.nat()), fc.nat(3), fc.uint8Array({ maxLength: 9 })), {
  minLength: 1,
  maxLength: 4,
});

function edited(original, changes) {
  let bytes = Buffer.from(original);
  for (const [place, removed, added] of changes) {
    const at = place % (bytes.length + 1);
    bytes = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
  }
  return bytes;
}

function isRefused(decode, bytes) {
  try {
    decode(bytes);
    return false;
  } catch (error) {
    if (error instanceof DamagedDataError) return true;
    throw error;
  }
}

describe.each([
  ['frame', (bytes) => new Frame(bytes).events()],
  ['head', decodeHead],
  ['block', decodeBlock],
  ['block index', decodeIndex],
])('the decoder of a %s', (format, decode) => {
  const originals = fc.constantFrom(...stored.filter((bytes) => isSealedAs(format, bytes)));

  it('refuses every damaged one', () => {
    fc.assert(
      fc.property(originals, edits, (original, changes) => {
        const bytes = edited(original, changes);
        return isRefused(decode, bytes) === !bytes.equals(original);
      }),
      { numRuns: 2000, seed: 1 },
    );
  });

  it('gives nothing but clean errors when the damage has a matching checksum', () => {
    let refused = 0;
    fc.assert(
      fc.property(originals, edits, (original, changes) => {
        if (isRefused(decode, seal(format, edited(unseal(format, original), changes), 0))) refused++;
      }),
      { numRuns: 3000, seed: 1 },
    );
    expect(refused).toBeGreaterThan(500);
  });
});
