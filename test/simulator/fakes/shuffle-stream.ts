import assert from 'node:assert/strict';
import { isSealedAs } from '../../../src/codec/envelope.js';
import type { LaneStage } from '../../../src/plan/plan.js';
import type { ShuffleRecord } from '../../../src/runtime/ports.js';
import type { History } from '../history.js';
import type { FakeFunction } from './lambda.js';
import type { Caller, Network } from './network.js';
import { Trigger } from './trigger.js';

const MAX_RECORD_BYTES = 1024 * 1024;

interface Shard {
  readonly records: Uint8Array[];
  readonly trigger: Trigger;
}

/** The Kinesis stream in front of a stage. Lanes may share a shard, where a failing batch holds up all behind it. */
export class FakeShuffleStream {
  readonly triggers: Trigger[] = [];
  private open: Shard[] = [];

  constructor(
    readonly stage: LaneStage,
    private readonly network: Network,
    private readonly consumer: FakeFunction,
    private readonly history: History,
  ) {
    this.reshard();
  }

  send(caller: Caller, records: readonly ShuffleRecord[]): Promise<void> {
    const { network } = this;
    return network.call(caller, {
      kind: 'send',
      target: `${this.stage.id}: ${records.map((record) => `${isTick(record) ? 'tick' : 'frame'} ${record.lane}`)}`,
      apply: () => this.append(records),
      applyPart: () => this.append(network.random.subset(records)),
    });
  }

  private append(records: readonly ShuffleRecord[]): void {
    const { network } = this;
    if (network.strikes('shuffleReshard')) this.reshard();
    const repeats = records.filter(() => network.strikes('duplicateFrame'));
    const all = [...records, ...repeats];
    for (const record of all.length > 1 && network.strikes('reorderedFrames') ? network.random.shuffled(all) : all) {
      assert(record.bytes.length <= MAX_RECORD_BYTES, `Kinesis would refuse a record of ${record.bytes.length} bytes.`);
      if (isTick(record) && network.strikes('lostTick')) continue;
      const shard = this.open[record.lane % this.open.length] as Shard;
      shard.records.push(Buffer.from(record.bytes));
      shard.trigger.notify();
    }
  }

  private reshard(): void {
    const { network } = this;
    this.open = Array.from({ length: network.random.chance(0.3) ? 1 : this.stage.parallelism }, () => {
      const records: Uint8Array[] = [];
      const name = `shard ${this.triggers.length}`;
      const trigger = new Trigger(network, network.settings.maxPollDelayMs.lanes, (from, to) =>
        this.invoke(`${name} [${from}, ${to})`, records.slice(from, to)),
      );
      this.triggers.push(trigger);
      return { records, trigger };
    });
  }

  private invoke(label: string, batch: readonly Uint8Array[]): Promise<boolean> {
    const { scheduler } = this.network;
    const span = { startTurn: scheduler.turn, endTurn: Number.POSITIVE_INFINITY };
    this.history.laneInvocations.push(span);
    return this.consumer.invoke({
      label,
      run: (runtime, deadlineMs) => runtime.runLanes(this.stage.id, batch, deadlineMs),
      onEnd: () => {
        span.endTurn = scheduler.turn;
      },
    });
  }
}

function isTick({ bytes }: ShuffleRecord): boolean {
  return isSealedAs('tick', bytes);
}
