import { JobDefinitionError, messageOf } from '../../src/errors.js';
import { quoteAll } from '../../src/plan/names.js';
import type { Plan } from '../../src/plan/plan.js';
import { checkCompatible } from '../../src/runtime/compatibility.js';
import { readManifest } from '../../src/runtime/manifest.js';
import type { RuntimePorts } from '../../src/runtime/ports.js';

/** CloudFormation takes a reply of at most 4,096 bytes. */
const MAX_REASON_LENGTH = 1000;

/** What CloudFormation sends a custom resource. */
export interface GuardEvent {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly ResponseURL: string;
  readonly StackId: string;
  readonly RequestId: string;
  readonly LogicalResourceId: string;
  readonly ResourceProperties: { readonly StageIds: readonly string[] };
}

/** Runs `check` for a deployment, and tells CloudFormation whether to go on. */
export async function answerCloudFormation(event: GuardEvent, check: () => Promise<void>): Promise<void> {
  let outcome: { Status: string; Reason?: string } = { Status: 'SUCCESS' };
  try {
    if (event.RequestType !== 'Delete') await check();
  } catch (thrown) {
    outcome = { Status: 'FAILED', Reason: messageOf(thrown).slice(0, MAX_REASON_LENGTH) };
  }
  const { StackId, RequestId, LogicalResourceId } = event;
  const reply = { ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId: LogicalResourceId };
  // Bytes go with no content type, which is what the URL was signed for.
  const response = await fetch(event.ResponseURL, { method: 'PUT', body: Buffer.from(JSON.stringify(reply)) });
  if (!response.ok) throw new Error(`CloudFormation did not take the guard's reply: HTTP ${response.status}.`);
}

/** Refuses a plan that is not the one the template was made for, or that does not fit the stored state. */
export async function checkPlan(plan: Plan, stageIds: readonly string[], ports: RuntimePorts): Promise<void> {
  const ids = plan.stages.map(({ id }) => id);
  if (ids.join() !== stageIds.join()) {
    throw new JobDefinitionError(
      `The job '${plan.name}' had the stages ${quoteAll(stageIds)} at synth, and has ${quoteAll(ids)} on Lambda. ` +
        "Build its graph only from its arguments and StreamJob's environment.",
    );
  }
  // The deployment may still be rolled back, so the new stages must not be recorded yet.
  const stored = await readManifest(ports.coordinator, plan.name);
  if (stored) checkCompatible(plan, stored.stages);
}
