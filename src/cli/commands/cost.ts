import type { Command } from 'commander';
import type { JobGraph } from '../../plan/graph.js';
import { planJob } from '../../plan/plan-job.js';
import { type FileFlags, readingOptions } from '../file-bindings.js';
import { jobCommand, namedFile, parallelismOption, recordsPerSecond, wholeNumber } from '../flags.js';
import { bindFiles, loadForFiles, withoutUnused } from '../plan-run.js';
import { warn } from '../terminal.js';

const MAX_WINDOW_SECONDS = 300;
const SAMPLE = { default: 200_000, max: 10_000_000 };

const EXAMPLES = `
The sample runs in memory. Nothing is written to the job's sinks, but its lookups and its own code do run.

Examples:
  headwater cost peaks.ts --input readings=readings.jsonl --rate 1000
  headwater cost peaks.ts --input readings=readings.csv --rate 20000 --parallelism 4 --batching-window 5 --json`;

interface CostFlags extends FileFlags {
  readonly rate: number;
  readonly batchingWindow: number;
  readonly parallelism?: number;
  readonly sample: number;
  readonly json?: boolean;
}

export function costCommand(): Command {
  const command = jobCommand('cost')
    .description("Run a sample, and print what a month of it would cost on AWS, beside Managed Flink's price.")
    .requiredOption('--rate <records>', 'source records a second, over all sources', recordsPerSecond)
    .option('--input <name=file>', "take a source's sample from a file, or - for standard input", namedFile)
    .option('--batching-window <seconds>', 'how long a trigger gathers records', wholeNumber(MAX_WINDOW_SECONDS), 1)
    .addOption(parallelismOption())
    .option('--sample <records>', 'the most records to read from each source', wholeNumber(SAMPLE.max), SAMPLE.default)
    .option('--json', 'print the figures as JSON')
    .addHelpText('after', EXAMPLES)
    .action(cost);
  for (const option of readingOptions()) command.addOption(option);
  return command;
}

async function cost(path: string, jobArguments: string[], flags: CostFlags): Promise<void> {
  const { readSample } = await import('../../cost/sample.js');
  const { costReport, describeCost } = await import('../../cost/report.js');
  const job = await loadForFiles(path, flags);
  const graph = job.graph(jobArguments);
  const files = { ...flags, input: withoutUnused(flags.input, graph, job.tables) };
  const samples = await readSample(planJob(graph, bindFiles(path, graph, files, false)), flags.sample);
  const load = { rate: flags.rate, windowSeconds: flags.batchingWindow, parallelism: flags.parallelism };
  const freshGraph = (): JobGraph => {
    const fresh = job.graph(jobArguments);
    // The samples stand in for its sources, but its lookup tables need their files.
    bindFiles(path, fresh, files, false);
    return fresh;
  };
  const report = await costReport(freshGraph, samples, load);
  for (const warning of report.warnings) warn(warning);
  process.stdout.write(`${flags.json ? JSON.stringify(report, undefined, 2) : describeCost(report)}\n`);
}
