export type { Duration } from '../duration.js';
export {
  BadRecordError,
  ConfigurationError,
  DamagedDataError,
  HeadwaterError,
  IncompatibleJobError,
  JobDefinitionError,
  NewerFormatError,
  UnstorableValueError,
} from '../errors.js';
export type { Job } from '../plan/graph.js';
