import { type Command, Option } from 'commander';
import { messageOf } from '../../errors.js';
import type { Host } from '../../local/host.js';
import { checkOverwrites } from '../../local/overwrites.js';
import { DEFAULT_BATCH_SIZE, runToEnd } from '../../local/run-to-end.js';
import { totalsOf } from '../../local/totals.js';
import { sourceOf } from '../../runtime/connectors.js';
import type { RuntimeEvent } from '../../runtime/ports.js';
import { DeadLetterReport, openDeadLetterFile } from '../dead-letter-report.js';
import { EXIT } from '../exit.js';
import { readingOptions } from '../file-bindings.js';
import { examples, jobCommand, namedFile, parallelismOption, portOption, wholeNumber } from '../flags.js';
import { type HostFlags, openHost } from '../open-host.js';
import { type PlanFlags, planRun } from '../plan-run.js';
import { RunReport } from '../run-report.js';
import { aborted, interruption, outputClosed } from '../stopping.js';
import { prefixOption } from '../stored/target-flags.js';
import { tell, warn } from '../terminal.js';
import { earlierDashboard, isWatched, superseded, tellWatcher } from '../watched.js';

const MAX_BATCH_SIZE = 1_000_000;

const EXAMPLES = examples(
  'headwater run peaks.ts --input readings=readings.csv',
  'headwater run peaks.ts --input readings=readings.csv --watch --ui',
  'headwater run peaks.ts --input readings=big.jsonl --output peaks=peaks.jsonl --state .state',
  'headwater run totals.sql --input orders=orders.csv --final',
  'headwater run peaks.ts --endpoint http://127.0.0.1:4566 -- --threshold 30',
);

interface RunFlags extends PlanFlags, HostFlags {
  readonly batchSize: number;
  readonly watch?: boolean;
  readonly ui?: boolean;
  readonly port?: number;
}

export function runCommand(): Command {
  const command = jobCommand('run')
    .description('Run a job on this machine, until its sources end or Ctrl-C.')
    .option('--input <name=file>', 'read a source from a file, or - for standard input', namedFile)
    .option('--output <name=file>', 'write a sink to a file as JSON Lines, or - for standard output', namedFile)
    .option('--final', "write a table's finished rows when its input ends, and none of its changes")
    .option('--state <folder>', 'keep state on disk, so that the same command resumes the run')
    .addOption(
      new Option(
        '--endpoint <url>',
        'run the Lambda handlers against DynamoDB and Kinesis at this URL, or "aws"',
      ).conflicts('state'),
    )
    .addOption(prefixOption())
    .addOption(parallelismOption())
    .option('--batch-size <records>', 'source records in each commit', wholeNumber(MAX_BATCH_SIZE), DEFAULT_BATCH_SIZE)
    .option('--dead-letters <file>', 'write all dead letters to a file as JSON Lines when the run ends')
    .option('--watch', 'run again whenever the job, a file that it imports or an input changes')
    .option('--ui', 'serve a dashboard, which stays up after the input ends, until Ctrl-C')
    .addOption(portOption().implies({ ui: true }))
    .addHelpText('after', EXAMPLES)
    .action(run);
  for (const option of readingOptions()) command.addOption(option);
  return command;
}

async function run(path: string, jobArguments: string[], flags: RunFlags): Promise<void> {
  if (flags.watch && !isWatched) return (await import('../watch.js')).watch(path, flags);
  const durable = flags.state !== undefined || flags.endpoint !== undefined;
  const plan = await planRun(path, jobArguments, flags, durable);
  for (const stage of plan.stages) if (stage.kind === 'source') sourceOf(stage);
  await checkOverwrites(plan, flags);
  const saveDeadLetters = flags.deadLetters === undefined ? undefined : openDeadLetterFile(flags.deadLetters);

  const report = new RunReport(plan, process.stdout.isTTY === true);
  const deadLetters = new DeadLetterReport();
  const dashboard = flags.ui ? new (await import('../run-dashboard.js')).RunDashboard() : undefined;
  const observe = (event: RuntimeEvent): void => {
    report.observe(event);
    deadLetters.observe(event);
    dashboard?.observe(event);
  };
  const host = await openHost(plan, flags, observe, dashboard?.meter);
  try {
    const { runtime } = host;
    const server = await dashboard?.serve(runtime, path, flags, { port: flags.port, ...earlierDashboard });
    if (server) tell(`Dashboard: ${server.url}`);
    if (server) tellWatcher({ dashboard: server.address });
    report.begin(await runtime.progress(), runtime.manifest);

    const interrupted = interruption();
    const ending = await runUntil(interrupted, host, flags.batchSize).catch(async (error: unknown) => {
      // State in memory is about to go, and the letters may say why the job stopped. Its error matters more, though.
      try {
        if ((await deadLetters.show(runtime.deadLetters())) > 0) await saveDeadLetters?.(runtime.deadLetters());
      } catch (failure) {
        warn(`Cannot get the dead letters out: ${messageOf(failure)}`);
      }
      throw error;
    });
    await saveDeadLetters?.(runtime.deadLetters());
    if (outputClosed.aborted) {
      report.cutShort(ending);
      tellWatcher({ isOutputClosed: true });
    } else {
      const totals = totalsOf(plan, await runtime.progress());
      // Rows that a sink rejects are dead-lettered after their commit, which therefore cannot count them.
      report.end(totals.set('deadLettered', await deadLetters.show(runtime.deadLetters())), ending);
      if (ending === 'stopped') process.exitCode = EXIT.interrupted;
      else if (server) await aborted(AbortSignal.any([interrupted, superseded]));
    }
    server?.close();
  } finally {
    await host.close();
  }
}

/** Whatever stops the run lets the current step finish. */
function runUntil(interrupted: AbortSignal, host: Host, batchSize: number): Promise<'ended' | 'stopped'> {
  const acknowledge = (): void => tell('Stopping after this step.');
  interrupted.addEventListener('abort', acknowledge);
  const signal = AbortSignal.any([interrupted, outputClosed, superseded]);
  const onRetry = (error: unknown): void => warn(`${messageOf(error)} Trying again.`);
  return runToEnd(host, { batchSize, signal, onRetry }).finally(() =>
    interrupted.removeEventListener('abort', acknowledge),
  );
}
