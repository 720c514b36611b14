import type { Stage } from '../src/plan/plan.js';
import type { PassResult } from '../src/runtime/coordinator.js';
import type { JobView } from '../src/runtime/coordinator-table.js';
import { laneIds, taskId } from '../src/runtime/keys.js';
import { type Container, handlerOf, type LambdaHandler } from './container.js';
import { METRICS } from './metric-names.js';

/** The handler that runs one pass of the coordinator, whatever its event. */
export function createCoordinatorHandler(container: Container, onPass?: (result: PassResult) => void): LambdaHandler {
  return handlerOf(container, async (runtime) => {
    const result = await runtime.coordinate();
    onPass?.(result);
    if (!container.telemetry) return;
    // A stalled stage commits nothing, so it cannot report its own lag.
    const view = await runtime.progress();
    for (const stage of runtime.plan.stages) {
      const lagMs = Math.max(0, Date.now() - heldAt(stage, view));
      container.telemetry.publish(stage.id, new Map([[METRICS.watermarkLag, lagMs]]));
    }
  });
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
