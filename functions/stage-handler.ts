import { kinesisTrigger } from '../src/connectors/kinesis/trigger.js';
import { ConfigurationError } from '../src/errors.js';
import { quoteAll } from '../src/plan/names.js';
import type { Plan, SourceStage, Stage } from '../src/plan/plan.js';
import type { PartitionBatch } from '../src/plan/source.js';
import { sourceOf } from '../src/runtime/connectors.js';
import type { JobRuntime } from '../src/runtime/job-runtime.js';
import { allSettled } from '../src/runtime/settle.js';
import { type Container, handlerOf, type LambdaHandler } from './container.js';
import { pullUntilDeadline } from './pull.js';

/** The event in which a local poller hands over records of a source that has no Lambda trigger. */
export class PolledEvent {
  constructor(readonly batch: PartitionBatch) {}
}

const shuffleTrigger = kinesisTrigger(undefined);

/** The handler of one stage. It returns once all of the event's records have been committed and delivered. */
export function createStageHandler(container: Container, stageId: string): LambdaHandler {
  return handlerOf(container, (runtime, event, deadlineMs) => {
    const stage = stageOf(runtime.plan, stageId);
    if (stage.kind === 'source') return runSourceStage(runtime, stage, event, deadlineMs);
    const records = shuffleTrigger.fromEvent(event).flatMap((batch) => batch.records.map(({ data }) => data));
    return runtime.runLanes(stage.id, records, deadlineMs);
  });
}

async function runSourceStage(
  runtime: JobRuntime,
  stage: SourceStage,
  event: unknown,
  deadlineMs: number,
): Promise<void> {
  if (isScheduled(event)) return pullUntilDeadline(runtime, stage, deadlineMs);
  const batches = event instanceof PolledEvent ? [event.batch] : sourceOf(stage).trigger?.fromEvent(event);
  if (!batches) return pullUntilDeadline(runtime, stage, deadlineMs);
  await allSettled(
    batches.map(({ partition, records }) => runtime.runSource(stage.id, partition, records, deadlineMs)),
  );
}

function isScheduled(event: unknown): boolean {
  return (event as { source?: unknown } | null)?.source === 'aws.events';
}

function stageOf(plan: Plan, id: string): Stage {
  const stage = plan.stages.find((candidate) => candidate.id === id);
  if (stage) return stage;
  const known = quoteAll(plan.stages.map((candidate) => candidate.id));
  throw new ConfigurationError(`The job '${plan.name}' has no stage '${id}', only ${known}. Deploy it again.`);
}
