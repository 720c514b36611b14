import type { Tuning } from '../../src/runtime/tuning.js';
import type { CallKind, Fault } from './settings.js';

export const OPERATIONS = [
  'pause',
  'abandoned pause',
  'rescale',
  'savepoint',
  'restore',
  'replay',
  'upgrade',
  'reset',
  'drop-state',
] as const;
export type Operation = (typeof OPERATIONS)[number];

/** What a seed picks from. A value that is listed twice is picked twice as often. */
export const RANGES = {
  hotCall: [
    'get',
    'put',
    'compareAndSet',
    'compareAndSet',
    'raise',
    'list',
    'delete',
    'send',
    'write',
    'probe',
  ] as CallKind[],
  outOfOrder: [0, 300, 2000],
  idleAfter: [undefined, undefined, 500, 2000, 6000],
  advanceWhenIdle: [true, false, false, false, false, false, false],
  parallelism: [1, 1, 2, 2, 3],
  maxBatch: [2, 5, 12, 50],
  sourcePollMs: [100, 1000, 4000],
  lanePollMs: [100, 1000, 4000, 12_000],
  maxLatencyMs: [5, 30, 150],
  timeoutMs: [1000, 3000, 8000],
  passIntervalMs: [3000, 6000, 12_000],
  maxSkewMs: [0, 0, 200, 3000],
  computeMs: [0, 0, 0, 40],
  replays: [0, 2, 6],
  operationCount: [0, 0, 0, 1],
  operations: [...OPERATIONS] as Operation[],
  /** Most races need only a few records, and a small seed leaves time for more seeds. */
  records: [8, 8, 12, 12, 12, 20, 20, 40],
  keys: [1, 3, 6, 20],
  firstShards: [1, 1, 2, 3],
  /** How far a shard's timestamps are behind their arrival. */
  lagMs: [0, 0, 3000, 15_000],
  bursts: [1, 2, 4, 6],
  /** The chance that a burst goes to one shard only. */
  narrowBurstRate: [0.4],
  maxGapMs: [20, 400, 1500],
  /** The longest pause after a burst. */
  pauseMs: [0, 12_000],
  reshardRate: [0, 0.3, 0.7],
  boundedRate: [0.35],
  largeRecordRate: [...Array<number>(99).fill(0), 0.1],
};

export type Ranges = typeof RANGES;

/** Narrows what a seed picks from, so that it steers towards one family of races. */
export interface Climate {
  readonly ranges?: Partial<Ranges>;
  readonly faults?: Partial<Record<Fault, number>>;
  readonly tuning?: Partial<Tuning>;
}

/** Bursts with pauses between them that are long enough for every shard to be marked idle. */
const NAPS: Partial<Ranges> = {
  operationCount: [0],
  records: [18],
  keys: [6, 20],
  idleAfter: [2000],
  advanceWhenIdle: [false],
  outOfOrder: [0],
  lagMs: [0],
  bursts: [3],
  narrowBurstRate: [0],
  pauseMs: [50_000],
  reshardRate: [0],
  passIntervalMs: [10_000],
  maxLatencyMs: [5],
  maxSkewMs: [0],
  computeMs: [0],
};

/** A job that is behind is never idle. */
const FEW_DELAYS: Climate['faults'] = { triggerOutage: 0, missedPass: 0, stall: 0, redelivery: 0, shuffleReshard: 0 };

export const CLIMATES = {
  mixed: {},

  /** Commits land after their attempt has given up, while the same container tries again. */
  'late-commits': {
    ranges: {
      hotCall: ['compareAndSet'],
      operationCount: [0],
      maxBatch: [5, 12],
      maxGapMs: [20],
      parallelism: [1],
      reshardRate: [0],
    },
    faults: { lateWrite: 0.06, coldStart: 0, crash: 0, doubleInvocation: 0 },
    tuning: { sweepEveryCommits: 1, itemsPerSweep: 100, maxInlineOutboxBytes: 0 },
  },

  /** Shards are retired while invocations are frozen and containers are stale. */
  resharding: {
    ranges: {
      hotCall: ['get'],
      bursts: [4],
      reshardRate: [0.9],
      firstShards: [1, 2],
      parallelism: [1, 2],
      maxBatch: [2, 5],
      sourcePollMs: [100],
      lanePollMs: [100],
      timeoutMs: [1000],
      passIntervalMs: [2000],
      replays: [8],
      operationCount: [0],
      computeMs: [0],
    },
    faults: {
      stall: 0.025,
      coldStart: 0.2,
      triggerOutage: 0,
      missedPass: 0,
      thaw: 0,
      throttle: 0,
      lostReply: 0,
      crash: 0,
    },
  },

  /** Idle shards wake together, and are read at different speeds, long before the next pass. */
  'waking-shards': {
    ranges: {
      ...NAPS,
      firstShards: [2, 3],
      maxGapMs: [200],
      parallelism: [1],
      maxBatch: [2],
      sourcePollMs: [1000],
      lanePollMs: [100],
    },
    faults: FEW_DELAYS,
  },

  /** An idle shard wakes, and not every lane hears of it at once. */
  'waking-lanes': {
    ranges: {
      ...NAPS,
      firstShards: [1],
      maxGapMs: [1500],
      parallelism: [2, 3],
      maxBatch: [50],
      sourcePollMs: [100],
      lanePollMs: [2500],
    },
    faults: FEW_DELAYS,
  },

  /** All shards go idle together, so time leaps, and many timers are fired slowly. */
  leaping: {
    ranges: {
      operationCount: [0],
      records: [24],
      keys: [6],
      idleAfter: [6000],
      advanceWhenIdle: [false],
      firstShards: [2, 3],
      bursts: [1],
      narrowBurstRate: [0],
      maxGapMs: [400, 1500],
      reshardRate: [0],
      boundedRate: [0],
      parallelism: [1],
      maxBatch: [50],
      sourcePollMs: [100],
      lanePollMs: [20],
      maxLatencyMs: [150],
      hotCall: ['get'],
    },
    faults: { triggerOutage: 0 },
    tuning: { maxTimersPerStep: 1 },
  },

  /** The job is paused, rescaled, restored, reset and upgraded as it runs. */
  operations: {
    ranges: {
      operationCount: [2, 3],
      records: [12, 20],
      lanePollMs: [100, 1000, 4000],
      hotCall: ['compareAndSet', 'write', 'send'],
    },
  },
} satisfies Record<string, Climate>;

export type ClimateName = keyof typeof CLIMATES;

/** What a seed picks its climate from, unless it is given one. */
export const CLIMATE_MIX = [...Object.keys(CLIMATES), 'operations', ...Array(7).fill('mixed')] as ClimateName[];
