import { Command } from 'commander';
import { stringifyJson } from '../../formats/json-stringify.js';
import type { KeyReport } from '../../operations/key-report.js';
import { describeState } from '../../operations/state-text.js';
import { describeTime } from '../../operations/units.js';
import { print, type StoredFlags, storedCommand } from '../stored/output.js';
import { statusLines } from '../stored/status-text.js';
import { withTarget } from '../stored/target-flags.js';

export function statusCommand(): Command {
  const command = new Command('status')
    .description('Show how each stage and task is doing, and what holds the watermark back.')
    .action(async (flags: StoredFlags) => {
      const { statusOf } = await import('../../operations/status.js');
      const status = await withTarget(flags, ({ job, probe }) => statusOf(job, probe));
      print(flags, status, statusLines(status));
    });
  return storedCommand(command, 'headwater status --stack Peaks', 'headwater status --state .state --json');
}

export function stateCommand(): Command {
  const command = new Command('state')
    .description("Show one key's state and timers.")
    .argument('<key>', 'as text, or as JSON for a composite key')
    .option('--stage <stage>', 'look only in this stage')
    .action(async (key: string, flags: StoredFlags & { stage?: string }) => {
      const { reportKey } = await import('../../operations/key-report.js');
      const reports = await withTarget(flags, ({ job }) => reportKey(job, key, flags.stage));
      print(
        flags,
        reports,
        reports.length > 0 ? reports.flatMap(keyLines) : [`No stage holds anything for the key ${key}.`],
      );
    });
  return storedCommand(command, 'headwater state sensor-7 --stack Peaks', `headwater state '["eu",7]' --state .state`);
}

function keyLines({ stage, name, lane, key, state, timers }: KeyReport): string[] {
  return [
    `${name} (${stage}, lane ${lane}), key ${stringifyJson(key)}`,
    ...describeState(state).map(({ label, value }) => `  ${label} = ${value}`),
    ...timers.map(({ domain, time }) => `  ${domain}-time timer at ${describeTime(time)}`),
  ];
}
