import { openEmbeddedHost } from '../../src/local/embedded-host.js';
import { StoredJob } from '../../src/operations/stored-job.js';
import { planJob } from '../../src/plan/plan-job.js';
import { DEFAULT_TUNING } from '../../src/runtime/tuning.js';
import { MemoryStore } from '../../src/state/memory-store.js';

/** Small enough that a few dozen keys make runs, merges and several segments. */
const TUNING = { ...DEFAULT_TUNING, blockBytes: 200, maxRecentBytes: 300, mergeBytesPerStep: 600 };

/** A job on tables that outlive its deployments, with a source named `in` and a sink named `out`. */
export class LiveJob {
  nowMs = 1_000_000;
  output = [];
  tables = { state: new MemoryStore(), coordinator: new MemoryStore() };
  clock = {
    now: () => this.nowMs,
    sleep: async (ms) => {
      this.nowMs += ms;
    },
  };
  #lastEpochs = new Map();
  /** Like a real trigger, it never goes back. */
  #triggered = new Map();

  constructor(public shards = { a: [] }) {}

  get stored() {
    return new StoredJob('live', { ...this.tables, clock: this.clock, random: Math.random }, TUNING);
  }

  async deploy(job, parallelism = 1) {
    const plan = planJob(
      { ...job.graph([]), name: 'live' },
      { sources: { in: this.#source() }, sinks: { out: this.#sink() }, parallelism },
    );
    this.host = await openEmbeddedHost(plan, { ...this.tables, clock: this.clock, tuning: TUNING });
    return this;
  }

  /** Appends values to a shard, and has its trigger offer whatever it has not yet got through. */
  async send(values, shard = 'a') {
    const records = this.shards[shard];
    for (const value of values)
      records.push({ position: records.length + 1, data: JSON.stringify(value), arrivalMs: this.nowMs });
    await this.host.runtime.runSource('in', shard, records.slice(this.#triggered.get(shard) ?? 0));
    this.#triggered.set(shard, records.length);
    await this.settle();
  }

  /** Runs the schedule until nothing is due. */
  async settle() {
    const { runtime } = this.host;
    for (let quiet = false; !quiet; ) {
      ({ quiet } = await runtime.coordinate());
      const [stage] = runtime.plan.stages;
      const view = await runtime.progress();
      for (const { id } of view.rosterOf(stage).partitions.filter((entry) => entry.id.startsWith('replay'))) {
        const records = await (await runtime.reader(stage)).read(id, view.rowOf(`in/${id}`).cursor, 100);
        await runtime.runPulled('in', { partition: id, records });
        quiet = false;
      }
    }
  }

  unread = (shard, cursor) => this.shards[shard].slice(cursor ?? 0);

  #source() {
    return {
      description: { kind: 'test' },
      bounded: false,
      decode: ({ data }, emit) => emit(JSON.parse(Buffer.from(data).toString())),
      openReader: () => ({
        partitions: async () => Object.keys(this.shards).map((id) => ({ id, parents: [], closed: false })),
        probe: async (shard, cursor) => (this.unread(shard, cursor).length > 0 ? 'backlog' : 'caught-up'),
        read: async (shard, cursor, limit) => this.unread(shard, cursor).slice(0, limit),
      }),
    };
  }

  /** Exactly-once in the usual way: it passes over any epoch that is not above the task's last. */
  #sink() {
    const write = async ({ task, epoch, rows }) => {
      if (epoch <= (this.#lastEpochs.get(task) ?? 0)) return;
      this.#lastEpochs.set(task, epoch);
      this.output.push(...rows);
    };
    return { description: { kind: 'test' }, encode: (value) => value, openWriter: () => ({ write }) };
  }
}

export function memoryArchive() {
  const files = new Map();
  return {
    files,
    name: 'memory',
    write: async (file, bytes) => void files.set(file, bytes),
    read: async (file) => files.get(file),
  };
}
