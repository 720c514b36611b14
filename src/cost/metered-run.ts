import { stringifyJson } from '../formats/json-stringify.js';
import type { JobGraph, SinkNode } from '../plan/graph.js';
import type { LaneStage, Plan } from '../plan/plan.js';
import { planJob } from '../plan/plan-job.js';
import type { Sink } from '../plan/sink.js';
import type { SourceRecord } from '../plan/source.js';
import { JobRuntime } from '../runtime/job-runtime.js';
import { taskId } from '../runtime/keys.js';
import { type RuntimeEvent, type ShuffleRecord, systemClock } from '../runtime/ports.js';
import { MemoryStore } from '../state/memory-store.js';
import { type Counts, zeroCounts } from './bill.js';
import { Meter } from './meter.js';
import { replayOf, type SourceSample } from './sample.js';

/** What a run on this machine cannot measure. */
export const ASSUMED = {
  /** `StreamJob`'s default. */
  memoryMb: 1024,
  /** Lambda gives a function a whole core at this size, and a share of one below it. */
  memoryMbPerCore: 1769,
  roundTripMs: 15,
  /** The SDK's own work on a call, the handler's on its event, and Lambda's around it. */
  overheadMs: 10,
  /** A line of embedded metrics, and Lambda's START, END and REPORT. */
  logBytesPerInvocation: 1000,
} as const;

/** What has been put on one Kinesis stream. */
export interface Traffic {
  records: number;
  bytes: number;
}

/** A job's runtime on metered ports in memory, which is invoked as Lambda would invoke it. Nothing reaches its sinks. */
export class MeteredRun {
  readonly meter = new Meter();
  /** Each Kinesis sink's stream, by the sink's name. */
  readonly sinkTraffic = new Map<string, Traffic>();
  /** Each lane's share of its shuffle stream, by task id. */
  readonly laneTraffic = new Map<string, Traffic>();
  /** The counters that each stage has moved, each of which is a metric. */
  readonly counters = new Set<string>();
  /** The round trips in sequence of every invocation, by stage id. */
  readonly roundTrips = new Map<string, number[]>();
  /** The time that each stage's invocations would take on Lambda, by stage id. */
  readonly busyMs = new Map<string, number>();
  deadLetters = 0;

  private readonly waiting = new Map<string, ShuffleRecord[]>();
  private inputOver = false;
  private runtime!: JobRuntime;

  static async open(graph: JobGraph, samples: readonly SourceSample[], parallelism?: number): Promise<MeteredRun> {
    const run = new MeteredRun();
    const sources = Object.fromEntries(samples.map((sample) => [sample.name, replayOf(sample, () => run.inputOver)]));
    const sinkNodes = graph.nodes.filter((node) => node.kind === 'sink');
    const sinks = Object.fromEntries(sinkNodes.map((node) => [node.name, run.standInFor(node)]));
    run.runtime = await JobRuntime.open(planJob(graph, { sources, sinks, parallelism }), {
      state: run.meter.store(new MemoryStore()),
      coordinator: run.meter.store(new MemoryStore()),
      shuffle: { send: (stage, records) => run.send(stage, records) },
      clock: systemClock,
      random: Math.random,
      observe: (event) => run.observe(event),
    });
    await run.runtime.coordinate();
    return run;
  }

  get plan(): Plan {
    return this.runtime.plan;
  }

  /** Returns what has been counted since the last call. */
  takeCounts(): Counts {
    const { counts } = this.meter;
    this.meter.counts = zeroCounts();
    return counts;
  }

  invokeSource(stageId: string, partition: string, records: readonly SourceRecord[]): Promise<void> {
    return this.invoke(stageId, () => this.runtime.runSource(stageId, partition, records));
  }

  /** One poll of every shuffle stream, with a shard for each lane. */
  async invokeLanes(): Promise<void> {
    for (const { id } of this.plan.stages) {
      const records = this.waiting.get(id)?.splice(0) ?? [];
      for (const lane of new Set(records.map((record) => record.lane))) {
        const own = records.filter((record) => record.lane === lane).map(({ bytes }) => bytes);
        await this.invoke(id, () => this.runtime.runLanes(id, own));
      }
    }
  }

  invokeCoordinator(): Promise<void> {
    return this.invoke('', () => this.runtime.coordinate());
  }

  /** Ends the input, so that every window that the sample opened is fired and paid for. */
  async finish(): Promise<void> {
    this.inputOver = true;
    for (let over = false; !over; ) {
      // These passes stand for no real work, so they are not counted.
      const counted = this.takeCounts();
      const { quiet, ended } = await this.runtime.coordinate();
      this.meter.counts = counted;
      await this.invokeLanes();
      over = quiet && ended;
    }
  }

  close(): Promise<void> {
    return this.runtime.close();
  }

  private async invoke(stageId: string, work: () => Promise<unknown>): Promise<void> {
    const { meter } = this;
    const [tripsBefore, cpuBefore] = [meter.roundTrips, process.cpuUsage()];
    await work();
    const { user, system } = process.cpuUsage(cpuBefore);
    const trips = meter.roundTrips - tripsBefore;
    const cpuMs = ((user + system) / 1000 + ASSUMED.overheadMs) * (ASSUMED.memoryMbPerCore / ASSUMED.memoryMb);
    const billedMs = Math.ceil(cpuMs + trips * ASSUMED.roundTripMs);
    meter.counts.invocations++;
    meter.counts.gbSeconds += (ASSUMED.memoryMb / 1024) * (billedMs / 1000);
    meter.counts.logBytes += ASSUMED.logBytesPerInvocation;
    this.busyMs.set(stageId, (this.busyMs.get(stageId) ?? 0) + billedMs);
    if (!this.roundTrips.get(stageId)?.push(trips)) this.roundTrips.set(stageId, [trips]);
  }

  private async send(stage: LaneStage, records: readonly ShuffleRecord[]): Promise<void> {
    await this.meter.roundTrip();
    const waiting = this.waiting.get(stage.id) ?? [];
    this.waiting.set(stage.id, waiting);
    for (const record of records) {
      waiting.push(record);
      this.put(this.laneTraffic, taskId(stage, record.lane), record.bytes.length);
    }
  }

  /** Keeps each row as JSON. Only a Kinesis sink's bill is known. */
  private standInFor({ name, sink }: SinkNode): Sink<unknown, string> {
    const write = async ({ rows }: { rows: readonly string[] }): Promise<void> => {
      await this.meter.roundTrip();
      if (sink?.description.kind === 'kinesis')
        for (const row of rows) this.put(this.sinkTraffic, name, Buffer.byteLength(row));
    };
    return { description: { kind: 'meter' }, encode: stringifyJson, openWriter: () => ({ write }) };
  }

  private put(totals: Map<string, Traffic>, id: string, bytes: number): void {
    const traffic = totals.get(id) ?? { records: 0, bytes: 0 };
    totals.set(id, traffic);
    traffic.records++;
    traffic.bytes += bytes;
    this.meter.countKinesisRecord(bytes);
  }

  private observe(event: RuntimeEvent): void {
    if (event.type !== 'committed') return;
    for (const counter of Object.keys(event.counts)) this.counters.add(`${event.stage} ${counter}`);
    this.deadLetters += event.counts.deadLettered ?? 0;
  }
}
