import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { codecNumber, registerCodecs } from '../../../src/connectors/kafka/compression.js';
import { withinBatchLimit } from '../../../src/connectors/kafka/decompression.js';

const codecs = {};
registerCodecs(codecs);

const MOST = gzipSync(Buffer.alloc(62 * 2 ** 20), { level: 1 });

it.each(['gzip', 'snappy', 'lz4', 'zstd'] as const)(
  'lets one fetch decompress 64 MB of %s and no more',
  async (name) => {
    const codec = codecs[codecNumber(name)]();
    const megabyte = Buffer.alloc(2 ** 20, 'stream ');
    const batch = await codec.compress({ buffer: megabyte });
    const byte = await codec.compress({ buffer: Buffer.of(1) });
    const { wasCut } = await withinBatchLimit(async () => {
      await codecs[codecNumber('gzip')]().decompress(MOST);
      expect(megabyte.equals(await codec.decompress(batch))).toBe(true);
      await codec.decompress(byte);
      await expect(codec.decompress(batch)).rejects.toThrow('too large');
    });
    expect(wasCut).toBe(true);
  },
);
