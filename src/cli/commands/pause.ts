import { Command } from 'commander';
import { type DrainFlags, drainOptions, timeoutOption } from '../stored/drain-flags.js';
import { print, type StoredFlags, storedCommand } from '../stored/output.js';
import { withTarget } from '../stored/target-flags.js';

export function pauseCommand(): Command {
  const command = new Command('pause')
    .description('Stop reading the sources, and let everything in flight finish.')
    .addOption(timeoutOption())
    .action(async (flags: DrainFlags) => {
      const { pause } = await import('../../operations/pause.js');
      const { job } = (await withTarget(flags, (target) => pause(target.job, drainOptions(flags)))).manifest;
      print(flags, { job, paused: true }, [`${job} is paused. Resume it before its sources' retention runs out.`]);
    });
  return storedCommand(command, 'headwater pause --stack Peaks');
}

export function resumeCommand(): Command {
  const command = new Command('resume').description('Let a paused job go on.').action(async (flags: StoredFlags) => {
    const { resume } = await import('../../operations/pause.js');
    await withTarget(flags, async ({ job }) => {
      await resume(job);
      print(flags, { job: job.name, paused: false }, [`${job.name} may run again.`]);
    });
  });
  return storedCommand(command, 'headwater resume --stack Peaks');
}
