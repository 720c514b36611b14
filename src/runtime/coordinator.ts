import { isDeepStrictEqual } from 'node:util';
import type { LaneStage, SourceStage } from '../plan/plan.js';
import { TaskFiles } from '../state/files.js';
import type { JobView } from './coordinator-table.js';
import { collectRetired } from './garbage.js';
import { taskId } from './keys.js';
import { reportedClock } from './lane-clock.js';
import { readerWithReplays } from './replay-reader.js';
import { nextReplay, replayPartitions } from './replays.js';
import { nextRoster } from './roster-update.js';
import { bestEffort, type Services } from './services.js';
import { allSettled } from './settle.js';
import { allLanes, hasWorkAt, sendTicks } from './ticks.js';

/** Far more than a source task leaves between two sweeps. */
const MAX_RETIRED_ITEMS = 1000;

export interface PassResult {
  /** Whether the pass found nothing to change, no lane to wake, and no frame on its way. */
  readonly quiet: boolean;
  /** Whether every source has been read to its end. */
  readonly ended: boolean;
}

/**
 * One pass of the coordinator: it brings the rosters up to date, and wakes the lanes that have work due. With `only`,
 * it keeps to one source and the stages that it feeds, which is all that the source's function has the right to reach.
 */
export async function coordinate(services: Services, only?: SourceStage): Promise<PassResult> {
  const { plan, table } = services;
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
      const lanes = allLanes(stage).map((lane) => inspectLane(services, stage, lane, view));
      const due = allLanes(stage).filter((lane) => lanes[lane] === 'due');
      await sendTicks(services, stage, due);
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
  const { table, manifest, ports } = services;
  const roster = view.rosterOf(stage);
  if (manifest.paused || roster.paused) return false;
  if (roster.ended && replayPartitions(manifest, stage).every((id) => roster.retired.includes(id))) return false;
  const next = await nextRoster(stage, view, readerWithReplays(services, stage), ports.clock.now());
  if (isDeepStrictEqual({ ...next, version: roster.version }, roster)) return false;
  const retiring = roster.partitions.filter(({ id }) => !next.partitions.some((entry) => entry.id === id));
  await allSettled(retiring.map(({ id }) => clearFiles(services, stage, taskId(stage, id), view)));
  if (await table.writeRoster(stage, next)) view.rosters.set(stage.id, next);
  return true;
}

function clearFiles({ ports, keys }: Services, stage: SourceStage, task: string, view: JobView): Promise<void> {
  const files = new TaskFiles(ports.state, keys.taskPartition(task));
  return bestEffort(ports, stage.id, 'delete old state', () =>
    collectRetired(files, view.rowOf(task).epoch, MAX_RETIRED_ITEMS),
  );
}

function inspectLane(
  { manifest, ports }: Services,
  stage: LaneStage,
  lane: number,
  view: JobView,
): 'due' | 'awaiting' | 'quiet' {
  const row = view.rowOf(taskId(stage, lane));
  if (row.paused) return 'quiet';
  if (nextReplay(manifest, stage, row.replayed) !== undefined) return 'due';
  const nowMs = ports.clock.now();
  const clock = reportedClock(stage, lane, view, nowMs);
  if (hasWorkAt(stage, row, clock.watermark, nowMs)) return 'due';
  if (stage.downstream.length > 0 && clock.idle !== row.idle) return 'due';
  return clock.framesInFlight === 0 ? 'quiet' : 'awaiting';
}
