import type { ConnectorContext, ConnectorDescription } from '../../plan/connector.js';

/** A file as a listing shows it. */
export interface StoredFile {
  readonly path: string;
  readonly size: number;
  readonly modifiedMs: number;
  /** What stays the same when the file is renamed, where the store has such a thing. */
  readonly id: string | undefined;
}

/** A file being written, which nobody can see until it is committed. It takes at least one `append`. */
export interface NewFile {
  append(bytes: Uint8Array): Promise<void>;
  /** Makes the file durable and visible in one step, in place of any other at its path. */
  commit(): Promise<void>;
  abandon(): Promise<void>;
}

/** Thrown by `FileStore.read` for a file that is not there. */
export class MissingFileError extends Error {}

/** A disk or a bucket. Paths are parted by `/`. */
export interface FileStore {
  /** Whether a file may be listed while its writer is still adding to it. */
  readonly showsUnfinished: boolean;
  /** The path as a user would write it. */
  nameOf(path: string): string;
  /** The file at `base`, or those at most `depth` levels under it that are not hidden. */
  list(base: string, depth: number): Promise<StoredFile[]>;
  /** The bytes from `start` up to `end`, or to the end of the file. */
  read(path: string, start?: number, end?: number): AsyncIterable<Uint8Array>;
  /** `scratch` is a hidden folder for the unfinished file, if the store needs one. */
  create(path: string, scratch: string): NewFile;
  delete(paths: readonly string[]): Promise<void>;
  /** Removes a scratch folder and all in it. */
  clear(scratch: string): Promise<void>;
  close(): void;
}

/** A path in a store that has yet to be opened. */
export interface Location {
  readonly path: string;
  describe(use: 'read' | 'write' | 'lookup'): ConnectorDescription;
  open(context: Pick<ConnectorContext, 'awsEndpoint'>): Promise<FileStore>;
}

/** Flink, Hive and Athena all pass over names that start with a dot or an underscore. */
export function isHidden(name: string): boolean {
  return name.startsWith('.') || name.startsWith('_');
}

export function joinPath(...parts: string[]): string {
  return parts
    .filter(Boolean)
    .reduce((path, part) => (path.endsWith('/') || !path ? path + part : `${path}/${part}`), '');
}

export async function putFile(store: FileStore, path: string, scratch: string, bytes: Uint8Array): Promise<void> {
  const file = store.create(path, scratch);
  try {
    await file.append(bytes);
    await file.commit();
  } catch (thrown) {
    await file.abandon();
    throw thrown;
  }
}

export async function readBytes(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}
