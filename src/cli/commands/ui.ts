import { Command } from 'commander';
import { examples, portOption } from '../flags.js';
import { aborted, interruption } from '../stopping.js';
import { addTargetOptions, type TargetFlags, withTarget } from '../stored/target-flags.js';
import { tell } from '../terminal.js';

/** Each sample reads every progress row, and probes every Kinesis shard. */
const SAMPLE_EVERY_MS = 3000;

export function uiCommand(): Command {
  const command = new Command('ui')
    .description('Open a dashboard of the job, until Ctrl-C.')
    .addOption(portOption())
    .addHelpText('after', examples('headwater ui --stack Peaks', 'headwater ui --state .state --port 8081'))
    .action((flags: TargetFlags & { port?: number }) =>
      withTarget(flags, async ({ job, probe }) => {
        const [{ Dashboard }, { serveDashboard }] = [
          await import('../../ui/dashboard.js'),
          await import('../../ui/server.js'),
        ];
        await job.manifest();
        const server = await serveDashboard(
          new Dashboard(job, undefined, probe),
          { port: flags.port },
          SAMPLE_EVERY_MS,
        );
        tell(`Dashboard: ${server.url}`);
        await aborted(interruption());
        server.close();
      }),
    );
  return addTargetOptions(command);
}
