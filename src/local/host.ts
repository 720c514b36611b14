import type { SourceStage } from '../plan/plan.js';
import type { PartitionBatch } from '../plan/source.js';
import type { PassResult } from '../runtime/coordinator.js';
import type { JobRuntime } from '../runtime/job-runtime.js';

/** What stands in for Lambda's triggers and schedule when a job runs on this machine. A call that throws is retried. */
export interface Host {
  /** For reading sources and progress. */
  readonly runtime: JobRuntime;
  /** Has the source stage process a batch. */
  invokeSource(stage: SourceStage, batch: PartitionBatch): Promise<void>;
  /** Has each stage process what waits in its shuffle stream, and answers whether anything did. */
  pollShuffles(): Promise<boolean>;
  coordinate(): Promise<PassResult>;
  close(): Promise<void>;
}
