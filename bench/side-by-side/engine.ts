import type { Workload } from './workloads.js';

/** What one run took. */
export interface Usage {
  /** User and system time, on all threads. */
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
  /** Resident memory. */
  readonly peakMb: number;
}

export interface Run {
  readonly workload: Workload;
  /** Files by source. */
  readonly inputs: Readonly<Record<string, string>>;
  /** An empty folder for JSON Lines files. */
  readonly output: string;
  /** An empty folder for state or checkpoints. */
  readonly state: string;
}

export interface Engine {
  /** Whether it outlives a run, and so is faster after one. */
  readonly warmsUp: boolean;
  run(run: Run): Promise<Usage>;
  stop?(): Promise<void>;
}
