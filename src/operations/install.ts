import { laneOf } from '../codec/key.js';
import type { LaneStage, SourceStage } from '../plan/plan.js';
import { EMPTY_HEAD, EMPTY_LANE, type Head, NO_WATERMARK } from '../runtime/head.js';
import { laneIds, taskId } from '../runtime/keys.js';
import { LANE_KEY } from '../runtime/operator-host.js';
import { progressOf } from '../runtime/progress.js';
import { allSettled } from '../runtime/settle.js';
import { keyTextOfRow } from '../state/rows.js';
import { type Cut, carried, type SourceCut, type TaskCut } from './cut.js';
import { FIRST_EPOCH, LaneBuilder } from './lane-builder.js';
import type { CurrentJob, StoredJob } from './stored-job.js';

/** How many segments' worth of rows may wait in memory, over all of a stage's new lanes. */
const BUFFERED_SEGMENTS = 16;

/** Writes a cut as the paused tasks of a generation that is not yet in use. Stages that it lacks start empty. */
export async function install(job: StoredJob, cut: Cut, target: CurrentJob): Promise<void> {
  for (const stage of target.stages) {
    const [source, lanes] = [cut.sources.get(stage.id), cut.lanes.get(stage.id)];
    if (stage.kind === 'source' && source) await installSource(target, stage, source);
    if (stage.kind === 'lanes' && lanes) await installLanes(job, target, stage, cut, lanes);
  }
}

async function installSource(target: CurrentJob, stage: SourceStage, { roster, tasks }: SourceCut): Promise<void> {
  const partitions = roster.partitions.map((entry) => ({ ...entry, idle: undefined }));
  // The roster goes first, since it is how an interrupted build's tasks are found again.
  await target.tasks.table.writeRoster(stage, { ...roster, version: 1, partitions, paused: true });
  await allSettled(
    Array.from(tasks, ([partition, task]) => putHead(target, taskId(stage, partition), headOf(target, task))),
  );
}

async function installLanes(
  job: StoredJob,
  target: CurrentJob,
  stage: LaneStage,
  cut: Cut,
  old: readonly TaskCut[],
): Promise<void> {
  const builders = laneIds(stage).map((task) => new LaneBuilder(target.tasks.files(task), job.tuning));
  const fanOut = Math.ceil(builders.length / old.length);
  const segmentBytes = job.tuning.mergeBytesPerStep * Math.min(1, BUFFERED_SEGMENTS / fanOut);
  for (const oldLane of old.keys()) {
    // What a lane's keys share is the same in every lane, so each new lane takes one old lane's copy.
    const heirs = builders.filter((_, lane) => lane % old.length === oldLane);
    for await (const rows of cut.rows(stage.id, oldLane)) {
      for (const row of rows) {
        const keyText = keyTextOfRow(row[0]);
        if (keyText === LANE_KEY) for (const heir of heirs) heir.add(row);
        else builders[laneOf(keyText, builders.length)]?.add(row);
      }
      await allSettled(builders.map((builder) => builder.flush(segmentBytes)));
    }
    await allSettled(builders.map((builder) => builder.endRun()));
  }

  const merged = mergeLanes(old);
  const { watermark, outputWatermark } = merged;
  const replayed = target.manifest.replays.length;
  await allSettled(
    builders.map(({ tree, timerFloors }, lane) =>
      putHead(target, taskId(stage, lane), {
        ...headOf(target, lane === 0 ? merged : { ...merged, counters: new Map() }),
        tree,
        // Busy, so that the coordinator has it fire what the merged watermark has made due.
        lane: { ...EMPTY_LANE, watermark, outputWatermark, timerFloors, replayed, busy: true },
      }),
    ),
  );
}

/**
 * What holds for every new lane. It takes the highest watermark, or a window that one old lane has fired could open
 * again, and has passed on only the lowest.
 */
function mergeLanes(lanes: readonly TaskCut[]): TaskCut {
  const lowest = (of: (lane: TaskCut) => number | undefined): number =>
    Math.min(...lanes.map((lane) => of(lane) ?? NO_WATERMARK));
  const highest = (of: (lane: TaskCut) => number): number => Math.max(...lanes.map(of));
  const counters = new Map<string, number>();
  for (const [name, amount] of lanes.flatMap((lane) => [...lane.counters]))
    counters.set(name, (counters.get(name) ?? 0) + amount);
  const targets = new Set(lanes.flatMap((lane) => [...lane.sentWatermarks.keys()]));
  return {
    cursor: undefined,
    joined: false,
    counters,
    clockMs: highest((lane) => lane.clockMs),
    committedAtMs: highest((lane) => lane.committedAtMs),
    watermark: highest((lane) => lane.watermark),
    outputWatermark: lowest((lane) => lane.outputWatermark),
    assigners: Array.from({ length: highest((lane) => lane.assigners.length) }, (_, slot) =>
      lowest((lane) => lane.assigners[slot]),
    ),
    sentWatermarks: new Map(Array.from(targets, (stage) => [stage, lowest((lane) => lane.sentWatermarks.get(stage))])),
  };
}

function headOf({ manifest }: CurrentJob, task: TaskCut): Head {
  const sent = [...task.sentWatermarks].filter(([stage]) => manifest.stages.has(stage));
  const outputs = new Map(sent.map(([stage, watermark]) => [stage, { watermark, sent: [] }]));
  return { ...EMPTY_HEAD, ...carried(task), epoch: FIRST_EPOCH, paused: true, outputs };
}

/** Nobody else knows this generation, so a failed condition can only mean that the write's own first try landed. */
async function putHead({ tasks }: CurrentJob, task: string, head: Head): Promise<void> {
  if (!(await tasks.commit(task, head))) await tasks.table.report(task, progressOf(head));
}
