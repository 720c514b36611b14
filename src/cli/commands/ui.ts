import { Command, Option } from 'commander';
import { wholeNumber } from '../flags.js';
import { addTargetOptions, type TargetFlags, withTarget } from '../stored/target-flags.js';
import { interrupted, tell } from '../terminal.js';

/** Each sample reads every progress row, and probes every Kinesis shard. */
const SAMPLE_EVERY_MS = 3000;
const MAX_PORT = 65_535;

export function portOption(): Option {
  return new Option('--port <number>', "the dashboard's port on loopback (default: any that is free)").argParser(
    wholeNumber(MAX_PORT),
  );
}

export function uiCommand(): Command {
  const command = new Command('ui')
    .description('Open a dashboard of the job, until Ctrl-C.')
    .addOption(portOption())
    .addHelpText('after', '\nExamples:\n  headwater ui --stack Peaks\n  headwater ui --state .state --port 8081')
    .action((flags: TargetFlags & { port?: number }) =>
      withTarget(flags, async ({ job, probe }) => {
        const [{ Dashboard }, { serveDashboard }] = [
          await import('../../ui/dashboard.js'),
          await import('../../ui/server.js'),
        ];
        await job.manifest();
        const server = await serveDashboard(new Dashboard(job, undefined, probe), flags.port ?? 0, SAMPLE_EVERY_MS);
        tell(`Dashboard: ${server.url}`);
        await interrupted();
        server.close();
      }),
    );
  return addTargetOptions(command);
}
