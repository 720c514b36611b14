import type { Command } from 'commander';
import type { JobGraph } from '../../plan/graph.js';
import type { Plan } from '../../plan/plan.js';
import { planJob, withParallelism } from '../../plan/plan-job.js';
import { checkCompatible, type StageRecords } from '../../runtime/compatibility.js';
import { warningsOf } from '../explanation.js';
import { jobCommand } from '../flags.js';
import { loadJob } from '../load-job.js';
import { print, type StoredFlags, storedCommand } from '../stored/output.js';
import { namesTarget, withTarget } from '../stored/target-flags.js';
import { warn } from '../terminal.js';

export function checkCommand(): Command {
  const command = jobCommand('check', ". By default, a stack's own")
    .summary('Check a job without running it.')
    .description('Check a job without running it. Told where it runs now, check that it fits the stored state too.')
    .action(check);
  return storedCommand(command, 'headwater check peaks.sql', 'headwater check peaks.ts --stack Peaks');
}

async function check(path: string, jobArguments: string[], flags: StoredFlags): Promise<void> {
  const job = await loadJob(path);
  const deployed = namesTarget(flags)
    ? await withTarget({ job: job.name, ...flags }, async (target) => ({
        ...(await target.job.manifest()),
        args: target.args,
      }))
    : undefined;
  const graph = job.graph(jobArguments.length > 0 ? jobArguments : (deployed?.args ?? []));
  const plan = planJob(graph);
  if (deployed) checkUpgrade(graph, plan, deployed.stages);
  const warnings = warningsOf(plan);
  for (const warning of warnings) warn(warning);
  const stages = plan.stages.map(({ id }) => id);
  const verdict = `${path} is a valid job of ${stages.length} stage${stages.length === 1 ? '' : 's'}`;
  print(flags, { job: plan.name, stages, warnings }, [
    `${verdict}${deployed ? ', and keeps all of the stored state' : ''}.`,
  ]);
}

/** A parallelism that the job does not set itself comes from its host, which is taken to go on as before. */
function checkUpgrade(graph: JobGraph, plan: Plan, stored: StageRecords): void {
  const hosted = withParallelism(plan, ({ id, node, parallelism }) => {
    const record = stored.get(id);
    return node.parallelism ?? graph.parallelism ?? (record?.kind === 'lanes' ? record.parallelism : parallelism);
  });
  checkCompatible(hosted, stored);
}
