import type { Tuning } from '../../src/runtime/tuning.js';
import { type Climate, type Operation, RANGES, type Ranges } from './climates.js';
import type { Random } from './random.js';

/** What can befall any call to a service, with the highest chance that a seed gives it. */
const CALL_FAULTS = {
  /** The container dies, before, during or after the call's effect. */
  crash: 0.02,
  /** The call is refused, perhaps after some of its items went through. */
  throttle: 0.04,
  /** The call takes effect, and its caller gets an error, or the answer to the client's own retry. */
  lostReply: 0.04,
  /** The caller gets an error, and the write lands later. */
  lateWrite: 0.04,
  /** The invocation freezes around the call, often for longer than its trigger waits. */
  stall: 0.03,
};

const OTHER_FAULTS = {
  /** The items of one read are read at different moments. */
  tornRead: 0.5,
  /** A batch is given to two containers at once. */
  doubleInvocation: 0.3,
  /** A batch that succeeded is offered again, with other boundaries. */
  redelivery: 0.3,
  /** A trigger stops polling for a while, and a backlog builds up. */
  triggerOutage: 0.3,
  coldStart: 0.3,
  /** An invocation starts in a container where an abandoned one is still running. */
  thaw: 0.3,
  duplicateFrame: 0.3,
  reorderedFrames: 1,
  lostTick: 1,
  /** A shuffle stream gets new shards, which are read without waiting for the old ones. */
  shuffleReshard: 0.2,
  missedPass: 0.7,
};

export type CallFault = keyof typeof CALL_FAULTS;
export type Fault = CallFault | keyof typeof OTHER_FAULTS;
export const CALL_FAULT_NAMES = Object.keys(CALL_FAULTS) as CallFault[];
export const FAULT_NAMES = [...CALL_FAULT_NAMES, ...Object.keys(OTHER_FAULTS)] as Fault[];

export type CallKind = 'get' | 'put' | 'compareAndSet' | 'raise' | 'list' | 'delete' | 'send' | 'write' | 'probe';

/** How the job treats time. A shape passes it to `eventTime`. */
export interface TimeSettings {
  readonly outOfOrder: number;
  readonly idleAfter: number | undefined;
  readonly advanceWhenIdle: boolean;
}

/** All that a seed decides before its run begins, except for the input. */
export interface Settings {
  /** Whether nothing at all goes wrong. */
  readonly faultless: boolean;
  readonly faults: Readonly<Record<Fault, number>>;
  /** The kind of call that meets faults several times as often as the others. */
  readonly hotCall: CallKind;
  readonly time: TimeSettings;
  readonly tuning: Partial<Tuning>;
  readonly parallelism: number;
  readonly maxBatch: number;
  readonly maxPollDelayMs: { readonly source: number; readonly lanes: number };
  readonly maxLatencyMs: number;
  readonly timeoutMs: number;
  readonly passIntervalMs: number;
  readonly maxSkewMs: number;
  /** How much time goes by between two readings of a container's clock. */
  readonly computeMs: number;
  /** How many times a trigger goes back to records that it has had. */
  readonly replays: number;
  readonly operations: readonly Operation[];
}

/** Each seed leaves out about half of the faults: a few of them at high rates reach further than all at low ones. */
export function drawSettings(random: Random, climate: Climate, mayIdle: boolean): Settings {
  const ranges: Ranges = { ...RANGES, ...climate.ranges };
  const faultless = !climate.faults && random.chance(0.05);
  const rates = Object.entries({ ...CALL_FAULTS, ...OTHER_FAULTS }).map(([fault, highest]) => [
    fault,
    faultless || random.chance(0.45) ? 0 : highest * random.pick([0.3, 1]),
  ]);
  const idleAfter = mayIdle ? random.pick(ranges.idleAfter) : undefined;
  const advanceWhenIdle = idleAfter !== undefined && random.pick(ranges.advanceWhenIdle);
  return {
    faultless,
    faults: { ...Object.fromEntries(rates), ...climate.faults },
    hotCall: random.pick(ranges.hotCall),
    time: { outOfOrder: random.pick(ranges.outOfOrder), idleAfter, advanceWhenIdle },
    tuning: { ...(random.chance(0.1) ? {} : drawTuning(random)), ...climate.tuning },
    parallelism: random.pick(ranges.parallelism),
    maxBatch: random.pick(ranges.maxBatch),
    maxPollDelayMs: { source: random.pick(ranges.sourcePollMs), lanes: random.pick(ranges.lanePollMs) },
    maxLatencyMs: random.pick(ranges.maxLatencyMs),
    timeoutMs: faultless ? 900_000 : random.pick(ranges.timeoutMs),
    passIntervalMs: random.pick(ranges.passIntervalMs),
    maxSkewMs: random.pick(ranges.maxSkewMs),
    computeMs: random.pick(ranges.computeMs),
    replays: faultless ? 0 : random.pick(ranges.replays),
    operations: Array.from({ length: faultless ? 0 : random.pick(ranges.operationCount) }, () =>
      random.pick(ranges.operations),
    ),
  };
}

/** Sizes so small that a few dozen records make runs, merges, spilled outboxes and steps cut short. */
function drawTuning(random: Random): Partial<Tuning> {
  return {
    compressionLevel: random.pick([0, 0, 0, 1]),
    blockBytes: random.pick([1, 150, 1000]),
    maxRecentBytes: random.pick([0, 200, 800, 100_000]),
    mergeBytesPerStep: random.pick([150, 800, 100_000]),
    mergeWidth: random.pick([2, 4, 8]),
    maxEventsPerStep: random.pick([2, 7, 1000, 1000]),
    maxTimersPerStep: random.pick([1, 1, 3, 1000]),
    maxOutboxBytesPerStep: random.pick([150, 1_000_000, 1_000_000]),
    maxFrameBytes: random.pick([1, 200, 500_000]),
    maxInlineOutboxBytes: random.pick([0, 300, 300_000]),
    maxPreparedPerStep: 5,
    maxParkedFrames: random.pick([0, 3, 64]),
    keyCacheBytes: random.pick([0, 5000, 10_000_000]),
    maxQueuedTimers: random.pick([0, 6, 1000]),
    sweepEveryCommits: random.pick([1, 3, 64]),
    itemsPerSweep: random.pick([2, 100]),
  };
}
