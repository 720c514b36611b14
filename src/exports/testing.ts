export type { JobResult } from '../local/job-result.js';
export { TestDriver, type TestDriverOptions } from '../local/test-driver.js';
export type { TimedRecord } from '../local/test-driver-connectors.js';
export type { DeadLetter } from '../runtime/dead-letters.js';
