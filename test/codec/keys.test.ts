import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { hashText } from '../../src/codec/hash.js';
import { decodeKey, encodeKey, hashOfParts, laneOf } from '../../src/codec/key.js';
import { fromSortable, sortableNumber } from '../../src/codec/sortable.js';

// Few values, chosen to collide if the encoding lets them.
const key = fc.letrec((tie) => ({
  key: fc.oneof(
    { depthSize: 'small' },
    fc.constantFrom(
      1,
      '1',
      1n,
      'n1',
      '',
      '2:n1',
      true,
      't',
      null,
      undefined,
      Number.NaN,
      new Date(1),
      new Uint8Array([1]),
    ),
    fc.array(tie('key'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom('a', '1', '__proto__'), tie('key'), { maxKeys: 2, noNullPrototype: true }),
  ),
})).key;

it('gives two keys the same text exactly when they are equal by value', () => {
  fc.assert(
    fc.property(key, key, (a, b) => (encodeKey(a) === encodeKey(b)) === isDeepStrictEqual(a, b)),
    { numRuns: 5000, seed: 1 },
  );
  expect(encodeKey({ a: 1, b: 2 })).toBe(encodeKey({ b: 2, a: 1 }));
  expect(encodeKey(-0)).toBe(encodeKey(0));
});

it('gets the key back from its text', () => {
  fc.assert(
    fc.property(key, (value) => isDeepStrictEqual(decodeKey(encodeKey(value)), value)),
    { numRuns: 2000, seed: 1 },
  );
});

it('refuses a key that has no value to compare', () => {
  expect(() => encodeKey([new Set()])).toThrow('Cannot use an instance of Set as a key');
});

it('spreads keys evenly over the lanes', () => {
  const counts = [0, 0, 0, 0];
  for (let id = 0; id < 8000; id++) counts[laneOf(encodeKey(`sensor-${id}`), 4)]++;
  for (const count of counts) expect(Math.abs(count - 2000)).toBeLessThan(200);
});

it('writes numbers as text that sorts as they do', () => {
  const number = fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -3, max: 3 }));
  fc.assert(
    fc.property(
      number,
      number,
      (a, b) => a < b === sortableNumber(a) < sortableNumber(b) && fromSortable(sortableNumber(a)) === a,
    ),
    { numRuns: 5000, seed: 1 },
  );
});

it('hashes the parts of an array as its canonical text would be hashed', () => {
  const part = fc.oneof(key, fc.string({ unit: 'binary' }), fc.double());
  fc.assert(fc.property(fc.array(part), (parts) => hashOfParts(parts) === hashText(encodeKey(parts))));
});
