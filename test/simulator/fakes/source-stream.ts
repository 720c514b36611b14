import { pullRound } from '../../../functions/pull.js';
import type { SourceStage } from '../../../src/plan/plan.js';
import type {
  LambdaTrigger,
  Partition,
  Position,
  ProbeResult,
  Source,
  SourceRecord,
} from '../../../src/plan/source.js';
import type { History } from '../history.js';
import type { InputRecord, InputShard, InputSource, Reading } from '../input.js';
import type { FakeFunction } from './lambda.js';
import type { Caller, Network } from './network.js';
import { Trigger } from './trigger.js';

/** A pull makes one read a pass, so smaller ones would draw a seed out. */
const MIN_PULL = 8;
/** The runtime asks only whether a source has a trigger. */
const TRIGGER = {} as LambdaTrigger;

/** The record at an index of its shard. Positions leave gaps, and long ones differ only past a double's precision. */
export function recordAt(source: InputSource, shard: InputShard, index: number): SourceRecord {
  const { arrivalMs, reading, flaw } = shard.records[index] as InputRecord;
  const position = source.longPositions ? `4${String(3 * index).padStart(55, '0')}` : 3 * index;
  const text = JSON.stringify(flaw === 'timeless' ? { ...reading, time: null } : reading);
  return { position, arrivalMs, data: flaw === 'unparsable' ? text.slice(0, -1) : text };
}

/** Plays one source's input as a stream that is resharded while it is read. */
export class FakeSourceStream {
  readonly triggers: Trigger[];
  private readonly records: ReadonlyMap<InputShard, readonly SourceRecord[]>;

  constructor(
    readonly input: InputSource,
    private readonly stageId: string,
    private readonly network: Network,
    private readonly consumer: FakeFunction,
    private readonly history: History,
  ) {
    const { scheduler, settings } = network;
    this.records = new Map(
      input.shards.map((shard) => [shard, shard.records.map((_, index) => recordAt(input, shard, index))]),
    );
    this.triggers = input.shards.map((shard) => {
      const trigger = new Trigger(network, settings.maxPollDelayMs.source, (from, to) => this.invoke(shard, from, to));
      for (const { arrivalMs } of shard.records) scheduler.after(arrivalMs - scheduler.nowMs, () => trigger.notify());
      return trigger;
    });
  }

  connectorFor(caller: Caller, toValue: (reading: Reading) => unknown): Source<unknown> {
    const { network } = this;
    const { name, bounded } = this.input;
    return {
      description: { kind: 'simulated' },
      bounded,
      trigger: TRIGGER,
      decode: ({ data }, emit) => emit(toValue(JSON.parse(Buffer.from(data as string).toString()))),
      openReader: () => ({
        partitions: () => network.call(caller, { kind: 'list', target: name, apply: () => this.partitions() }),
        probe: (id, cursor) =>
          network.call(caller, { kind: 'probe', target: `${name}/${id}`, apply: () => this.probe(id, cursor) }),
        read: (id, cursor, limit) =>
          network.call(caller, { kind: 'get', target: `${name}/${id}`, apply: () => this.read(id, cursor, limit) }),
      }),
    };
  }

  /** The scheduled invocation that reads what no trigger will bring: replays, and what lies behind after a reset. */
  pull(): void {
    if (!this.network.stormy && !this.consumer.idle) return;
    void this.consumer.invoke({
      label: 'a pull',
      run: async (runtime, deadlineMs) => {
        await runtime.refresh();
        const stage = runtime.plan.stages.find(({ id }) => id === this.stageId) as SourceStage;
        await pullRound(runtime, stage, deadlineMs, Math.max(MIN_PULL, this.network.settings.maxBatch));
      },
    });
  }

  private read(id: string, cursor: Position | undefined, limit: number): SourceRecord[] {
    const { nowMs, turn } = this.network.scheduler;
    const { shard, count } = this.locate(id, cursor);
    const records = this.recordsOf(shard)
      .slice(count, count + limit)
      .filter(({ arrivalMs = 0 }) => arrivalMs <= nowMs);
    this.history.offers.push({ shard, count: count + records.length, turn });
    return records;
  }

  /** The shard, and how many of its records the cursor has passed. */
  private locate(id: string, cursor: Position | undefined): { shard: InputShard; count: number } {
    const shard = this.input.shards.find((candidate) => candidate.id === id) as InputShard;
    return { shard, count: 1 + this.recordsOf(shard).findIndex(({ position }) => position === cursor) };
  }

  private partitions(): Partition[] {
    const { nowMs } = this.network.scheduler;
    return this.input.shards
      .filter(({ openedAtMs }) => openedAtMs <= nowMs)
      .map(({ id, parents, closedAtMs }) => ({
        id,
        parents: parents.map(({ id }) => id),
        closed: closedAtMs <= nowMs,
      }));
  }

  private probe(id: string, cursor: Position | undefined): ProbeResult {
    const { nowMs } = this.network.scheduler;
    const { shard, count } = this.locate(id, cursor);
    if ((shard.records[count]?.arrivalMs ?? Number.POSITIVE_INFINITY) <= nowMs) return 'backlog';
    if (shard.closedAtMs <= nowMs) return 'ended';
    this.history.caughtUp.push({ shard, count });
    return 'caught-up';
  }

  private async invoke(shard: InputShard, from: number, to: number): Promise<boolean> {
    const { scheduler } = this.network;
    const { offers, acknowledgements } = this.history;
    const isReplay = acknowledgements.some((earlier) => earlier.shard === shard && earlier.count >= to);
    offers.push({ shard, count: to, turn: scheduler.turn });
    return this.consumer.invoke({
      label: `${shard.id} [${from}, ${to})`,
      run: async (runtime, deadlineMs) => {
        try {
          await runtime.runSource(this.stageId, shard.id, this.recordsOf(shard).slice(from, to), deadlineMs);
        } catch (error) {
          if (!isReplay || this.history.wasReset || (error as Error).name !== 'UnlistedPartitionError') throw error;
          throw new Error(`A replay of ${shard.id} was taken for new input, and would be refused for ever.`);
        }
        acknowledgements.push({ shard, count: to, turn: scheduler.turn });
      },
    });
  }

  private recordsOf(shard: InputShard): readonly SourceRecord[] {
    return this.records.get(shard) ?? [];
  }
}
