import type { JobGraph } from '../plan/graph.js';
import type { LaneStage, Plan } from '../plan/plan.js';
import type { SourceRecord } from '../plan/source.js';
import { laneIds } from '../runtime/keys.js';
import { type Bill, type Counts, type Holdings, monthlyBill, plus, zeroCounts } from './bill.js';
import { MeteredRun, type Traffic } from './metered-run.js';
import type { SourceSample } from './sample.js';

const SHARD_PER_SECOND: Traffic = { records: 1000, bytes: 1_000_000 };
/** A batch in Lambda's event, where each record is base64 inside an envelope. */
const EVENT = { maxRecords: 10_000, maxBytes: 6_000_000, envelopeBytes: 500 };
const COORDINATOR_INTERVAL_SECONDS = 60;
/** More polls than this say nothing new, and at a low rate a whole sample would take minutes. */
const MAX_POLLS = 600;

/** What `StreamJob` makes. Besides its counters, a stage has metrics for state size, lag, and read and write units. */
const MONITORING = { stage: { metrics: 4, alarms: 4 }, coordinator: { metrics: 1, alarms: 2 } };

export interface Load {
  /** Source records a second, over all sources. */
  readonly rate: number;
  /** How long a trigger gathers records. Lambda polls once a second at most. */
  readonly windowSeconds: number;
  readonly parallelism?: number;
}

export interface Estimate {
  readonly bill: Bill;
  /** The bill with no input. */
  readonly idleBill: Bill;
  readonly perSecond: Counts;
  readonly holdings: Holdings;
  /** How much of the sample was run. */
  readonly records: number;
  readonly polls: number;
  readonly deadLetters: number;
  /** The round trips in sequence of each invocation, by stage id. */
  readonly roundTrips: ReadonlyMap<string, readonly number[]>;
  /** The ids of the keyed stages whose lanes would not keep up. */
  readonly overloaded: readonly string[];
}

interface Feed {
  readonly stageId: string;
  readonly partition: string;
  readonly records: readonly SourceRecord[];
  readonly batchSize: number;
}

/** Runs the sample in the batches that `load` would give it on Lambda, and prices a month of that. */
export async function estimate(graph: JobGraph, samples: readonly SourceSample[], load: Load): Promise<Estimate> {
  const run = await MeteredRun.open(graph, samples, load.parallelism);
  try {
    const available = sum(samples.flatMap(({ partitions }) => [...partitions.values()].map(({ length }) => length)));
    const perPoll = Math.max(1, load.rate * load.windowSeconds);
    const feeds = feedsOf(run.plan, samples, available, load);
    const polls = Math.min(MAX_POLLS, Math.ceil(available / perPoll));
    let records = 0;
    run.takeCounts();
    for (let poll = 0; poll < polls; poll++) {
      for (const feed of feeds) records += await feedShare(run, feed, poll, perPoll / available);
      await run.invokeLanes();
    }
    const steady = run.takeCounts();
    await run.invokeCoordinator();
    // Each source function is invoked on the coordinator's schedule too, and does about as little.
    const schedule = plus(zeroCounts(), run.takeCounts(), (1 + samples.length) / COORDINATOR_INTERVAL_SECONDS);
    await run.finish();

    const seconds = records / load.rate;
    const perSecond = plus(schedule, plus(steady, run.takeCounts()), 1 / seconds);
    const holdings = holdingsOf(run, seconds);
    const { deadLetters, roundTrips, plan } = run;
    return {
      bill: monthlyBill(perSecond, 1, holdings),
      idleBill: monthlyBill(schedule, 1, { ...holdings, metrics: plan.stages.length + MONITORING.coordinator.metrics }),
      overloaded: plan.stages.filter((s) => s.kind === 'lanes' && isOverloaded(run, s, seconds)).map(({ id }) => id),
      perSecond,
      holdings,
      records,
      polls,
      deadLetters,
      roundTrips,
    };
  } finally {
    await run.close();
  }
}

/** Each partition brings its share of the rate. One that would overfill a shard is cut into as many as it needs. */
function feedsOf(plan: Plan, samples: readonly SourceSample[], available: number, load: Load): Feed[] {
  return samples.flatMap(({ name, partitions }) => {
    const stageId = plan.stages.find((stage) => stage.kind === 'source' && stage.node.name === name)?.id as string;
    return Array.from(partitions, ([partition, records]) => {
      const rate = (load.rate * records.length) / available;
      const first = records.slice(0, 1000);
      const bytesEach = sum(first.map(({ data }) => Buffer.byteLength(data ?? ''))) / Math.max(1, first.length);
      const shards = shardsFor({ records: rate, bytes: rate * bytesEach }, 1);
      const fitting = Math.min(EVENT.maxRecords, EVENT.maxBytes / (EVENT.envelopeBytes + (bytesEach * 4) / 3));
      const batchSize = Math.max(1, Math.ceil(Math.min(fitting, (rate * load.windowSeconds) / shards)));
      return { stageId, partition, records, batchSize };
    });
  });
}

/** Feeds one poll's `share` of the partition's records, and returns how many that was. */
async function feedShare(run: MeteredRun, feed: Feed, poll: number, share: number): Promise<number> {
  const [from, to] = [poll, poll + 1].map((polls) => Math.round(polls * share * feed.records.length));
  const due = feed.records.slice(from, to);
  for (let at = 0; at < due.length; at += feed.batchSize) {
    await run.invokeSource(feed.stageId, feed.partition, due.slice(at, at + feed.batchSize));
  }
  return due.length;
}

/** All of a lane's frames go to one shard, so more shards do nothing for a lane that overfills its own. */
function isOverloaded({ busyMs, laneTraffic }: MeteredRun, stage: LaneStage, seconds: number): boolean {
  if ((busyMs.get(stage.id) ?? 0) > 1000 * seconds * stage.parallelism) return true;
  return laneIds(stage).some((lane) => shardsFor(laneTraffic.get(lane) ?? { records: 0, bytes: 0 }, seconds) > 1);
}

function holdingsOf({ plan, sinkTraffic, meter, counters }: MeteredRun, seconds: number): Holdings {
  const shuffleShards = plan.stages.map((stage) => (stage.kind === 'lanes' ? stage.parallelism : 0));
  const sinkShards = Array.from(sinkTraffic.values(), (traffic) => shardsFor(traffic, seconds));
  const { stage, coordinator } = MONITORING;
  return {
    storedBytes: meter.peakStoredBytes,
    shards: sum([...shuffleShards, ...sinkShards]),
    metrics: counters.size + stage.metrics * plan.stages.length + coordinator.metrics,
    alarms: stage.alarms * plan.stages.length + coordinator.alarms,
    dashboards: 1,
  };
}

function shardsFor({ records, bytes }: Traffic, seconds: number): number {
  const needed = Math.max(records / SHARD_PER_SECOND.records, bytes / SHARD_PER_SECOND.bytes) / seconds;
  return Math.max(1, Math.ceil(needed));
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
