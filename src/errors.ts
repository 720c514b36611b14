/**
 * The base of every error that Headwater raises on purpose. Trying again cannot cure one, so hosts stop and show its
 * message, which says what is wrong, where, and the fix. Any other error is taken for a failing service and retried.
 */
export class HeadwaterError extends Error {
  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** The job cannot be planned as it is written. */
export class JobDefinitionError extends HeadwaterError {}

/** A flag, option, file or resource that the job was given cannot be used. */
export class ConfigurationError extends HeadwaterError {}

/** One record cannot be processed. It is dead-lettered, unless the job chose to stop. */
export class BadRecordError extends HeadwaterError {}

/** A value that state and frames cannot keep exactly, such as a function or a class instance. */
export class UnstorableValueError extends BadRecordError {}

/** So many records are bad that the job is more likely at fault than they are. */
export class DeadLetterFloodError extends HeadwaterError {}

/** Stored bytes are missing, or fail their checksum. */
export class DamagedDataError extends HeadwaterError {}

/** Stored bytes were written by a later release of Headwater. */
export class NewerFormatError extends HeadwaterError {}

/** The job has changed in a way that its stored state cannot follow. */
export class IncompatibleJobError extends HeadwaterError {}

/** Records that the job had yet to process are gone from a stream or topic. */
export class DataLossError extends HeadwaterError {}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message || thrown.name;
  return typeof thrown === 'object' && thrown !== null ? Object.prototype.toString.call(thrown) : String(thrown);
}
