import { isDeepStrictEqual } from 'node:util';
import type { LaneStage, SourceStage } from '../plan/plan.js';
import type { JobView } from './coordinator-table.js';
import { NO_WATERMARK } from './head.js';
import { taskId } from './keys.js';
import { LaneClock } from './lane-clock.js';
import { sentTo } from './progress.js';
import { nextRoster } from './roster-update.js';
import type { Services } from './services.js';
import { allSettled } from './settle.js';
import { allLanes, hasWorkAt, sendTicks } from './ticks.js';

export interface PassResult {
  /** Whether the pass found nothing to change, no lane to wake, and no frame on its way. */
  readonly quiet: boolean;
  /** Whether every source has been read to its end. */
  readonly ended: boolean;
}

/**
 * One pass of the coordinator: it brings the rosters up to date, and wakes the lanes that have work due. A pass for
 * `only` one source opens no other, and wakes only the stages that it feeds, so that source's grants are enough.
 */
export async function coordinate(services: Services, only?: SourceStage): Promise<PassResult> {
  const { plan, table, ports } = services;
  const sources = only ? [only] : plan.stages.filter((stage) => stage.kind === 'source');
  const laneStages = only?.downstream ?? plan.stages.filter((stage) => stage.kind === 'lanes');
  const view = await table.view([
    ...new Set([...sources, ...laneStages.flatMap((stage) => [stage, ...stage.upstream])]),
  ]);
  const updating = allSettled(sources.map((stage) => updateRoster(services, stage, view)));
  // A source that cannot be listed must not keep timers from firing. Its error is thrown afterwards.
  await updating.catch(() => {});

  const lanesQuiet = await allSettled(
    laneStages.map(async (stage) => {
      const lanes = allLanes(stage).map((lane) => inspectLane(stage, lane, view, ports.clock.now()));
      const due = allLanes(stage).filter((lane) => lanes[lane] === 'due');
      await sendTicks(ports.shuffle, stage, due);
      return lanes.every((state) => state === 'quiet');
    }),
  );
  const rostersChanged = (await updating).includes(true);
  return {
    quiet: !rostersChanged && !lanesQuiet.includes(false),
    ended: sources.every((stage) => view.rosterOf(stage).ended),
  };
}

/** Answers whether the roster needed a change. */
async function updateRoster(services: Services, stage: SourceStage, view: JobView): Promise<boolean> {
  const { table, connectors, ports } = services;
  const roster = view.rosterOf(stage);
  if (roster.ended) return false;
  const next = await nextRoster(stage, view, await connectors.reader(stage), ports.clock.now());
  if (isDeepStrictEqual({ ...next, version: roster.version }, roster)) return false;
  if (await table.writeRoster(stage, next)) view.rosters.set(stage.id, next);
  return true;
}

/** Works out the lane's watermark as the lane would. */
function inspectLane(stage: LaneStage, lane: number, view: JobView, nowMs: number): 'due' | 'awaiting' | 'quiet' {
  const row = view.rowOf(taskId(stage, lane));
  const cursors = new Map(
    Array.from(row.consumed, ([task, consumed]) => [task, { consumed, offset: 0, watermark: NO_WATERMARK }]),
  );
  const clock = new LaneClock(stage, lane, view, cursors, nowMs);
  const producers = [...clock.producers.values()];
  for (const producer of producers) clock.settle(producer);
  if (hasWorkAt(stage, row, clock.watermark, nowMs)) return 'due';
  if (stage.downstream.length > 0 && clock.idle !== row.idle) return 'due';
  return producers.every((producer) => producer.consumed === sentTo(producer.row, stage.id, lane))
    ? 'quiet'
    : 'awaiting';
}
