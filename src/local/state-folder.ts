import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { open, type RootDatabase } from 'lmdb';
import { ConfigurationError, messageOf } from '../errors.js';
import type { Store } from '../state/store.js';
import { LmdbStore } from './lmdb-store.js';

const BINARY = { encoding: 'binary', keyEncoding: 'binary' } as const;

/** Both tables, in the folder that `--state` names. */
export interface StateFolder {
  readonly state: Store;
  readonly coordinator: LmdbStore;
  close(): Promise<void>;
}

/** Opens the folder, and makes it if need be. */
export function openStateFolder(path: string): StateFolder {
  const root = openDatabase(path);
  return {
    state: new LmdbStore(root.openDB('state', BINARY)),
    // A lost progress row only has its outbox delivered again. A sink's ledger, in the state table, must not be lost.
    coordinator: new LmdbStore(root.openDB('coordinator', BINARY), false),
    close: () => root.close(),
  };
}

export function databasePath(folder: string): string {
  return join(folder, 'headwater.mdb');
}

function openDatabase(path: string): RootDatabase {
  try {
    mkdirSync(path, { recursive: true });
    return open({ path: databasePath(path), noSubdir: true });
  } catch (error) {
    throw new ConfigurationError(
      `Cannot keep state in ${path}: ${messageOf(error)}. Name a folder that can be written.`,
    );
  }
}
