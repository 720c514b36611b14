import { randomUUID } from 'node:crypto';
import { constants, createReadStream } from 'node:fs';
import { appendFile, mkdir, open, readdir, rename, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import { cannot, codeOf, ifMissing } from './file-errors.js';
import {
  type FileStore,
  isHidden,
  joinPath,
  type Location,
  MissingFileError,
  type NewFile,
  type StoredFile,
} from './file-store.js';
import { syncFolder } from './output-file.js';

/** What `StreamJob` suggests in place of a connector that uses this machine's disk. */
export const INSTEAD_OF_DISK = {
  read: 'Send the records to Kinesis or Kafka, and read that.',
  write: 'Write to S3, with s3Sink() from headwater/s3 or an s3:// path in SQL.',
  lookup: 'Put the file in S3, and give its s3:// path.',
} as const;

export function onDisk(path: string): Location {
  return {
    path: path.replaceAll(sep, '/'),
    describe: (use) => ({ kind: 'filesystem', target: path, localOnly: INSTEAD_OF_DISK[use] }),
    open: async () => disk,
  };
}

const disk: FileStore = {
  showsUnfinished: true,
  nameOf: (path) => path,
  list: (base, depth) => walk(base, depth, []).catch(cannot('read', base)),

  async *read(path, start = 0, end = Number.POSITIVE_INFINITY) {
    try {
      if (end > start) yield* createReadStream(path, { start, end: end - 1 });
    } catch (thrown) {
      if (codeOf(thrown) === 'ENOENT') throw new MissingFileError(`${path} is gone`);
      cannot('read', path)(thrown);
    }
  },

  create,

  async delete(paths) {
    await Promise.all(paths.map((path) => rm(path, { force: true }).catch(cannot('write', path))));
  },

  async clear(scratch) {
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 }).catch(cannot('write', scratch));
    // Other jobs may still have their scratch folders beside it.
    await rmdir(dirname(scratch)).catch(() => {});
  },

  close() {},
};

/** `ancestors` are the folders that lead here, which a symbolic link must not enter again. */
async function walk(path: string, depth: number, ancestors: readonly string[]): Promise<StoredFile[]> {
  const stats = await stat(path || '.').catch(ifMissing);
  if (!stats) return [];
  // A new file may be given a deleted one's inode.
  const id = `${stats.dev}/${stats.ino}/${stats.birthtimeMs}`;
  if (stats.isFile()) return [{ path, size: stats.size, modifiedMs: stats.mtimeMs, id }];
  if (!stats.isDirectory() || depth === 0 || ancestors.includes(id)) return [];
  const names = ((await readdir(path || '.').catch(ifMissing)) ?? []).filter((name) => !isHidden(name));
  return (await Promise.all(names.map((name) => walk(joinPath(path, name), depth - 1, [...ancestors, id])))).flat();
}

/** No descriptor is held between calls, since a sink may be writing to thousands of partitions. */
function create(path: string, scratch: string): NewFile {
  const draft = joinPath(scratch, `${randomUUID()}.tmp`);
  let isStarted = false;

  async function append(bytes: Uint8Array): Promise<void> {
    if (!isStarted) await makeFolder(scratch);
    // A draft that has been cleared away must fail, and not start again from its middle.
    await appendFile(draft, bytes, { flag: isStarted ? constants.O_WRONLY | constants.O_APPEND : 'wx' });
    isStarted = true;
  }

  async function commit(): Promise<void> {
    const handle = await open(draft, 'r+');
    await handle.datasync().finally(() => handle.close());
    await makeFolder(dirname(path));
    await rename(draft, path);
    await syncFolder(dirname(path));
  }

  return {
    append: (bytes) => append(bytes).catch(cannot('write', path)),
    commit: () => commit().catch(cannot('write', path)),
    abandon: () => rm(draft, { force: true }).catch(() => {}),
  };
}

/** Makes a folder and its missing parents, durably. */
async function makeFolder(path: string): Promise<void> {
  const first = await mkdir(resolve(path), { recursive: true });
  if (first === undefined) return;
  for (let made = resolve(path); made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made));
}
