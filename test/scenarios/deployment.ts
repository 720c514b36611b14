import { StoredJob } from '../../src/operations/stored-job.js';
import type { Job } from '../../src/plan/graph.js';
import type { Plan } from '../../src/plan/plan.js';
import { planJob } from '../../src/plan/plan-job.js';
import { rowId, type Sink } from '../../src/plan/sink.js';
import type { DeadLetter } from '../../src/runtime/dead-letters.js';
import { JobRuntime } from '../../src/runtime/job-runtime.js';
import type { RuntimeEvent, RuntimePorts } from '../../src/runtime/ports.js';
import type { Tuning } from '../../src/runtime/tuning.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { Interceptor } from './interceptor.js';
import { Stream } from './stream.js';

export interface DeploymentOptions {
  readonly shards?: readonly string[];
  readonly parallelism?: number;
  readonly tuning?: Partial<Tuning>;
}

/** A job that reads `in` and writes `out`, on services that do nothing until a test tells them to. */
export class Deployment {
  nowMs = Date.UTC(2025, 0, 1);
  readonly stream: Stream;
  readonly state = new MemoryStore();
  readonly coordinator = new MemoryStore();
  readonly calls = new Interceptor();
  readonly events: RuntimeEvent[] = [];
  readonly sleepsMs: number[] = [];
  /** Frames and ticks that have been sent, and that no lane has been given yet. */
  readonly shuffled: { stage: string; bytes: Uint8Array }[] = [];
  plan!: Plan;
  /** The container that is used unless a test opens another. */
  runtime!: JobRuntime;
  private readonly rows = new Map<string, unknown>();

  private constructor(private readonly options: DeploymentOptions) {
    this.stream = new Stream(options.shards ?? ['a'], () => this.nowMs);
  }

  static async of(job: Job, options: DeploymentOptions = {}): Promise<Deployment> {
    const deployment = new Deployment(options);
    await deployment.deploy(job);
    await deployment.runtime.coordinate();
    return deployment;
  }

  /** What the sink holds. It keeps each row id once. */
  get output(): unknown[] {
    return [...this.rows.values()];
  }

  /** Puts a job in place over the same tables and streams. */
  async deploy(job: Job, parallelism = this.options.parallelism): Promise<void> {
    const graph = job.graph([]);
    const sources = graph.nodes.filter(({ kind }) => kind === 'source').map(({ name }) => name);
    const bound = Object.fromEntries(
      sources.map((name) => [name, (name === 'in' ? this.stream : new Stream(['a'], () => 0)).source]),
    );
    const plan = planJob(graph, { parallelism, sources: bound, sinks: { out: this.sink() } });
    this.runtime = await this.newContainer(plan);
    this.plan = plan;
  }

  newContainer(plan = this.plan): Promise<JobRuntime> {
    return JobRuntime.open(plan, this.ports(), this.options.tuning);
  }

  /** The job as a command sees it. */
  stored(): StoredJob {
    return new StoredJob(this.plan.name, this.ports());
  }

  async restart(): Promise<void> {
    this.runtime = await this.newContainer();
  }

  /** Gives the source's function a shard's records, from the `first` to the `last`, counted from 1. */
  offer(shard: string, first = 1, last = Number.POSITIVE_INFINITY, runtime = this.runtime): Promise<void> {
    return runtime.runSource('in', shard, this.stream.records(shard).slice(first - 1, last));
  }

  /** Adds records to a shard and offers them. */
  async send(shard: string, ...values: unknown[]): Promise<void> {
    this.stream.put(shard, ...values);
    await this.offer(shard);
  }

  /** Takes all that is in the shuffle stream of a job with one keyed stage. */
  takeShuffled(): { stage: string; records: Uint8Array[] } {
    const taken = this.shuffled.splice(0);
    return { stage: taken[0]?.stage as string, records: taken.map(({ bytes }) => bytes) };
  }

  /** Runs lanes until the shuffle streams are empty. A record stays in its stream until a lane has taken it. */
  async runLanes(): Promise<void> {
    for (let next = this.shuffled[0]; next; next = this.shuffled[0]) {
      await this.runtime.runLanes(next.stage, [next.bytes]);
      this.shuffled.shift();
    }
  }

  /** Runs the lanes and the coordinator until neither has anything to do. */
  async settle(): Promise<void> {
    for (let pass = 0; pass < 20; pass++) {
      await this.runLanes();
      if ((await this.runtime.coordinate()).quiet) return;
    }
    throw new Error('The job does not settle.');
  }

  async wait(durationMs: number): Promise<void> {
    this.nowMs += durationMs;
    await this.settle();
  }

  async deadLetters(): Promise<DeadLetter[]> {
    const letters: DeadLetter[] = [];
    for await (const letter of this.runtime.deadLetters()) letters.push(letter);
    return letters;
  }

  private ports(): RuntimePorts {
    return {
      state: this.calls.wrap('state', this.state),
      coordinator: this.calls.wrap('coordinator', this.coordinator),
      shuffle: this.calls.wrap('shuffle', {
        send: async ({ id }, records) => void this.shuffled.push(...records.map(({ bytes }) => ({ stage: id, bytes }))),
      }),
      clock: { now: () => this.nowMs, sleep: async (durationMs) => void this.sleepsMs.push(durationMs) },
      random: Math.random,
      observe: (event) => this.events.push(event),
    };
  }

  private sink(): Sink<unknown> {
    const writer = this.calls.wrap('sink', {
      write: async (delivery) => {
        for (const [index, row] of delivery.rows.entries()) this.rows.set(rowId(delivery, index), row);
      },
    });
    return { description: { kind: 'test' }, encode: (value) => value, openWriter: () => writer };
  }
}
