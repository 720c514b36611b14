import assert from 'node:assert/strict';
import type { DeadLetter } from '../../src/runtime/dead-letters.js';
import { type Census, subjectsOf } from './census.js';
import { CLIMATE_MIX, CLIMATES, type Climate, type ClimateName, RANGES } from './climates.js';
import { FakeCloud } from './fakes/cloud.js';
import type { Call } from './fakes/network.js';
import { Network } from './fakes/network.js';
import { FakeOperator } from './fakes/operator.js';
import { recordAt } from './fakes/source-stream.js';
import { drawInput, type Input } from './input.js';
import { expectSame } from './oracle/expect.js';
import { Oracle, RUN_ON_MS } from './oracle/oracle.js';
import { Random } from './random.js';
import { Scheduler, START_MS } from './scheduler.js';
import { drawSettings } from './settings.js';
import type { Choices, Results, Shape } from './shape.js';
import { checkSpare } from './spare-stage.js';
import { checkStorage, watchPaths } from './storage.js';

const MAX_STORM_AFTER_INPUT_MS = 25_000;
const MAX_PROCESSING_TIMER_MS = 5000;
const MAX_RECOVERY_MS = 900_000;

export interface SimulationOptions {
  /** By default, the seed picks one. */
  readonly climate?: ClimateName;
  /** Takes a line for every call and invocation. */
  readonly trace?: (line: string) => void;
  /** Told of the faults and rare paths that the run reaches. */
  readonly onReached?: (what: string) => void;
}

/** One seed: input under faults, then no faults until the job is at rest, then the checks. It throws if one fails. */
export class Simulation {
  private readonly network: Network;
  private readonly cloud: FakeCloud;
  private readonly operator: FakeOperator;
  private readonly input: Input;
  private readonly choices: Choices;

  constructor(
    private readonly shape: Shape,
    seed: number,
    private readonly options: SimulationOptions = {},
  ) {
    const random = new Random(seed).fork();
    const unruly = shape.unruly ?? false;
    const picked = random.pick(CLIMATE_MIX);
    const climate: Climate = CLIMATES[options.climate ?? picked];
    const settings = drawSettings(random.fork(), climate, unruly);
    this.choices = { time: settings.time, variant: random.between(0, 2 ** 20), upgraded: false };
    const graph = shape.job(this.choices).graph([]);
    const mayUpgrade = shape.grows || settings.operations.includes('upgrade');
    const upgraded = mayUpgrade ? shape.job({ ...this.choices, upgraded: true }).graph([]) : graph;
    const sources = graph.nodes.filter(({ kind }) => kind === 'source').map(({ name }) => name);
    const ranges = { ...RANGES, ...climate.ranges };
    this.input = drawInput(random.fork(), sources, {
      ranges: { ...ranges, records: ranges.records.map((count) => Math.min(count, shape.maxRecords ?? count)) },
      time: settings.time,
      unruly,
    });
    this.network = new Network(new Scheduler(options.trace), random.fork(), settings);
    this.cloud = new FakeCloud(this.network, { first: graph, upgraded }, shape, this.input);
    this.operator = new FakeOperator(this.network, this.cloud);
    if (options.onReached) watchPaths(this.cloud.state, options.onReached);
    options.trace?.(JSON.stringify({ ...settings, ...this.choices }));
  }

  async run(): Promise<void> {
    const { network, cloud } = this;
    await this.weatherStorm();
    await this.comeToRest();
    const results = await this.gatherResults();
    this.shape.check(results, new Oracle(this.input, network.settings.time, cloud.history), this.choices);
    if (network.settings.operations.includes('drop-state')) checkSpare(results, this.input, cloud.history);
    checkStorage(cloud.state, network.settings, this.isRestless());
    if (!this.isRestless()) await this.checkQuiet();
    for (const fault of network.injected.keys()) this.options.onReached?.(fault);
  }

  /** The operations that were carried out, and the kinds of job that they were done to. */
  get census(): Census {
    return { operations: this.operator.done, subjects: subjectsOf(this.cloud.plan) };
  }

  private async weatherStorm(): Promise<void> {
    const { network } = this;
    const { scheduler, random, settings } = network;
    const stormMs = this.input.endMs - START_MS + random.between(1, MAX_STORM_AFTER_INPUT_MS);
    for (let left = settings.replays; left > 0; left--) {
      scheduler.after(random.between(0, stormMs), () => this.cloud.replay());
    }
    this.operator.work(settings.operations, this.input.endMs - START_MS + 3000).catch((error) => scheduler.fail(error));
    scheduler.after(stormMs, () => {
      scheduler.trace(() => 'faults stop');
      network.stormy = false;
    });
    await scheduler.runUntil(() => !network.stormy);
  }

