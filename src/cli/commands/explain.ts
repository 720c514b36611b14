import { Command } from 'commander';
import { KEY_GROUPS } from '../../limits.js';
import { planJob } from '../../plan/plan-job.js';
import { explain } from '../explanation.js';
import { wholeNumber } from '../flags.js';
import { loadJob } from '../load-job.js';

export function explainCommand(): Command {
  return new Command('explain')
    .description("Show a job's stages, with their keys, state and changelog modes.")
    .argument('<job>', 'the job file')
    .argument('[job arguments...]', 'passed to the job; put them after --')
    .option('--parallelism <lanes>', 'lanes in each keyed stage', wholeNumber(KEY_GROUPS))
    .action(async (path: string, jobArguments: string[], { parallelism }: { parallelism?: number }) => {
      process.stdout.write(explain(planJob((await loadJob(path)).graph(jobArguments), { parallelism })));
    });
}
