import middy from '@middy/core';
import type { Context } from 'aws-lambda';
import type { JobRuntime } from '../src/runtime/job-runtime.js';
import type { LossWatch } from './loss-watch.js';
import type { Telemetry } from './telemetry.js';

/**
 * A Lambda handler. It throws to have its event sent again, and of Lambda's context it needs only the time left.
 *
 * @example
 * export const handler: LambdaHandler = stageHandler(job);
 */
export type LambdaHandler = (event: unknown, context: { getRemainingTimeInMillis(): number }) => Promise<void>;

/** What a function keeps from one invocation to the next. */
export interface Container {
  runtime(): Promise<JobRuntime>;
  readonly lossWatch: LossWatch;
  /** Left out by local hosts, which show progress in their own way. */
  readonly telemetry?: Telemetry;
}

/** Wraps `work` in the middleware that every function has. */
export function handlerOf(
  container: Container,
  work: (runtime: JobRuntime, event: unknown, deadlineMs: number) => Promise<void>,
): LambdaHandler {
  // Middy's early timeout would end the invocation and leave the work running. The runtime watches the deadline itself.
  const handler = middy<unknown, void>({ timeoutEarlyInMillis: 0 }).handler(async (event, context) => {
    const deadlineMs = Date.now() + context.getRemainingTimeInMillis();
    await work(await container.runtime(), event, deadlineMs);
  });
  if (container.telemetry) handler.use(container.telemetry.middleware());
  return (event, context) => handler(event, context as Context);
}
