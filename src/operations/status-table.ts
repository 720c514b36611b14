import type { JobStatus, StageStatus, TaskStatus } from './status-types.js';
import { describeBytes, describeCount, describeDuration, describeTime } from './units.js';

export const STATUS_HEADINGS = ['Stage', 'In/s', 'In', 'Out', 'Backlog', 'Watermark', 'State', 'Late', 'Dead'];

/** Each stage, and under it each of its tasks. */
export function statusRows({ stages }: JobStatus): string[][] {
  return stages.flatMap((stage) => [
    rowOf(stage.name === stage.id ? stage.id : `${stage.name} (${stage.id})`, stage),
    ...stage.tasks.map((task) =>
      rowOf(
        `  ${task.partition === undefined ? `lane ${task.lane}` : `partition ${task.partition}`}${task.idle ? ', idle' : ''}`,
        task,
      ),
    ),
  ]);
}

function rowOf(label: string, status: StageStatus | TaskStatus): string[] {
  return [
    label,
    ...[status.perSecond, status.recordsIn, status.recordsOut].map(describeCount),
    describeBacklog(status),
    describeTime(status.watermark),
    describeBytes(status.stateBytes),
    ...[status.late, status.deadLettered].map(describeCount),
  ];
}

export function describeBacklog(status: StageStatus | TaskStatus): string {
  if (status.framesWaiting > 0) return `${describeCount(status.framesWaiting)} frames`;
  if (status.behindMs) return describeDuration(status.behindMs);
  return ('tasks' in status ? status.tasks : [status]).some(({ unread }) => unread) ? 'unread' : 'none';
}
