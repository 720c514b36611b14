import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MemoryStore } from '../../src/state/memory-store.js';

/** What each release stored in the folder, by the name of its file. */
export function readSamples(folder) {
  const revive = (name, value) => (name === 'bytes' ? Buffer.from(value, 'base64') : value);
  return readdirSync(folder).map((file) => [file, JSON.parse(readFileSync(join(folder, file), 'utf8'), revive)]);
}

/** Refuses to write over a file that is there. */
export function writeSamples(folder, name, samples) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${name}.json`), `${JSON.stringify(samples, null, 1)}\n`, { flag: 'wx' });
}

export const base64 = (bytes) => Buffer.from(bytes).toString('base64');

export const dump = (store) =>
  Array.from(store.items(), ([key, { version, bytes }]) => ({ ...key, version, bytes: base64(bytes) }));

export async function tablesOf({ state, coordinator }) {
  return { state: await storeOf(state), coordinator: await storeOf(coordinator) };
}

async function storeOf(items) {
  const store = new MemoryStore();
  for (const { version, bytes, ...key } of items) {
    await (version > 0 ? store.raise(key, { version, bytes }) : store.put([{ key, bytes }]));
  }
  return store;
}

export const SAMPLES = readSamples(join(import.meta.dirname, 'fixtures'));
