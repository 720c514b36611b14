import type { JobStatus, StageStatus, TaskStatus } from '../../operations/status-types.js';
import { describeBytes, describeCount, describeDuration, describeTime } from '../../operations/units.js';
import { columns } from './output.js';

const HEADINGS = ['STAGE', 'IN/S', 'IN', 'OUT', 'BACKLOG', 'WATERMARK', 'STATE', 'LATE', 'DEAD'];

export function statusLines({ job, state, stages, problems }: JobStatus): string[] {
  const rows = stages.flatMap((stage) => [
    rowOf(stage.name === stage.id ? stage.id : `${stage.name} (${stage.id})`, stage),
    ...stage.tasks.map((task) => rowOf(`  ${task.partition ?? `lane ${task.lane}`}${task.idle ? ', idle' : ''}`, task)),
  ]);
  const holds = new Set(stages.flatMap(({ heldBy }) => heldBy?.reason ?? []));
  const strays = stages
    .filter(({ strayTimestamps }) => strayTimestamps > 0)
    .map(
      ({ name, strayTimestamps }) =>
        `${describeCount(strayTimestamps)} timestamps in '${name}' lay too far ahead to move the watermark.`,
    );
  return [
    `${job}: ${state}`,
    '',
    ...columns([HEADINGS, ...rows]),
    ...section('What holds the watermark back:', [...holds]),
    ...section('Problems:', [...problems, ...strays]),
  ];
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ['', heading, ...lines.map((line) => `  ${line}`)] : [];
}

function rowOf(label: string, status: StageStatus | TaskStatus): string[] {
  return [
    label,
    ...[status.perSecond, status.recordsIn, status.recordsOut].map(describeCount),
    backlogOf(status),
    describeTime(status.watermark),
    describeBytes(status.stateBytes),
    ...[status.late, status.deadLettered].map(describeCount),
  ];
}

function backlogOf(status: StageStatus | TaskStatus): string {
  if (status.framesWaiting > 0) return `${describeCount(status.framesWaiting)} frames`;
  if (status.behindMs) return describeDuration(status.behindMs);
  return ('tasks' in status ? status.tasks : [status]).some(({ unread }) => unread) ? 'unread' : '-';
}
