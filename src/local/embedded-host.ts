import type { Plan } from '../plan/plan.js';
import { JobRuntime } from '../runtime/job-runtime.js';
import { type RuntimePorts, type Shuffle, systemClock } from '../runtime/ports.js';
import type { Tuning } from '../runtime/tuning.js';
import { MemoryStore } from '../state/memory-store.js';
import type { Host } from './host.js';

export interface EmbeddedOptions extends Partial<Omit<RuntimePorts, 'shuffle'>> {
  readonly tuning?: Partial<Tuning>;
}

/** Nothing is billed by the byte here, so compression would only cost time. */
const LOCAL_TUNING: Partial<Tuning> = { compressionLevel: 0 };

/**
 * Runs every stage in this process, by default on state in memory.
 *
 * Sending a frame runs its lane there and then. So a frame is never only in a queue that a crash would lose: until the
 * lane has committed it, it is still in its producer's undelivered outbox.
 */
export async function openEmbeddedHost(plan: Plan, { tuning, ...given }: EmbeddedOptions = {}): Promise<Host> {
  const shuffle: Shuffle = {
    async send(stage, records) {
      // One lane at a time keeps the order of a run's output the same from run to run.
      for (const lane of new Set(records.map((record) => record.lane))) {
        const own = records.filter((record) => record.lane === lane).map(({ bytes }) => bytes);
        await runtime.runLanes(stage.id, own);
      }
    },
  };
  const ports: RuntimePorts = {
    ...given,
    state: given.state ?? new MemoryStore(),
    coordinator: given.coordinator ?? new MemoryStore(),
    clock: given.clock ?? systemClock,
    random: given.random ?? Math.random,
    shuffle,
  };
  const runtime = await JobRuntime.open(plan, ports, { ...LOCAL_TUNING, ...tuning });
  return {
    runtime,
    invokeSource: (stage, { partition, records }) => runtime.runSource(stage.id, partition, records),
    pollShuffles: async () => false,
    coordinate: () => runtime.coordinate(),
    close: () => runtime.close(),
  };
}
