export { type ExecuteOptions, type ExecutionResult, execute } from '../local/execute.js';
export type { JobResult } from '../local/job-result.js';
export type { DeadLetter } from '../runtime/dead-letters.js';
