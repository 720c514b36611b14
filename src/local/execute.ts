import { integerOf } from '../api/checks.js';
import { jsonLinesFile } from '../connectors/files/json-lines-file.js';
import { messageOf } from '../errors.js';
import type { Job } from '../plan/graph.js';
import type { Bindings } from '../plan/plan.js';
import { planJob } from '../plan/plan-job.js';
import { openEmbeddedHost } from './embedded-host.js';
import { type JobResult, resultOf } from './job-result.js';
import { checkOverwrites } from './overwrites.js';
import { runToEnd } from './run-to-end.js';

/**
 * How `execute` runs a job. `sources` and `sinks` bind connectors by name, in place of the job's own.
 *
 * @example
 * await execute(peaks, { sources: { readings: file('readings.csv') }, args: ['--limit', '30'] });
 */
export interface ExecuteOptions extends Bindings {
  readonly args?: readonly string[];
  readonly parallelism?: number;
  /** The most source records in one step. By default, 10,000. */
  readonly batchSize?: number;
  /** A folder that keeps the state, so that a later run resumes. By default, state is kept in memory. */
  readonly state?: string;
  /** Stops the run between two steps. */
  readonly signal?: AbortSignal;
  /** Told of each failure of a service before it is tried again. By default, it becomes a process warning. */
  onRetry?(error: unknown): void;
}

/**
 * How a run went. With `state`, the counts include those of earlier runs.
 *
 * @example
 * const { durationMs, accumulators } = await execute(wordCount);
 */
export interface ExecutionResult extends JobResult {
  /** False if `signal` stopped the run before its sources ended. */
  readonly ended: boolean;
  readonly durationMs: number;
}

/**
 * Runs a job in this process until its sources end. A sink with no connector writes to standard output.
 *
 * @example
 * const { durationMs, accumulators } = await execute(wordCount);
 */
export async function execute(job: Job, options: ExecuteOptions = {}): Promise<ExecutionResult> {
  const startedAtMs = performance.now();
  const { args = [], sources, parallelism, batchSize, signal, onRetry = warn } = options;
  if (batchSize !== undefined) integerOf(batchSize, 'batchSize', 1);
  const graph = job.graph(args);
  const unbound = graph.nodes.filter((node) => node.kind === 'sink' && !node.sink);
  const sinks = { ...Object.fromEntries(unbound.map(({ name }) => [name, jsonLinesFile('-')])), ...options.sinks };
  const plan = planJob(graph, { sources, sinks, parallelism });
  await checkOverwrites(plan, { state: options.state });
  // LMDB is a native module, so only a run that needs it loads it.
  const folder =
    options.state === undefined ? undefined : (await import('./state-folder.js')).openStateFolder(options.state);
  let unlock: (() => Promise<void>) | undefined;
  try {
    if (options.state !== undefined) unlock = await (await import('./folder-lock.js')).lockFolder(options.state);
    const host = await openEmbeddedHost(plan, { state: folder?.state, coordinator: folder?.coordinator });
    try {
      const ended = (await runToEnd(host, { batchSize, signal, onRetry })) === 'ended';
      return { ...(await resultOf(host.runtime)), ended, durationMs: performance.now() - startedAtMs };
    } finally {
      await host.close();
    }
  } finally {
    await folder?.close().finally(unlock);
  }
}

function warn(error: unknown): void {
  process.emitWarning(`Trying again after: ${messageOf(error)}`, 'HeadwaterWarning');
}
