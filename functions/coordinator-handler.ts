import type { Stage } from '../src/plan/plan.js';
import type { PassResult } from '../src/runtime/coordinator.js';
import type { JobView } from '../src/runtime/coordinator-table.js';
import type { JobRuntime } from '../src/runtime/job-runtime.js';
import { laneIds, taskId } from '../src/runtime/keys.js';
import { allSettled } from '../src/runtime/settle.js';
import { type Container, handlerOf, type LambdaHandler } from './container.js';
import { METRICS } from './metric-names.js';
import type { Telemetry } from './telemetry.js';

/** The handler that runs one pass of the coordinator, whatever its event. */
export function createCoordinatorHandler(container: Container, onPass?: (result: PassResult) => void): LambdaHandler {
  return handlerOf(container, async (runtime) => {
    const passing = runtime.coordinate();
    const { lossWatch, telemetry } = container;
    // None of these may keep the others from running. A loss explains whatever else fails, so its error comes first.
    // The watch waits for the pass, which brings the runtime to the current generation.
    await allSettled([
      passing.catch(() => {}).then(() => lossWatch.check(runtime)),
      passing,
      runtime.tendSinks(),
      ...(telemetry ? [publishLag(runtime, telemetry)] : []),
    ]);
    onPass?.(await passing);
  });
}

/** A stalled stage commits nothing, so it cannot report its own lag. */
async function publishLag(runtime: JobRuntime, telemetry: Telemetry): Promise<void> {
  const view = await runtime.progress();
  for (const stage of runtime.plan.stages) {
    telemetry.publish(stage.id, new Map([[METRICS.watermarkLag, Math.max(0, Date.now() - heldAt(stage, view))]]));
  }
}

/** The event time at which the stage's slowest task stands, of those that something is waiting for. */
function heldAt(stage: Stage, view: JobView): number {
  if (stage.kind === 'source') {
    const active = view.rosterOf(stage).partitions.filter(({ idle }) => !idle);
    return Math.min(...active.map(({ id }) => view.rowOf(taskId(stage, id)).watermark).filter(Number.isFinite));
  }
  const times = laneIds(stage).flatMap((task) => {
    const { watermark, nextEventTimer } = view.rowOf(task);
    if (nextEventTimer === undefined) return [];
    // A partition that has never sent a record leaves the lane with no watermark at all.
    return Number.isFinite(watermark) ? watermark : nextEventTimer;
  });
  return Math.min(...times);
}
