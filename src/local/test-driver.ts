import { durationOf, integerOf } from '../api/checks.js';
import { type Timestamp, toEpochMs } from '../api/event-time.js';
import type { Duration } from '../duration.js';
import { ConfigurationError } from '../errors.js';
import { StoredJob } from '../operations/stored-job.js';
import type { BroadcastStateDescriptor, OutputTag } from '../operators/contexts.js';
import type { ReadonlyMapState, StateDescriptor } from '../operators/state/handles.js';
import { checkSpelling } from '../options.js';
import type { Job, SourceNode } from '../plan/graph.js';
import { quoteAll } from '../plan/names.js';
import type { Plan } from '../plan/plan.js';
import { planJob } from '../plan/plan-job.js';
import { taskId } from '../runtime/keys.js';
import { MemoryStore } from '../state/memory-store.js';
import { type JobResult, resultOf } from './job-result.js';
import { CollectingSink, PushedSource, type TimedRecord } from './test-driver-connectors.js';
import { instrument, sideOutputSink, WatermarkSignal } from './test-driver-graph.js';
import { type Machine, TestProcess } from './test-driver-process.js';
import { StateInspector } from './test-driver-state.js';

/**
 * How a job runs under test.
 *
 * @example
 * await TestDriver.start(peaks, { partitions: { readings: ['east', 'west'] }, parallelism: 4 });
 */
export interface TestDriverOptions {
  readonly args?: readonly string[];
  readonly parallelism?: number;
  /** The most records in one commit. By default, 10,000. */
  readonly batchSize?: number;
  /** The partitions of each source. By default, it has one. */
  readonly partitions?: Readonly<Record<string, readonly string[]>>;
  /** The side outputs that `sideOutput` is to read. */
  readonly sideOutputs?: readonly { readonly id: string }[];
  /** Where the clock starts. By default, at the present. */
  readonly now?: Timestamp;
}

/** Sources whose values are written in the job. They are read as they are. */
const CONSTANT_SOURCES = ['elements', 'collection', 'sequence'];

/**
 * Runs a job on the real runtime, with its sources, sinks and clock in a test's hands. Each call resolves once all
 * that follows from it has happened, and none sleeps.
 *
 * Connectors and their formats are replaced, so they are not tested. Nor is the order in which lanes or partitions
 * would race in the cloud: here, records are processed in the order that they are pushed.
 *
 * @example
 * const driver = await TestDriver.start(peaks);
 * await driver.push('readings', [{ id: 'a', timestamp: 1000, temperature: 20 }]);
 * await driver.advanceWatermark('readings', 59_999);
 * expect(driver.output('peaks')).toEqual([{ id: 'a', timestamp: 1000, temperature: 20 }]);
 */
export class TestDriver {
  readonly #options: TestDriverOptions;
  readonly #machine: Machine;
  readonly #sources = new Map<string, PushedSource>();
  readonly #sinks = new Map<string, CollectingSink>();
  #job: Job;
  #process!: TestProcess;
  #nowMs: number;
  #signals = 0;
  #crashes = 0;

  private constructor(job: Job, options: TestDriverOptions) {
    this.#job = job;
    this.#options = options;
    this.#nowMs = toEpochMs(options.now ?? Date.now());
    this.#machine = {
      state: new MemoryStore(),
      coordinator: new MemoryStore(),
      clock: { now: () => this.#nowMs, sleep: async () => {} },
      batchSize: integerOf(options.batchSize ?? 10_000, 'batchSize', 1),
    };
  }

  /**
   * Starts the job with empty state.
   *
   * @example
   * const driver = await TestDriver.start(peaks, { args: ['--limit', '30'] });
   */
  static async start(job: Job, options: TestDriverOptions = {}): Promise<TestDriver> {
    checkSpelling(options, 'TestDriver.start()', [
      'args',
      'parallelism',
      'batchSize',
      'partitions',
      'sideOutputs',
      'now',
    ]);
    const driver = new TestDriver(job, options);
    await driver.restart();
    for (const source of Object.keys(options.partitions ?? {})) driver.#source(source);
    return driver;
  }

  /** The clock, in epoch milliseconds. */
  get now(): number {
    return this.#nowMs;
  }

