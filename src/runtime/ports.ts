import type { LaneStage } from '../plan/plan.js';
import type { Store } from '../state/store.js';

/** A frame or a tick, at most `KINESIS_RECORD_BYTES`. Its bytes name its lane too. */
export interface ShuffleRecord {
  readonly lane: number;
  readonly bytes: Uint8Array;
}

export interface Shuffle {
  /**
   * Resolves once every record is sure to reach the stage. Records may arrive twice, and in any order, as long as a
   * batch that keeps failing holds up none that had been sent before its own were.
   */
  send(stage: LaneStage, records: readonly ShuffleRecord[]): Promise<void>;
}

export interface Clock {
  now(): number;
  sleep(durationMs: number): Promise<void>;
}

/** What the runtime tells its host, for logs and metrics. Counters in progress rows are exact; these may be missed. */
export type RuntimeEvent =
  | {
      readonly type: 'committed';
      readonly stage: string;
      readonly task: string;
      readonly epoch: number;
      /** What this commit added to `in`, `out`, `late`, `deadLettered`, `strayTimestamps` and the job's own counters. */
      readonly counts: Readonly<Record<string, number>>;
      readonly watermark: number;
      readonly stateBytes: number;
    }
  | {
      /** Rows that a sink refused have been dead-lettered. No counter has them, and a repeated delivery tells of them again. */
      readonly type: 'rejected';
      readonly stage: string;
      readonly task: string;
      readonly sink: string;
      readonly rows: number;
    }
  /** What a dead letter's `reason` is the message of. A stack is not stored, so only this can say where it was thrown. */
  | { readonly type: 'threw'; readonly operator: string; readonly thrown: unknown }
  | { readonly type: 'delivered'; readonly sink: string; readonly rows: readonly unknown[] }
  | { readonly type: 'conflict'; readonly stage: string; readonly task: string }
  | { readonly type: 'warning'; readonly stage: string; readonly message: string };

/** Time, randomness and I/O enter the runtime only through these. */
export interface RuntimePorts {
  /** Heads, runs and dead letters. */
  readonly state: Store;
  /** The manifest, progress rows and rosters. */
  readonly coordinator: Store;
  readonly shuffle: Shuffle;
  readonly clock: Clock;
  /** Uniform in [0, 1). */
  random(): number;
  observe?(event: RuntimeEvent): void;
  /** Passed on to connectors. */
  readonly awsEndpoint?: string;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (durationMs) => new Promise((resolve) => setTimeout(resolve, durationMs)),
};
