export { plannedJob } from '../sql/runtime/planned-job.js';
