import { rmSync } from 'node:fs';
import { describe, onTestFinished } from 'vitest';
import { openStateFolder } from '../../src/local/state-folder.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { scratchDir } from '../support/servers/index.js';
import { storeContract } from '../support/store-contract.js';

describe('MemoryStore keeps the store contract', () => storeContract(() => new MemoryStore()));

describe('LmdbStore keeps the store contract', () =>
  storeContract(() => {
    const path = scratchDir('lmdb');
    const folder = openStateFolder(path);
    onTestFinished(async () => {
      await folder.close();
      rmSync(path, { recursive: true });
    });
    return folder.state;
  }));
