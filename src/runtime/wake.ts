import type { Stage } from '../plan/plan.js';
import { type Head, NO_WATERMARK } from './head.js';
import { taskId } from './keys.js';
import type { Services } from './services.js';
import { allSettled } from './settle.js';
import { allLanes, hasWorkAt, sendTicks } from './ticks.js';

/** After a report, ticks the lanes that the commit matters to and that got no frame from it. */
export async function wakeDownstream(services: Services, stage: Stage, previous: Head, head: Head): Promise<void> {
  const { table, ports } = services;
  const fellIdle = head.lane?.idle === true && previous.lane?.idle !== true;
  await allSettled(
    stage.downstream.map(async (target) => {
      if (fellIdle) return sendTicks(services, target, allLanes(target));
      const [before, after] = [previous.outputs.get(target.id), head.outputs.get(target.id)];
      const unsent = allLanes(target).filter((lane) => (after?.sent[lane] ?? 0) === (before?.sent[lane] ?? 0));
      if (unsent.length === 0) return;
      const view = await table.view([target]);
      const watermark = after?.watermark ?? NO_WATERMARK;
      const due = unsent.filter((lane) =>
        hasWorkAt(target, view.rowOf(taskId(target, lane)), watermark, ports.clock.now()),
      );
      await sendTicks(services, target, due);
    }),
  );
}
