import type { Command } from 'commander';
import { planJob } from '../../plan/plan-job.js';
import { explain } from '../explanation.js';
import { examples, jobCommand, parallelismOption } from '../flags.js';
import { loadJob } from '../load-job.js';

export function explainCommand(): Command {
  return jobCommand('explain')
    .description("Show a job's stages, with their keys, state and changelog modes.")
    .addOption(parallelismOption())
    .addHelpText('after', examples('headwater explain totals.sql', 'headwater explain peaks.ts --parallelism 4'))
    .action(async (path: string, jobArguments: string[], { parallelism }: { parallelism?: number }) => {
      process.stdout.write(explain(planJob((await loadJob(path)).graph(jobArguments), { parallelism })));
    });
}
