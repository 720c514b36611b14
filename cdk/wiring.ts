import type { JobFunction } from './job-function.js';

/** How a source reaches its stage, and what reading it takes. */
export interface SourceWiring {
  /** The metric of Lambda's that shows a backlog. */
  readonly lagMetric?: 'IteratorAge' | 'OffsetLag';
  /** Lets a function list the source's partitions, and look past their cursors. */
  allowProbes(reader: JobFunction): void;
  /** Lets the coordinator look for records that were lost, where probing is not enough. */
  allowAudit?(coordinator: JobFunction): void;
  /** Has Lambda deliver the source's records to its stage. Without it, the stage polls. */
  trigger?(stage: JobFunction): void;
}
