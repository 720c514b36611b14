import { AsyncLocalStorage } from 'node:async_hooks';
import { promisify } from 'node:util';
import { unzip } from 'node:zlib';
import { bufferOf } from '../../formats/payload.js';
import { MAX_KAFKA_BATCH_BYTES } from '../../limits.js';
import type { Compression } from './settings.js';

/** Gives a batch's bytes, or `undefined` as soon as it finds that they are more than `maxBytes`. */
type Decompress = (bytes: Buffer, maxBytes: number) => Promise<Uint8Array | undefined>;

interface Allowance {
  bytesLeft: number;
  wasExceeded: boolean;
}

/** kafkajs has one set of codecs for the whole process, and tells them nothing of the fetch that they serve. */
const allowances = new AsyncLocalStorage<Allowance>();

/** Makes a fetch, whose reply is cut short at the first batch that would take it past the limit. */
export async function withinBatchLimit<T>(fetch: () => Promise<T>): Promise<{ reply: T; wasCut: boolean }> {
  const allowance = { bytesLeft: MAX_KAFKA_BATCH_BYTES, wasExceeded: false };
  const reply = await allowances.run(allowance, fetch);
  return { reply, wasCut: allowance.wasExceeded };
}

export async function decompress(compression: keyof typeof CODECS, bytes: Buffer): Promise<Buffer> {
  const allowance = allowances.getStore() ?? { bytesLeft: 2 ** 31, wasExceeded: false };
  const plain = allowance.bytesLeft > 0 && (await CODECS[compression](bytes, allowance.bytesLeft));
  if (plain) {
    allowance.bytesLeft -= plain.length;
    return bufferOf(plain);
  }
  allowance.wasExceeded = true;
  // By this name kafkajs takes the batch for the reply's cut end, and keeps those before it.
  throw Object.assign(new Error('The batch is too large.'), { name: 'KafkaJSPartialMessageError' });
}

const CODECS = {
  gzip: (bytes, maxOutputLength) => promisify(unzip)(bytes, { maxOutputLength }).catch(ifTooLarge),
  snappy: decompressSnappy,
  lz4: decompressLz4,
  zstd: decompressZstd,
} satisfies Record<Exclude<Compression, 'none'>, Decompress>;

function ifTooLarge(thrown: unknown): undefined {
  if (thrown instanceof RangeError) return undefined;
  throw thrown;
}

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

async function decompressSnappy(bytes: Buffer, maxBytes: number): Promise<Uint8Array | undefined> {
  const { uncompress } = (await import('snappyjs')).default;
  const blocks = snappyBlocksOf(bytes);
  if (blocks.reduce((sum, block) => sum + statedSizeOf(block), 0) > maxBytes) return undefined;
  return Buffer.concat(blocks.map((block) => uncompress(block)));
}

/** Java's producers frame their blocks as the xerial library does. Others send one bare block. */
function snappyBlocksOf(bytes: Buffer): Buffer[] {
  if (!XERIAL_MAGIC.equals(bytes.subarray(0, XERIAL_MAGIC.length))) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

/** A Snappy block starts with its size, as a varint. */
function statedSizeOf(block: Buffer): number {
  const varint = block.subarray(0, block.findIndex((byte) => byte < 0x80) + 1);
  return varint.reduceRight((size, byte) => size * 128 + (byte & 0x7f), 0);
}

async function decompressLz4(bytes: Buffer, maxBytes: number): Promise<Uint8Array | undefined> {
  const lz4 = (await import('lz4js')).default;
  // Its typings leave out the result.
  const bound = lz4.decompressBound(bytes) as unknown as number;
  const plain = new Uint8Array(Math.min(bound, maxBytes));
  // It counts what does not fit, too.
  const size = lz4.decompressFrame(bytes, plain);
  return size <= plain.length ? plain.subarray(0, size) : undefined;
}

async function decompressZstd(bytes: Buffer, maxBytes: number): Promise<Uint8Array | undefined> {
  const { Decompress } = await import('fzstd');
  const blocks: Uint8Array[] = [];
  let size = 0;
  const stream = new Decompress((block) => {
    size += block.length;
    if (size > maxBytes) throw new RangeError('The batch is too large.');
    blocks.push(block);
  });
  try {
    stream.push(bytes, true);
    return Buffer.concat(blocks);
  } catch (thrown) {
    return ifTooLarge(thrown);
  }
}
