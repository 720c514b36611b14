import { JobDefinitionError } from '../../src/errors.js';
import type { Job } from '../../src/plan/graph.js';
import type { Plan } from '../../src/plan/plan.js';
import { planJob } from '../../src/plan/plan-job.js';
import { awsClients, awsPorts } from '../aws-ports.js';
import type { LambdaHandler } from '../container.js';
import { resourcesFromEnvironment } from '../environment.js';
import { coordinatorHandler, stageHandler } from '../lambda.js';
import { boundJob, type ConnectorFactories, DEPLOYMENT_VARIABLE, type Deployment } from './deployment.js';
import { answerCloudFormation, checkPlan, type GuardEvent } from './guard.js';
import { type JobOutline, outlineOf } from './outline.js';

/** What a job's bundle exports. The first three are Lambda handlers, and `StreamJob` calls the last at synth. */
export interface BundleExports {
  readonly stage: LambdaHandler;
  readonly coordinator: LambdaHandler;
  guard(event: GuardEvent): Promise<void>;
  outline(): JobOutline;
}

export function bundleExports(jobModule: { readonly default?: Job }, factories: ConnectorFactories): BundleExports {
  if (typeof jobModule.default?.graph !== 'function') {
    throw new JobDefinitionError("Its default export is not a job. Write: export default job('name', (env) => { … });");
  }
  const deployment: Deployment = JSON.parse(process.env[DEPLOYMENT_VARIABLE] || '{}');
  const job = boundJob(jobModule.default, deployment, factories);
  const options = { parallelism: deployment.parallelism, stageParallelism: deployment.stageParallelism };
  const plan = (): Plan => planJob(job.graph([]), options);
  return {
    stage: stageHandler(job, options),
    coordinator: coordinatorHandler(job, options),
    guard: (event) =>
      answerCloudFormation(event, () =>
        checkPlan(plan(), event.ResourceProperties.StageIds, awsPorts(awsClients(), resourcesFromEnvironment(), {})),
      ),
    outline: () => outlineOf(plan()),
  };
}
