import type { Position } from '../plan/source.js';

/** What adds up from tasks to their stage. Counts are exact, and start from the job's last reset. */
export interface Measures {
  readonly recordsIn: number;
  /** Rows given to sinks. */
  readonly recordsOut: number;
  readonly late: number;
  /** Leaves out rows that a sink refused, which happens after their commit. */
  readonly deadLettered: number;
  readonly strayTimestamps: number;
  /** Records in, over about the last half minute. */
  readonly perSecond: number;
  readonly stateBytes: number;
  /** A lane's backlog. */
  readonly framesWaiting: number;
}

export interface TaskStatus extends Measures {
  readonly id: string;
  readonly partition?: string;
  readonly lane?: number;
  readonly position?: Position;
  /** `-Infinity` before the first, and `Infinity` once the input has ended. */
  readonly watermark: number;
  readonly idle: boolean;
  /** Whether the partition has records past the position, where the source could be asked. */
  readonly unread?: boolean;
  /** A partition's backlog: how long its last record had waited. */
  readonly behindMs?: number;
  readonly nextEventTimer?: number;
  readonly committedAtMs: number | undefined;
}

/** Why a stage's watermark is no further on. */
export interface Hold {
  readonly task: string | undefined;
  readonly reason: string;
}

export interface StageStatus extends Measures {
  readonly id: string;
  readonly name: string;
  readonly kind: 'source' | 'lanes';
  /** What it reads, or what it computes. */
  readonly description: string;
  readonly upstream: readonly string[];
  readonly sinks: readonly string[];
  readonly parallelism: number;
  readonly watermark: number;
  readonly behindMs: number | undefined;
  readonly heldBy: Hold | undefined;
  readonly tasks: readonly TaskStatus[];
}

export interface JobStatus {
  readonly job: string;
  readonly atMs: number;
  /** `running` says only that it may run: the tables cannot tell whether anything is running it. */
  readonly state: 'running' | 'paused' | 'ended';
  /** Each after those that it reads. */
  readonly stages: readonly StageStatus[];
  readonly problems: readonly string[];
}
