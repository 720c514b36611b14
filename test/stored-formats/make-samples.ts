// Writes what this release stores into a new file under fixtures/. Run it once for each release that changes a format:
//   npx tsx test/stored-formats/make-samples.ts NAME
// The files that are there already must never change.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jsonLinesFile } from 'headwater/files';
import { takeSavepoint } from '../../src/operations/savepoint.js';
import { StoredJob } from '../../src/operations/stored-job.js';
import { JobRuntime } from '../../src/runtime/job-runtime.js';
import { systemClock } from '../../src/runtime/ports.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { memoryArchive } from '../operations/live-job.js';
import { round, samplePlan } from './sample-job.js';
import { base64, dump, writeSamples } from './samples.js';

const scratch = mkdtempSync(join(tmpdir(), 'headwater-'));
const queued = [];
let shuffleDown = false;
const ports = {
  state: new MemoryStore(),
  coordinator: new MemoryStore(),
  clock: systemClock,
  random: Math.random,
  shuffle: {
    async send(stage, records) {
      if (shuffleDown) throw new Error('down');
      queued.push(...records.map(({ bytes }) => [stage.id, bytes]));
    },
  },
};
const plan = samplePlan({ sums: [], kept: [] }, jsonLinesFile(join(scratch, 'seen.jsonl')));
const runtime = await JobRuntime.open(plan, ports, { blockBytes: 2000, maxRecentBytes: 1200 });
const consume = async (records) => {
  for (const [stage, bytes] of records) await runtime.runLanes(stage, [bytes]);
};

// In state, and in the savepoint: the amounts 1 and 2. One record is dead-lettered.
await runtime.runSource('in', 'shard', [...round(1, 1000, 1), { position: 50, data: '{oops' }]);
await runtime.runSource('in', 'shard', round(100, 2000, 2));
await consume(queued.splice(0));
const archive = memoryArchive();
await takeSavepoint(new StoredJob('sample', ports), archive);

// In the shuffle stream, with some ticks: 4. Parked behind it: 8. In an undelivered outbox: 16.
await runtime.runSource('in', 'shard', round(200, 3000, 4));
await runtime.recover();
const inFlight = queued.splice(0);
await runtime.runSource('in', 'shard', round(300, 4000, 8));
await consume(queued.splice(0));
shuffleDown = true;
await runtime.runSource('in', 'shard', round(400, 5000, 16)).catch(() => {});
await runtime.close();

const samples = {
  state: dump(ports.state),
  coordinator: dump(ports.coordinator),
  shuffle: inFlight.map(([stage, bytes]) => ({ stage, bytes: base64(bytes) })),
  savepoint: Array.from(archive.files, ([name, bytes]) => ({ name, bytes: base64(bytes) })),
  seen: readFileSync(join(scratch, 'seen.jsonl'), 'utf8'),
};
rmSync(scratch, { recursive: true });
writeSamples(join(import.meta.dirname, 'fixtures'), process.argv[2], samples);
