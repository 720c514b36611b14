import { Command, Option } from 'commander';
import { messageOf } from '../../errors.js';
import { KEY_GROUPS } from '../../limits.js';
import type { Host } from '../../local/host.js';
import { DEFAULT_BATCH_SIZE, runToEnd } from '../../local/run-to-end.js';
import { totalsOf } from '../../local/totals.js';
import { sourceOf } from '../../runtime/connectors.js';
import type { RuntimeEvent } from '../../runtime/ports.js';
import { openDeadLetterFile, showDeadLetters } from '../dead-letter-report.js';
import { EXIT } from '../exit.js';
import { readingOptions } from '../file-bindings.js';
import { namedFile, wholeNumber } from '../flags.js';
import { type HostFlags, openHost } from '../open-host.js';
import { type PlanFlags, planRun } from '../plan-run.js';
import { RunReport } from '../run-report.js';
import { prefixOption } from '../stored/target-flags.js';
import { interrupted, tell, warn } from '../terminal.js';
import { portOption } from './ui.js';

const MAX_BATCH_SIZE = 1_000_000;

const EXAMPLES = `
Examples:
  headwater run peaks.ts --input readings=readings.csv
  headwater run peaks.ts --input readings=big.jsonl --output peaks=peaks.jsonl --state .state
  headwater run totals.sql --input orders=orders.csv --final
  headwater run peaks.ts --endpoint http://127.0.0.1:4566 -- --threshold 30`;

interface RunFlags extends PlanFlags, HostFlags {
  readonly batchSize: number;
  readonly ui?: boolean;
  readonly port?: number;
}

export function runCommand(): Command {
  const command = new Command('run')
    .description('Run a job on this machine, until its sources end or Ctrl-C.')
    .argument('<job>', 'the job file')
    .argument('[job arguments...]', 'passed to the job; put them after --')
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
    .option('--parallelism <lanes>', 'lanes in each keyed stage', wholeNumber(KEY_GROUPS))
    .option('--batch-size <records>', 'source records in each commit', wholeNumber(MAX_BATCH_SIZE), DEFAULT_BATCH_SIZE)
    .option('--dead-letters <file>', 'write all dead letters to a file as JSON Lines when the run ends')
    .option('--ui', 'open a dashboard, which stays up after the input ends, until Ctrl-C')
    .addOption(portOption())
    .addHelpText('after', EXAMPLES)
    .action(run);
  for (const option of readingOptions()) command.addOption(option);
  return command;
}

async function run(path: string, jobArguments: string[], flags: RunFlags): Promise<void> {
  const durable = flags.state !== undefined || flags.endpoint !== undefined;
  const plan = await planRun(path, jobArguments, flags, durable);
  for (const stage of plan.stages) if (stage.kind === 'source') sourceOf(stage);
  const saveDeadLetters = flags.deadLetters === undefined ? undefined : openDeadLetterFile(flags.deadLetters);

  const report = new RunReport(plan, process.stdout.isTTY === true);
  const dashboard = flags.ui ? new (await import('../run-dashboard.js')).RunDashboard() : undefined;
  const observe = (event: RuntimeEvent): void => {
    report.observe(event);
    dashboard?.observe(event);
  };
  const host = await openHost(plan, flags, observe, dashboard?.meter);
  try {
    const { runtime } = host;
    const server = await dashboard?.serve(runtime, path, flags, flags.port ?? 0);
    if (server) tell(`Dashboard: ${server.url}`);
    report.begin(await runtime.progress(), runtime.manifest);
    const ending = await runUntilInterrupted(host, flags.batchSize);
    const totals = totalsOf(plan, await runtime.progress());
    // Rows that a sink rejects are dead-lettered after their commit, which therefore cannot count them.
    let deadLetters = 0;
    for await (const _ of runtime.deadLetters()) deadLetters++;
    await showDeadLetters(runtime.deadLetters(), deadLetters);
    await saveDeadLetters?.(runtime.deadLetters());
    report.end(totals.set('deadLettered', deadLetters), ending);
    if (ending === 'stopped') process.exitCode = EXIT.interrupted;
    else if (server) await interrupted();
    server?.close();
  } finally {
    await host.close();
  }
}

/** The first signal lets the current step finish. A second one meets Node's default, which is to exit. */
async function runUntilInterrupted(host: Host, batchSize: number): Promise<'ended' | 'stopped'> {
  const interruption = new AbortController();
  const interrupt = (): void => {
    tell('Stopping after this step.');
    interruption.abort();
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  const onRetry = (error: unknown): void => warn(`${messageOf(error)} Trying again.`);
  return runToEnd(host, { batchSize, signal: interruption.signal, onRetry }).finally(() => {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  });
}
