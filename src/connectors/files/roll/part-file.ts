import { promisify } from 'node:util';
import { constants, crc32, deflateRaw } from 'node:zlib';
import type { NewFile } from '../file-store.js';

const GZIP_HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);

/**
 * One finished file in the making. Its gzip is one member of pieces deflated apart, as `pigz -i` writes, so that an
 * open file needs no compressor of its own.
 */
export class PartFile {
  /** The bytes added so far, before compression. */
  size = 0;
  private held: Uint8Array[] = [];
  private crc = 0;
  private started = false;

  constructor(
    private readonly file: NewFile,
    private readonly gzip: boolean,
  ) {}

  add(bytes: Uint8Array): void {
    this.held.push(bytes);
    this.size += bytes.length;
  }

  async flush(): Promise<void> {
    if (this.held.length > 0) await this.file.append(await this.take(constants.Z_SYNC_FLUSH));
  }

  async commit(): Promise<void> {
    await this.file.append(await this.take(constants.Z_FINISH));
    if (this.gzip) {
      const trailer = Buffer.alloc(8);
      trailer.writeUInt32LE(this.crc);
      trailer.writeUInt32LE(this.size % 2 ** 32, 4);
      await this.file.append(trailer);
    }
    await this.file.commit();
  }

  abandon(): Promise<void> {
    return this.file.abandon();
  }

  private async take(finishFlush: number): Promise<Uint8Array> {
    const bytes = Buffer.concat(this.held.splice(0));
    if (!this.gzip) return bytes;
    if (bytes.length > 0) this.crc = crc32(bytes, this.crc);
    const deflated = await promisify(deflateRaw)(bytes, { finishFlush });
    if (this.started) return deflated;
    this.started = true;
    return Buffer.concat([GZIP_HEADER, deflated]);
  }
}