  /** How many of the crashes that `crashAfter` asked for have happened. */
  get crashes(): number {
    return this.#crashes;
  }

  /**
   * Appends records to a source's partition, by default its first, and processes them.
   *
   * @example
   * await driver.push('readings', [{ id: 'a', timestamp: 1000, temperature: 20 }]);
   */
  async push(source: string, records: readonly unknown[], { partition }: { partition?: string } = {}): Promise<void> {
    if (!Array.isArray(records))
      throw new ConfigurationError('push() takes an array. Put a single record in brackets.');
    this.#source(source).append(records, this.#nowMs, partition);
    await this.#settle();
  }

  /**
   * Moves a source's watermark with no record: in one partition, or by default in all.
   *
   * @example
   * await driver.advanceWatermark('readings', 59_999);
   */
  async advanceWatermark(source: string, time: Timestamp, { partition }: { partition?: string } = {}): Promise<void> {
    const pushed = this.#source(source);
    const stage = this.#plan.stages.find(({ kind, node }) => kind === 'source' && node.name === source);
    if (!stage?.chain.some(({ kind }) => kind === 'event-time')) {
      throw new ConfigurationError(`Source '${source}' has no watermark. Call eventTime() on it before any keyBy().`);
    }
    for (const id of partition === undefined ? pushed.partitions : [partition]) {
      pushed.append([new WatermarkSignal(toEpochMs(time))], this.#nowMs, id);
      this.#signals++;
    }
    await this.#settle();
  }

  /**
   * Moves the clock on. It stops at each processing-time timer, and wherever a partition may turn idle.
   *
   * @example
   * await driver.advanceClock('1h');
   */
  async advanceClock(duration: Duration): Promise<void> {
    const targetMs = this.#nowMs + durationOf(duration, 'The time to advance the clock by', 0);
    while (this.#nowMs < targetMs) {
      const stops = (await this.#wakeTimes()).filter((time) => time > this.#nowMs);
      this.#nowMs = Math.min(targetMs, ...stops);
      await this.#settle();
    }
  }

  /**
   * Ends a source, or by default all of them. Its watermark goes to infinity.
   *
   * @example
   * await driver.end();
   */
  async end(source?: string): Promise<void> {
    for (const pushed of source === undefined ? this.#sources.values() : [this.#source(source)]) pushed.ended = true;
    await this.#settle();
  }

  /**
   * All that a sink has received.
   *
   * @example
   * expect(driver.output('peaks')).toHaveLength(1);
   */
  output<T = unknown>(sink: string): T[] {
    return this.timedOutput<T>(sink).map(({ value }) => value);
  }

  /**
   * All that a sink has received, with each record's event time.
   *
   * @example
   * const times = driver.timedOutput('peaks').map(({ timestamp }) => timestamp);
   */
  timedOutput<T = unknown>(sink: string): TimedRecord<T>[] {
    const found = this.#sinks.get(sink);
    if (found) return [...found.delivered] as TimedRecord<T>[];
    throw new ConfigurationError(
      `The job has no sink named '${sink}'. Its sinks are: ${quoteAll(this.#sinks.keys())}.`,
    );
  }

  /**
   * All that has been sent to a side output, whether or not the job reads it.
   *
   * @example
   * expect(driver.sideOutput(late)).toEqual([]);
   */
  sideOutput<T>(tag: OutputTag<T>): T[] {
    if (this.#sinks.has(sideOutputSink(tag.id))) return this.output(sideOutputSink(tag.id));
    throw new ConfigurationError(`To read side output '${tag.id}', list it in the sideOutputs of TestDriver.start().`);
  }

  /**
   * A copy of one key's committed state. `operator` is a name or uid, needed only if several have such state.
   *
   * @example
   * const seen = (await driver.state(lastSeen, 'ada')).value();
   */
  state<S>(descriptor: StateDescriptor<S>, key: unknown, { operator }: { operator?: string } = {}): Promise<S> {
    return this.#inspector().read(descriptor, key, operator);
  }

  /**
   * A copy of committed broadcast state.
   *
   * @example
   * const limit = (await driver.broadcastState(limits)).get('EUR');
   */
  broadcastState<K, V>(
    descriptor: BroadcastStateDescriptor<K, V>,
    { operator }: { operator?: string } = {},
  ): Promise<ReadonlyMapState<K, V>> {
    return this.#inspector().read(descriptor, undefined, operator);
  }

  /**
   * How many state entries and timers the job keeps, windows' included. Use it to show that nothing leaks.
   *
   * @example
   * expect(await driver.storedEntries()).toBe(0);
   */
  storedEntries(): Promise<number> {
    return this.#inspector().countEntries();
  }

  /**
   * The job's counts, accumulators and dead letters so far.
   *
   * @example
   * const { records, deadLetters } = await driver.result();
   */
  async result(): Promise<JobResult> {
    const result = await resultOf(this.#process.runtime);
    return { ...result, records: { ...result.records, in: result.records.in - this.#signals } };
  }

  /**
   * Has the job crash in mid-work, right after its next `writes` writes to storage. It then restarts by itself.
   *
   * @example
   * driver.crashAfter(1);
   */
  crashAfter(writes: number): void {
    this.#process.writesLeft = integerOf(writes, 'The number of writes before the crash', 1);
  }

  /**
   * Drops all that is in memory, as a crash would, and resumes from the stored state: by default, with the same job.
   *
   * @example
   * await driver.restart(changed);
   */
  async restart(job = this.#job): Promise<void> {
    this.#process = await TestProcess.start(this.#planOf(job), this.#machine);
    this.#job = job;
    await this.#settle();
  }

  /**
   * Calls the job's `close` functions.
   *
   * @example
   * await driver.close();
   */
  close(): Promise<void> {
    return this.#process.runtime.close();
  }

  get #plan(): Plan {
    return this.#process.runtime.plan;
  }

  #planOf(job: Job): Plan {
    const { args = [], parallelism, sideOutputs = [] } = this.#options;
    const partitions = new Map(Object.entries(this.#options.partitions ?? {}));
    const graph = instrument(
      job.graph(args),
      sideOutputs.map(({ id }) => id),
    );
    const sources = graph.nodes
      .filter((node) => node.kind === 'source' && !isConstant(node))
      .map(({ name }) => entryOf(this.#sources, name, () => new PushedSource(name, partitions.get(name) ?? ['0'])));
    const sinks = graph.nodes
      .filter(({ kind }) => kind === 'sink')
      .map(({ name }) => entryOf(this.#sinks, name, () => new CollectingSink()));
    return planJob(graph, { sources: Object.fromEntries(sources), sinks: Object.fromEntries(sinks), parallelism });
  }

  #source(name: string): PushedSource {
    const source = this.#sources.get(name);
    if (source) return source;
    const names = quoteAll(this.#sources.keys()) || 'none';
    throw new ConfigurationError(`The job has no source named '${name}' that takes records. Those that do: ${names}.`);
  }

  #inspector(): StateInspector {
    return new StateInspector(this.#plan, new StoredJob(this.#plan.name, this.#process.runtime.ports), this.#nowMs);
  }

  async #settle(): Promise<void> {
    try {
      await this.#process.settle();
    } catch (error) {
      if (!this.#process.dead) throw error;
    }
    if (!this.#process.dead) return;
    this.#crashes++;
    await this.restart();
  }

  async #wakeTimes(): Promise<number[]> {
    const view = await this.#process.runtime.progress();
    const timers = [...view.rows.values()].flatMap(({ nextProcessingTimer }) => nextProcessingTimer ?? []);
    const idleTimes = this.#plan.stages.flatMap((stage) => {
      const idleAfterMs = stage.kind === 'source' ? stage.idleAfterMs : undefined;
      if (idleAfterMs === undefined) return [];
      const { partitions } = view.rosterOf(stage);
      return partitions.map(
        ({ id, listedAtMs }) => Math.max(listedAtMs, view.rowOf(taskId(stage, id)).clockMs) + idleAfterMs,
      );
    });
    return [...timers, ...idleTimes];
  }
}

function isConstant({ source }: SourceNode): boolean {
  return CONSTANT_SOURCES.includes(source?.description.kind ?? '');
}

/** Sources and sinks outlive restarts, as the services that they stand for do. */
function entryOf<T>(kept: Map<string, T>, name: string, create: () => T): [string, T] {
  if (!kept.has(name)) kept.set(name, create());
  return [name, kept.get(name) as T];
}