  /** Waits, with no help and no new input, until the job has written nothing for longer than anything takes to fall due. */
  private async comeToRest(): Promise<void> {
    const { network, cloud } = this;
    const { scheduler, settings } = network;
    const { idleAfter = 0, advanceWhenIdle } = settings.time;
    const waitMs = Math.max(idleAfter, MAX_PROCESSING_TIMER_MS) + (advanceWhenIdle ? 2 * RUN_ON_MS : 0);
    const restMs = waitMs + 2 * settings.maxSkewMs + 2 * settings.passIntervalMs + 50 * settings.maxLatencyMs;
    const giveUpAtMs = scheduler.nowMs + MAX_RECOVERY_MS;
    const isWork = ({ kind, target }: Call<unknown>): boolean =>
      !this.isRestless() || kind === 'write' || target.endsWith('/roster');
    // A call that stalled during the faults may still set things going.
    await scheduler.runUntil(() => (this.operator.idle && cloud.idle) || scheduler.nowMs > giveUpAtMs);
    let workedAtMs = scheduler.nowMs;
    network.onWrite = (call) => {
      if (isWork(call)) workedAtMs = scheduler.nowMs;
    };
    await scheduler.runUntil(() => {
      assert(scheduler.nowMs <= giveUpAtMs, 'The job never came to rest, though faults had stopped.');
      return scheduler.nowMs - workedAtMs > restMs && cloud.idle;
    });
  }

  /** Time that runs on has to be passed from each keyed stage to the next, at every pass. */
  private isRestless(): boolean {
    const passesTimeOn = this.cloud.plan.stages.some(
      ({ kind, downstream }) => kind === 'lanes' && downstream.length > 0,
    );
    return this.network.settings.time.advanceWhenIdle && passesTimeOn;
  }

  /** Neither ticks nor replays get anything out of a job at rest, though a stale container may try a commit and lose. */
  private async checkQuiet(): Promise<void> {
    const { network, cloud } = this;
    const fail = (what: string): void => network.scheduler.fail(new Error(`A job at rest had work left: ${what}.`));
    network.onWrite = ({ kind, target }) => {
      if (kind === 'write' || target.endsWith('/progress')) fail(`${kind} ${target}`);
    };
    void cloud.coordinator.invoke({ label: 'waking every task', run: (runtime) => runtime.recover() });
    cloud.replay();
    await network.scheduler.runUntil(() => cloud.idle);
  }

  /** Reads the dead letters and counters as a user would, and checks those that are the same for every shape. */
  private async gatherResults(): Promise<Results> {
    const { cloud } = this;
    const letters: DeadLetter[] = [];
    let counters: [task: string, counters: ReadonlyMap<string, number>][] | undefined;
    void cloud.coordinator.invoke({
      label: 'reading the results',
      async run(runtime) {
        await runtime.refresh();
        for await (const letter of runtime.deadLetters()) letters.push(letter);
        counters = Array.from((await runtime.progress()).rows, ([task, row]) => [task, row.counters]);
      },
    });
    await this.network.scheduler.runUntil(() => counters !== undefined);
    const counter = (name: string, taskPrefix = ''): number =>
      (counters ?? []).reduce((sum, [task, own]) => sum + (task.startsWith(taskPrefix) ? (own.get(name) ?? 0) : 0), 0);

    for (const { name, shards } of this.input.sources) {
      const records = shards.flatMap((shard) => shard.records);
      assert.equal(counter('in', `${name}/shard`), records.length, `'${name}' did not take each record once.`);
      const strays = records.filter(({ flaw }) => flaw === 'stray');
      assert.equal(counter('strayTimestamps', `${name}/`), strays.length, 'Stray timestamps were miscounted.');
    }
    expectSame(
      'The dead letters of unusable records',
      letters.flatMap((letter) => (isUnusable(letter) ? { ...letter.at, text: textOf(letter.bytes) } : [])),
      unusableRecords(this.input),
    );
    return {
      rows: <Row>(sink: string) => (cloud.sinks.get(sink)?.rows ?? assert.fail(`No sink is named '${sink}'.`)) as Row[],
      deadLetters: letters.filter((letter) => !isUnusable(letter)),
      counter,
    };
  }
}

function isUnusable(letter: DeadLetter): letter is DeadLetter & { kind: 'record' } {
  return letter.kind === 'record' && !/^\{.*"time":\d.*\}$/.test(textOf(letter.bytes));
}

function unusableRecords({ sources }: Input): unknown[] {
  return sources.flatMap((source) =>
    source.shards.flatMap((shard) =>
      shard.records.flatMap(({ flaw }, index) => {
        if (flaw !== 'unparsable' && flaw !== 'timeless') return [];
        const { position, data } = recordAt(source, shard, index);
        return { source: source.name, partition: shard.id, position, text: data };
      }),
    ),
  );
}

function textOf(bytes: Uint8Array | null): string {
  return Buffer.from(bytes ?? []).toString();
}
