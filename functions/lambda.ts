import type { Job } from '../src/plan/graph.js';
import type { PlanOptions } from '../src/plan/plan.js';
import { planJob } from '../src/plan/plan-job.js';
import { JobRuntime } from '../src/runtime/job-runtime.js';
import { OpenOnce } from '../src/runtime/settle.js';
import { awsClients, awsPorts } from './aws-ports.js';
import type { Container, LambdaHandler } from './container.js';
import { createCoordinatorHandler } from './coordinator-handler.js';
import { ENVIRONMENT, requiredVariable, resourcesFromEnvironment } from './environment.js';
import { COORDINATOR_STAGE } from './metric-names.js';
import { createStageHandler } from './stage-handler.js';
import { Telemetry } from './telemetry.js';

/**
 * How a job is planned. Every function of one job must be given the same.
 *
 * @example
 * const options: HandlerOptions = { args: ['--threshold', '90'], parallelism: 4 };
 */
export interface HandlerOptions extends PlanOptions {
  /** The job's arguments. */
  readonly args?: readonly string[];
}

/**
 * The Lambda handler of the stage that `HEADWATER_STAGE` names. `StreamJob` deploys one for each stage.
 *
 * @example
 * export const handler = stageHandler(job, { parallelism: 4 });
 */
export function stageHandler(job: Job, options: HandlerOptions = {}): LambdaHandler {
  return onFirstUse(() => {
    const stage = requiredVariable(ENVIRONMENT.stage);
    return createStageHandler(containerOf(job, options, stage), stage);
  });
}

/**
 * The Lambda handler of the job's coordinator, which is to be invoked every minute.
 *
 * @example
 * export const handler = coordinatorHandler(job, { parallelism: 4 });
 */
export function coordinatorHandler(job: Job, options: HandlerOptions = {}): LambdaHandler {
  return onFirstUse(() => createCoordinatorHandler(containerOf(job, options, COORDINATOR_STAGE)));
}

/** One bundle exports both handlers, and a function's environment suits only its own. */
function onFirstUse(create: () => LambdaHandler): LambdaHandler {
  let handler: LambdaHandler | undefined;
  return async (event, context) => {
    handler ??= create();
    return handler(event, context);
  };
}

function containerOf(job: Job, { args = [], ...planOptions }: HandlerOptions, stage: string): Container {
  const telemetry = new Telemetry(job.name, stage);
  const ports = awsPorts(awsClients(), resourcesFromEnvironment(), telemetry);
  const runtimes = new OpenOnce<Job, JobRuntime>();
  const open = async (): Promise<JobRuntime> => JobRuntime.open(planJob(job.graph(args), planOptions), ports);
  return { telemetry, lossWatch: ports.lossWatch, runtime: () => runtimes.get(job, open) };
}
