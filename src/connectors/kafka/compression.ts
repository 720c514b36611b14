import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { bufferOf } from '../../formats/payload.js';
import { decompress } from './decompression.js';
import { COMPRESSIONS, type Compression } from './settings.js';

/** The number that stands for a codec in a record batch. */
export function codecNumber(compression: Compression): number {
  return COMPRESSIONS.indexOf(compression);
}

/** Adds the codecs that kafkajs lacks, and a gzip that minds the limit. Each loads its library when it is first used. */
export function registerCodecs(codecs: Record<number, () => unknown>): void {
  const register = (
    compression: Exclude<Compression, 'none'>,
    compress: (bytes: Buffer) => Promise<Uint8Array>,
  ): void => {
    codecs[codecNumber(compression)] = () => ({
      compress: async ({ buffer }: { buffer: Buffer }) => bufferOf(await compress(buffer)),
      decompress: (bytes: Buffer) => decompress(compression, bytes),
    });
  };
  register('gzip', promisify(zlib.gzip));
  register('snappy', async (bytes) => (await import('snappyjs')).default.compress(bytes));
  register('lz4', compressLz4);
  register('zstd', compressZstd);
}

/**
 * Independent blocks, which Kafka insists on and lz4js's own frames do not declare. The header allows 256 KiB a block,
 * more than is used, because lz4js ends its matches closer to a block's end than a full buffer would allow.
 */
const LZ4_HEADER = Buffer.from([0x04, 0x22, 0x4d, 0x18, 0x60, 0x50, 0xfb]);
const LZ4_BLOCK_BYTES = 128 * 1024;
const LZ4_STORED_FLAG = 2 ** 31;

async function compressLz4(bytes: Buffer): Promise<Uint8Array> {
  const lz4 = (await import('lz4js')).default;
  const parts = blocksOf(bytes, LZ4_BLOCK_BYTES).flatMap((block) => {
    const packed = Buffer.allocUnsafe(lz4.compressBound(block.length));
    const size = lz4.compressBlock(block, packed, 0, block.length, new Uint32Array(2 ** 16));
    return size > 0 && size < block.length
      ? [littleEndian(size, 4), packed.subarray(0, size)]
      : [littleEndian(LZ4_STORED_FLAG + block.length, 4), block];
  });
  return Buffer.concat([LZ4_HEADER, ...parts, littleEndian(0, 4)]);
}

/** A frame with no stated size, and a window of 128 KiB. */
const ZSTD_HEADER = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x38]);
const ZSTD_BLOCK_BYTES = 128 * 1024;

/** Node has had zstd since 22.15. Before that, the frame is valid but its blocks are stored as they are. */
async function compressZstd(bytes: Buffer): Promise<Uint8Array> {
  const { zstdCompressSync } = zlib as { zstdCompressSync?: (bytes: Buffer) => Buffer };
  if (zstdCompressSync) return zstdCompressSync(bytes);
  const parts = blocksOf(bytes, ZSTD_BLOCK_BYTES).flatMap((block, index, blocks) => {
    const isLast = index === blocks.length - 1;
    return [littleEndian(block.length * 8 + Number(isLast), 3), block];
  });
  return Buffer.concat([ZSTD_HEADER, ...parts]);
}

function blocksOf(bytes: Buffer, size: number): Buffer[] {
  const count = Math.ceil(bytes.length / size);
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}

function littleEndian(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, size);
  return bytes;
}
