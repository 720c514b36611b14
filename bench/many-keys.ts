// Opens one window for each of many keys, fires them all from one watermark, and prints what each key cost.
// `npm run bench:keys` bundles it, as a handler is, and caps its heap.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { job, tumbling } from 'headwater';
import { openEmbeddedHost } from '../src/local/embedded-host.js';
import { openStateFolder } from '../src/local/state-folder.js';
import { planJob } from '../src/plan/plan-job.js';
import type { Sink } from '../src/plan/sink.js';
import type { Source } from '../src/plan/source.js';
import { DEFAULT_TUNING } from '../src/runtime/tuning.js';

const KEY_COUNTS = [500_000, 5_000_000];
const BATCH_SIZE = 10_000;
/** Prime to both counts, so that stepping by it visits every key once, in no useful order. */
const STRIDE = 1_234_567;

interface Reading {
  id: string;
  timestamp: number;
  temperature: number;
}

const peaks = job('many-keys', (env) => {
  env
    .source<Reading>('readings')
    .eventTime('timestamp')
    .keyBy('id')
    .window(tumbling('1m'))
    .maxBy('temperature')
    .sink('peaks');
});

/** Makes each reading from its position. The one past the last key closes the window. */
function readingsOf(keys: number): Source<Reading> {
  return {
    description: { kind: 'generated' },
    bounded: false,
    decode({ position }, emit) {
      const key = (Number(position) * STRIDE) % keys;
      emit({
        id: `sensor-${key}`,
        timestamp: position === keys ? 60_001 : key % 60_000,
        temperature: (key % 4000) / 100,
      });
    },
    openReader: () => ({
      partitions: async () => [{ id: '0', parents: [], closed: false }],
      probe: async () => 'caught-up',
      read: async () => [],
    }),
  };
}

async function measure(keys: number): Promise<Record<string, number>> {
  const seen = new Uint8Array(keys);
  const sink: Sink<Reading, number> = {
    description: { kind: 'counted' },
    encode: ({ id }) => Number(id.slice('sensor-'.length)),
    openWriter: () => ({
      async write({ rows }) {
        for (const key of rows) seen[key] = (seen[key] ?? 0) + 1;
      },
    }),
  };
  const path = mkdtempSync(join(tmpdir(), 'headwater-'));
  const folder = openStateFolder(path);
  const plan = planJob(peaks.graph([]), { sources: { readings: readingsOf(keys) }, sinks: { peaks: sink } });
  const { runtime } = await openEmbeddedHost(plan, { ...folder, tuning: DEFAULT_TUNING });
  const storedBytes = async (): Promise<number> =>
    [...(await runtime.progress()).rows.values()].reduce((sum, row) => sum + row.stateBytes, 0);
  const send = (first: number, count: number): Promise<void> =>
    runtime.runSource(
      'readings',
      '0',
      Array.from({ length: count }, (_, index) => ({ position: first + index, data: null })),
    );

  const started = process.cpuUsage();
  for (let first = 0; first < keys; first += BATCH_SIZE) await send(first, BATCH_SIZE);
  const openBytes = await storedBytes();
  await send(keys, 1);
  while (!(await runtime.coordinate()).quiet);
  const { user, system } = process.cpuUsage(started);
  const closedBytes = await storedBytes();
  await folder.close();
  rmSync(path, { recursive: true });
  if (seen.some((times) => times !== 1)) throw new Error('A window was lost, or fired twice.');
  return {
    keys,
    'CPU µs a key': Math.round((10 * (user + system)) / keys) / 10,
    'bytes a key': Math.round((10 * openBytes) / keys) / 10,
    'bytes left': closedBytes,
  };
}

const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : KEY_COUNTS;
const results = [];
for (const keys of counts) results.push(await measure(keys));
console.table(results);
