/**
 * The base of every error that Headwater raises on purpose. Trying again cannot cure one, so hosts stop and show its
 * message, which says what is wrong, where, and the fix. Any other error is taken for a failing service and retried.
 *
 * @example
 * if (error instanceof HeadwaterError) console.error(error.message);
 */
export class HeadwaterError extends Error {
  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/**
 * The job cannot be planned as it is written.
 *
 * @example
 * await expect(TestDriver.start(peaks)).rejects.toThrow(JobDefinitionError);
 */
export class JobDefinitionError extends HeadwaterError {}

/**
 * A flag, option, file or resource that the job was given cannot be used.
 *
 * @example
 * throw new ConfigurationError('The pager refused the token. Set PAGER_TOKEN.');
 */
export class ConfigurationError extends HeadwaterError {}

/**
 * One record cannot be processed. It is dead-lettered, unless the job chose to stop.
 *
 * @example
 * throw new BadRecordError('The order has no customer.');
 */
export class BadRecordError extends HeadwaterError {}

/**
 * A value that state and frames cannot keep exactly, such as a function or a class instance.
 *
 * @example
 * if (error instanceof UnstorableValueError) console.error('Keep only plain data in state.');
 */
export class UnstorableValueError extends BadRecordError {}

/**
 * So many records are bad that the job is more likely at fault than they are.
 *
 * @example
 * if (error instanceof DeadLetterFloodError) console.error('Check the last deploy.');
 */
export class DeadLetterFloodError extends HeadwaterError {}

/**
 * Stored bytes are missing, or fail their checksum.
 *
 * @example
 * if (error instanceof DamagedDataError) console.error('Restore a savepoint.');
 */
export class DamagedDataError extends HeadwaterError {}

/**
 * Stored bytes were written by a later release of Headwater.
 *
 * @example
 * if (error instanceof NewerFormatError) console.error('Upgrade Headwater.');
 */
export class NewerFormatError extends HeadwaterError {}

/**
 * The job has changed in a way that its stored state cannot follow.
 *
 * @example
 * await expect(driver.restart(changed)).rejects.toThrow(IncompatibleJobError);
 */
export class IncompatibleJobError extends HeadwaterError {}

/**
 * Records that the job had yet to process are gone from a stream or topic.
 *
 * @example
 * if (error instanceof DataLossError) console.error(error.message);
 */
export class DataLossError extends HeadwaterError {}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message || thrown.name;
  return typeof thrown === 'object' && thrown !== null ? Object.prototype.toString.call(thrown) : String(thrown);
}
