import { STATUS_HEADINGS, statusRows } from '../../operations/status-table.js';
import type { JobStatus } from '../../operations/status-types.js';
import { describeCount } from '../../operations/units.js';
import { columns } from './output.js';

export function statusLines(status: JobStatus): string[] {
  const { job, state, stages, problems } = status;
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
    ...columns([STATUS_HEADINGS.map((heading) => heading.toUpperCase()), ...statusRows(status)]),
    ...section('What holds the watermark back:', [...holds]),
    ...section('Problems:', [...problems, ...strays]),
  ];
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ['', heading, ...lines.map((line) => `  ${line}`)] : [];
}
