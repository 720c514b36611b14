import assert from 'node:assert';
import { join } from 'node:path';
import { jsonLinesFile } from 'headwater/files';
import { describe, expect, it } from 'vitest';
import { FORMATS, unsealValue } from '../../src/codec/envelope.js';
import { openEmbeddedHost } from '../../src/local/embedded-host.js';
import { restore } from '../../src/operations/rebuild.js';
import { openSavepoint } from '../../src/operations/savepoint.js';
import { StoredJob } from '../../src/operations/stored-job.js';
import { systemClock } from '../../src/runtime/ports.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { workspace } from '../cli/workspace.js';
import { EVERY_KIND, KEYS, round, samplePlan } from './sample-job.js';
import { SAMPLES, tablesOf } from './samples.js';

/** Offers the source everything again, and a record that closes the window, and checks what each key had been given. */
async function finish(tables, { seen, shuffle = [], again, amounts }) {
  const space = workspace({ 'seen.jsonl': seen });
  const outputs = { sums: [], kept: [], totals: [] };
  const { runtime } = await openEmbeddedHost(samplePlan(outputs, jsonLinesFile(join(space.dir, 'seen.jsonl'))), tables);
  for (const { stage, bytes } of shuffle) await runtime.runLanes(stage, [bytes]);
  await runtime.runSource('in', 'shard', [...again, { position: 999, data: '{"id":"end","t":10001,"n":0}' }]);

  const total = amounts.reduce((sum, n) => sum + n);
  expect(outputs.sums.sort()).toEqual(KEYS.map((id) => `${id} sum ${total}`).sort());
  for (const id of KEYS) {
    assert.deepStrictEqual(
      outputs.kept.filter((row) => row.id === id),
      [{ id, first: EVERY_KIND, list: amounts, four: 4 }],
    );
  }
  const letters = [];
  for await (const letter of runtime.deadLetters()) letters.push(letter);
  await runtime.close();
  return { letters, totals: outputs.totals, seen: space.read('seen.jsonl') };
}

describe.each(SAMPLES)('what a release stored in %s', (file, samples) => {
  it('goes on from its state, with frames in flight, parked and undelivered', async () => {
    const tables = await tablesOf(samples);
    const { letters, totals, seen } = await finish(tables, {
      ...samples,
      again: round(400, 5000, 16),
      amounts: [1, 2, 4, 8, 16],
    });
    expect(letters).toMatchObject([{ at: { position: 50 }, bytes: new Uint8Array(Buffer.from('{oops')) }]);
    if (file !== 'version-1.json') expect(totals).toEqual(KEYS.map(() => 31));
    expect(seen).toBe('1\n2\n4\n8\n16\n');
  });

  it('restores from its savepoint', async () => {
    const tables = { state: new MemoryStore(), coordinator: new MemoryStore() };
    const archive = { read: async (file) => samples.savepoint.find(({ name }) => name === file)?.bytes };
    const job = new StoredJob('sample', { ...tables, clock: systemClock, random: Math.random });
    await restore(job, await openSavepoint(archive), { positions: true, parallelism: 3 });
    await finish(tables, { seen: '', again: round(100, 2000, 2), amounts: [1, 2] });
  });
});

it('has a sample of the current version of every format', () => {
  const found = new Set();
  const visit = (value) => {
    if (!(value instanceof Uint8Array)) {
      if (typeof value === 'object' && value !== null) Object.values(value).forEach(visit);
      return;
    }
    found.add(`${String.fromCharCode(value[0])}${value[1]}`);
    for (const holder of ['head', 'outbox']) {
      if (value[0] === FORMATS[holder].letter.charCodeAt(0)) visit(unsealValue(holder, value));
    }
  };
  visit(SAMPLES);
  expect(
    Object.values(FORMATS)
      .map(({ letter, version }) => letter + version)
      .filter((format) => !found.has(format)),
  ).toEqual([]);
});
