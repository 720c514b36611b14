import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { ConfigurationError } from '../../errors.js';
import { cannot, ifMissing } from './file-errors.js';
import { isClosedPipe, writeStandard } from './standard-output.js';

const TAIL_BYTES = 256;

/** How much of a file is committed, and a checksum of its last bytes that tells it from another file. */
export interface Extent {
  readonly length: number;
  readonly tailBytes: number;
  readonly tailCrc: number;
}

export const EMPTY_EXTENT: Extent = { length: 0, tailBytes: 0, tailCrc: 0 };

/** A file, pipe or device that grows at its end. */
export interface OutputFile {
  /** Writes after `committed`, in place of whatever a failed write left there. */
  append(text: string, committed: Extent): Promise<Extent>;
  close(): Promise<void>;
}

/** The regular files that sinks of this process are writing, by device and inode. */
const inUse = new Set<string>();

/** Opens `path`, or standard output for `-`. A regular file is cut back to what was committed. */
export async function openOutputFile(path: string, committed: Extent, sync: boolean): Promise<OutputFile> {
  if (path === '-' || path === '/dev/stdout') return standardStream(process.stdout);
  if (path === '/dev/stderr') return standardStream(process.stderr);
  const found = await stat(path).catch(ifMissing);
  if (found && !found.isFile()) return device(await open(path, 'w'));
  if (!found && committed.length > 0) throw changed(path, 'has been removed', committed);

  await mkdir(dirname(path), { recursive: true });
  const handle = await open(path, constants.O_RDWR | constants.O_CREAT);
  try {
    const { dev, ino } = await handle.stat({ bigint: true });
    const identity = `${dev}/${ino}`;
    await checkIntact(handle, path, committed);
    if (inUse.has(identity)) throw new ConfigurationError(`Two sinks write to ${path}. Give each a file of its own.`);
    inUse.add(identity);
    if (sync && !found) await syncFolder(dirname(path));
    await handle.truncate(committed.length);
    return regularFile(handle, path, sync, () => inUse.delete(identity));
  } catch (thrown) {
    await handle.close();
    throw thrown;
  }
}

/** Makes a folder's new names durable. Windows cannot open a folder, and does not need to. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

function regularFile(handle: FileHandle, path: string, sync: boolean, release: () => void): OutputFile {
  return {
    async append(text, committed) {
      const bytes = Buffer.from(text);
      const { size, nlink } = await handle.stat();
      if (nlink === 0) throw changed(path, 'has been removed', committed);
      if (size < committed.length) throw changed(path, `has been shortened to ${size} bytes`, committed);
      if (size > committed.length) await handle.truncate(committed.length);
      for (let done = 0; done < bytes.length; ) {
        done += (await handle.write(bytes, done, bytes.length - done, committed.length + done)).bytesWritten;
      }
      if (sync) await handle.datasync();
      const tail = bytes.subarray(-TAIL_BYTES);
      return { length: committed.length + bytes.length, tailBytes: tail.length, tailCrc: crc32(tail) };
    },
    close() {
      release();
      return handle.close();
    },
  };
}

function standardStream(stream: NodeJS.WritableStream): OutputFile {
  return { append: (text, committed) => writeStandard(stream, text).then(() => committed), close: async () => {} };
}

function device(handle: FileHandle): OutputFile {
  return {
    async append(text, committed) {
      await handle.writeFile(text).catch((thrown) => isClosedPipe(thrown) || cannot('write', 'the output')(thrown));
      return committed;
    },
    close: () => handle.close(),
  };
}

async function checkIntact(handle: FileHandle, path: string, committed: Extent): Promise<void> {
  const { size } = await handle.stat();
  if (size < committed.length) throw changed(path, `has been shortened to ${size} bytes`, committed);
  if (committed.length === 0) return;
  const tail = Buffer.alloc(committed.tailBytes);
  await handle.read(tail, 0, tail.length, committed.length - tail.length);
  if (crc32(tail) !== committed.tailCrc) throw changed(path, 'holds something else', committed);
}

function changed(path: string, fault: string, committed: Extent): ConfigurationError {
  return new ConfigurationError(
    `The job's state says that ${committed.length} bytes of results are written, but ${path} ${fault}. ` +
      'Put the earlier output back at that path, or start again with empty state.',
  );
}
