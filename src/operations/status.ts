import type { LaneStage, SourceStage, Stage } from '../plan/plan.js';
import type { Position, ProbeResult } from '../plan/source.js';
import type { JobView } from '../runtime/coordinator-table.js';
import { END_OF_TIME } from '../runtime/head.js';
import { taskId } from '../runtime/keys.js';
import { reportedClock } from '../runtime/lane-clock.js';
import type { Progress } from '../runtime/progress.js';
import { perSecond } from '../runtime/rate.js';
import { allLanes } from '../runtime/ticks.js';
import { floodsAmong, readNotes, suspectsAmong } from './dead-letters.js';
import { explainWatermark } from './explain-watermark.js';
import type { JobStatus, Measures, StageStatus, TaskStatus } from './status-types.js';
import type { CurrentJob, StoredJob } from './stored-job.js';

/** Looks past a cursor in the source itself, where that can be reached without the job's code. */
export type Prober = (
  stage: string,
  partition: string,
  cursor: Position | undefined,
) => Promise<ProbeResult | undefined>;

const PAUSED_BY_OPERATION =
  'A savepoint, rescale, restore or reset has paused the job. If it was interrupted, run it again, or: headwater resume';

/** How the job is doing. It only reads. */
export async function statusOf(job: StoredJob, probe?: Prober): Promise<JobStatus> {
  const current = await job.current();
  const view = await current.tasks.table.fullView(current.stages);
  const nowMs = job.ports.clock.now();
  const stages: StageStatus[] = [];
  for (const stage of current.stages) {
    const tasks =
      stage.kind === 'source' ? await partitionStatuses(stage, view, nowMs, probe) : laneStatuses(stage, view, nowMs);
    const described = stageStatus(current, stage, tasks, view);
    stages.push({ ...described, heldBy: explainWatermark(stage, described, stages, view, nowMs) });
  }
  const notes = await readNotes(job, current, view);
  return {
    job: current.manifest.job,
    atMs: nowMs,
    state: runState(current, view),
    stages,
    problems: [
      ...(current.manifest.paused === 'by-operation' ? [PAUSED_BY_OPERATION] : []),
      ...floodsAmong(notes, view).map((message) => message.replace(/\s*\n\s*/g, ' — ')),
      ...suspectsAmong(notes, view).map(
        ({ task, note }) => `${note.suspect} keeps killing ${task}. Fix the job, or run: headwater dead-letters skip`,
      ),
    ],
  };
}

function runState({ manifest, stages }: CurrentJob, view: JobView): JobStatus['state'] {
  if (manifest.paused) return 'paused';
  return stages.every((stage) => stage.kind === 'lanes' || view.rosterOf(stage).ended) ? 'ended' : 'running';
}

async function partitionStatuses(
  stage: SourceStage,
  view: JobView,
  nowMs: number,
  probe?: Prober,
): Promise<TaskStatus[]> {
  const statuses: TaskStatus[] = [];
  for (const { id: partition, idle, startWatermarks } of view.rosterOf(stage).partitions) {
    const row = view.rowOf(taskId(stage, partition));
    const found = await probe?.(stage.id, partition, row.cursor);
    statuses.push({
      ...taskStatus(taskId(stage, partition), row, nowMs),
      partition,
      position: row.cursor,
      watermark: Math.max(row.watermark, ...startWatermarks.values()),
      idle: idle?.epoch === row.epoch,
      unread: found && found === 'backlog',
      behindMs: found === undefined || found === 'backlog' ? row.behindMs : 0,
    });
  }
  return statuses;
}

function laneStatuses(stage: LaneStage, view: JobView, nowMs: number): TaskStatus[] {
  return allLanes(stage).map((lane) => {
    const row = view.rowOf(taskId(stage, lane));
    const clock = reportedClock(stage, lane, view, nowMs);
    // A lane does not write just to note a watermark that fires nothing.
    const watermark = Math.max(row.watermark, clock.watermark);
    const { nextEventTimer } = row;
    return {
      ...taskStatus(taskId(stage, lane), row, nowMs),
      lane,
      watermark,
      idle: clock.idle,
      framesWaiting: clock.framesInFlight,
      nextEventTimer,
    };
  });
}

function taskStatus(id: string, row: Progress, nowMs: number): Omit<TaskStatus, 'watermark' | 'idle'> {
  const count = (counter: string): number => row.counters.get(counter) ?? 0;
  return {
    id,
    recordsIn: count('in'),
    recordsOut: count('out'),
    late: count('late'),
    deadLettered: count('deadLettered'),
    strayTimestamps: count('strayTimestamps'),
    perSecond: perSecond(row.rate, nowMs - row.clockMs),
    stateBytes: row.stateBytes,
    framesWaiting: 0,
    committedAtMs: row.clockMs || undefined,
  };
}

function stageStatus({ manifest }: CurrentJob, stage: Stage, tasks: TaskStatus[], view: JobView): StageStatus {
  const { retired, ended } = view.rosterOf(stage);
  const all = [
    ...tasks,
    ...retired.map((id) => taskStatus(id, view.rowOf(taskId(stage, id)), 0)).map((task) => ({ ...task, perSecond: 0 })),
  ];
  const sum = (measure: keyof Measures): number => all.reduce((total, task) => total + task[measure], 0);
  const active = tasks.filter(({ idle }) => !idle).map(({ watermark }) => watermark);
  const record = manifest.stages.get(stage.id);
  const lags = tasks.flatMap(({ behindMs }) => behindMs ?? []);
  return {
    id: stage.id,
    name: stage.node.name,
    kind: stage.kind,
    upstream: stage.kind === 'lanes' ? stage.upstream.map(({ id }) => id) : [],
    sinks: record?.sinks ?? [],
    description:
      record?.kind === 'lanes'
        ? record.signature
        : [record?.connector?.kind, record?.connector?.target].join(' ').trim(),
    parallelism: tasks.length,
    recordsIn: sum('recordsIn'),
    recordsOut: sum('recordsOut'),
    late: sum('late'),
    deadLettered: sum('deadLettered'),
    strayTimestamps: sum('strayTimestamps'),
    perSecond: sum('perSecond'),
    stateBytes: sum('stateBytes'),
    framesWaiting: sum('framesWaiting'),
    behindMs: lags.length > 0 ? Math.max(...lags) : undefined,
    watermark: ended
      ? END_OF_TIME
      : active.length > 0
        ? Math.min(...active)
        : Math.max(...tasks.map(({ watermark }) => watermark)),
    heldBy: undefined,
    tasks,
  };
}
