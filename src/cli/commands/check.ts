import { Command } from 'commander';
import { planJob } from '../../plan/plan-job.js';
import { warningsOf } from '../explanation.js';
import { loadJob } from '../load-job.js';
import { warn } from '../terminal.js';

export function checkCommand(): Command {
  return new Command('check')
    .description('Check a job without running it or connecting to anything.')
    .argument('<job>', 'the job file')
    .argument('[job arguments...]', 'passed to the job; put them after --')
    .action(check);
}

async function check(path: string, jobArguments: string[]): Promise<void> {
  const plan = planJob((await loadJob(path)).graph(jobArguments));
  for (const warning of warningsOf(plan)) warn(warning);
  const { length } = plan.stages;
  process.stdout.write(`${path} is a valid job of ${length} stage${length === 1 ? '' : 's'}.\n`);
}
