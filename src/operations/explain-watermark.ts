import type { LaneStage, SourceStage, Stage } from '../plan/plan.js';
import type { JobView } from '../runtime/coordinator-table.js';
import { END_OF_TIME, NO_WATERMARK } from '../runtime/head.js';
import type { Hold, StageStatus, TaskStatus } from './status-types.js';
import { describeDuration } from './units.js';

/** A partition that committed this recently is flowing, not silent. */
const SILENT_AFTER_MS = 10_000;

/** Says in plain words what holds a stage's watermark back. `earlier` has the stages upstream, explained already. */
export function explainWatermark(
  stage: Stage,
  status: StageStatus,
  earlier: readonly StageStatus[],
  view: JobView,
  nowMs: number,
): Hold | undefined {
  if (status.watermark === END_OF_TIME) return undefined;
  return stage.kind === 'source' ? explainSource(stage, status, view, nowMs) : explainLanes(stage, status, earlier);
}

function explainSource(stage: SourceStage, { name, tasks }: StageStatus, view: JobView, nowMs: number): Hold {
  if (tasks.length === 0) {
    const why = view.rosterOf(stage).version === 0 ? 'has not been listed by the coordinator yet' : 'has no partitions';
    return { task: undefined, reason: `'${name}' ${why}.` };
  }
  const slowest = lowest(tasks.filter(({ idle }) => !idle));
  if (!slowest) {
    const next = stage.advanceWhenIdle
      ? 'so time runs on with the clock'
      : 'so time waits for the next record. With advanceWhenIdle it would run on';
    return { task: undefined, reason: `Every partition of '${name}' is idle, ${next}.` };
  }
  return {
    task: slowest.id,
    reason: `Partition ${slowest.partition} of '${name}' ${explainPartition(stage, slowest, nowMs)}`,
  };
}

function explainPartition({ idleAfterMs }: SourceStage, task: TaskStatus, nowMs: number): string {
  if (task.unread) return 'has records that have yet to be read. A backlog is never idle.';
  const silentMs = nowMs - (task.committedAtMs ?? nowMs);
  if (task.recordsIn > 0 && task.watermark === NO_WATERMARK) return 'has given no event time.';
  if (task.recordsIn > 0 && silentMs < SILENT_AFTER_MS) return 'is the furthest behind, and is moving.';
  const silence = task.recordsIn === 0 ? 'has sent nothing.' : `has sent nothing for ${describeDuration(silentMs)}.`;
  return idleAfterMs === undefined
    ? `${silence} Set idleAfter in eventTime() to let time pass a quiet partition.`
    : `${silence} Time passes it once it has been quiet for ${describeDuration(idleAfterMs)} and has no backlog.`;
}

function explainLanes(stage: LaneStage, { tasks }: StageStatus, earlier: readonly StageStatus[]): Hold | undefined {
  const inputs = earlier.filter(({ id }) => stage.upstream.some((upstream) => upstream.id === id));
  const open = inputs.filter(({ watermark }) => watermark < END_OF_TIME);
  const input =
    lowest(open.filter((from) => from.tasks.length === 0 || from.tasks.some(({ idle }) => !idle))) ?? open[0];
  const lane = lowest(tasks.filter(({ framesWaiting }) => framesWaiting > 0));
  if (!lane || (input && input.watermark <= lane.watermark)) return input?.heldBy;
  return {
    task: lane.id,
    reason: `${lane.id} has ${lane.framesWaiting} frames yet to consume. If that lasts, look at its function's errors.`,
  };
}

function lowest<T extends { readonly watermark: number }>(items: readonly T[]): T | undefined {
  return items.reduce<T | undefined>((low, item) => (low && low.watermark <= item.watermark ? low : item), undefined);
}
