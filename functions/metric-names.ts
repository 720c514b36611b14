export const METRIC_NAMESPACE = 'Headwater';

/** Every metric has both. `service` is the job's name, unless POWERTOOLS_SERVICE_NAME is set. */
export const METRIC_DIMENSIONS = { service: 'service', stage: 'stage' } as const;

/** The coordinator's value of the `stage` dimension. */
export const COORDINATOR_STAGE = 'coordinator';

/** A count of zero is not published, so that a metric is billed only in the hours when it has something to say. */
export const METRICS = {
  in: 'RecordsIn',
  out: 'RecordsOut',
  late: 'LateRecords',
  deadLettered: 'DeadLetters',
  strayTimestamps: 'StrayTimestamps',
  /** Findings of records that expired unread, or of a stream or topic that was replaced. */
  dataLoss: 'DataLoss',
  conflicts: 'Conflicts',
  readUnits: 'ReadUnits',
  writeUnits: 'WriteUnits',
  /** Bytes, of one task. */
  stateSize: 'StateSize',
  /** Milliseconds behind the wall clock. */
  watermarkLag: 'WatermarkLag',
} as const;
