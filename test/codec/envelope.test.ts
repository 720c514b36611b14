import { crc32 } from 'node:zlib';
import { expect, it } from 'vitest';
import { sealValue, unsealValue } from '../../src/codec/envelope.js';
import { DamagedDataError, NewerFormatError } from '../../src/errors.js';

const sealed = () => Buffer.from(sealValue('roster', { text: 'abc'.repeat(500) }, 4));

it('notices any flipped bit, and any missing tail', () => {
  for (let at = 0; at < sealed().length; at++) {
    const flipped = sealed();
    flipped[at] ^= 1 << (at % 8);
    expect(() => unsealValue('roster', flipped)).toThrow(DamagedDataError);
    expect(() => unsealValue('roster', sealed().subarray(0, at))).toThrow(DamagedDataError);
  }
});

it('refuses data of another format', () => {
  expect(() => unsealValue('head', sealed())).toThrow('holds another kind of data');
});

it('refuses a version from a later release', () => {
  const newer = sealed();
  newer[1] = 200;
  newer.writeUInt32LE(crc32(newer.subarray(0, -4)), newer.length - 4);
  expect(() => unsealValue('roster', newer)).toThrow(NewerFormatError);
  expect(() => unsealValue('roster', newer)).toThrow(/version 200.*Upgrade Headwater/);
});
