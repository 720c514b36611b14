import { Command, InvalidArgumentError } from 'commander';
import { ConfigurationError, messageOf } from '../../errors.js';
import { parseTimestamp } from '../../formats/timestamp.js';
import type { Parallelism } from '../../operations/rebuild.js';
import { type CurrentJob, findStage } from '../../operations/stored-job.js';
import { quoteAll } from '../../plan/names.js';
import type { SourceStart } from '../../runtime/manifest.js';
import { type DrainFlags, drainOptions, parallelism, timeoutOption } from '../stored/drain-flags.js';
import { confirm, print, type StoredFlags, storedCommand, yesOption } from '../stored/output.js';
import { withTarget } from '../stored/target-flags.js';

const operations = (): Promise<typeof import('../../operations/rebuild.js')> => import('../../operations/rebuild.js');

export function rescaleCommand(): Command {
  const command = new Command('rescale')
    .description("Change a live job's parallelism. It pauses while its state is moved, and loses nothing.")
    .argument('<lanes...>', 'LANES for every keyed stage, or STAGE=LANES', parallelism)
    .addOption(timeoutOption())
    .action((lanes: Parallelism, flags: DrainFlags) =>
      withTarget(flags, async ({ job }) => {
        await (await operations()).rescale(job, lanes, drainOptions(flags));
        const now = (await job.current()).stages.flatMap((stage) =>
          stage.kind === 'lanes' ? [[stage.id, stage.parallelism] as const] : [],
        );
        print(
          flags,
          { job: job.name, parallelism: Object.fromEntries(now) },
          now.map(([id, count]) => `${id} has parallelism ${count}.`),
        );
      }),
    );
  return storedCommand(
    command,
    'headwater rescale 8 --stack Peaks',
    'headwater rescale window-3f2a1c=16 --state .state',
  );
}

export function dropStateCommand(): Command {
  const command = new Command('drop-state')
    .description(
      'Forget the state of stages that the next version of the job removes or redefines. It leaves the job paused.',
    )
    .argument('<stages...>', 'their ids, as headwater status shows them')
    .addOption(timeoutOption())
    .addOption(yesOption())
    .action((names: string[], flags: DrainFlags) =>
      withTarget(flags, async ({ job }) => {
        const { dropState, stagesToDrop } = await operations();
        const dropped = stagesToDrop(await job.current(), names);
        if (dropped.length > 0)
          await confirm(
            flags,
            `This deletes all that ${quoteAll(dropped)} of ${job.name} holds, open windows included.`,
          );
        await dropState(job, names, drainOptions(flags));
        print(flags, { job: job.name, dropped, paused: true }, [
          `Dropped ${quoteAll(names)}. Deploy the other version of the job, and then: headwater resume`,
        ]);
      }),
    );
  return storedCommand(command, 'headwater drop-state window-3f2a1c --stack Peaks');
}

interface StartPosition {
  readonly source: string;
  readonly partition: string;
  readonly position: string;
}

interface ResetFlags extends StoredFlags {
  readonly fromTime?: number;
  readonly fromPosition?: readonly StartPosition[];
}

export function resetCommand(): Command {
  const command = new Command('reset')
    .description('Forget all state, and read the sources again: from their starts, a time, or positions.')
    .option('--from-time <time>', 'pass over records that reached their stream or topic before this', time)
    .option('--from-position <source/partition=position>', 'start this partition at this record', startPosition)
    .addOption(yesOption())
    .action((flags: ResetFlags) =>
      withTarget(flags, async ({ job }) => {
        const starts = await startsOf(await job.current(), flags);
        await confirm(
          flags,
          `This deletes all the state and dead letters of ${job.name}, and its sinks get every result again.`,
        );
        await (await operations()).reset(job, starts);
        print(flags, { job: job.name, reset: true }, [`${job.name} will read its sources again.`]);
      }),
    );
  return storedCommand(
    command,
    'headwater reset --stack Peaks --from-time 2026-12-01T00:00:00Z',
    'headwater reset --state .state --from-position readings/0=5000 --yes',
  );
}

async function startsOf(
  { manifest, stages, tasks }: CurrentJob,
  { fromTime, fromPosition = [] }: ResetFlags,
): Promise<Map<string, SourceStart>> {
  const sources = stages.filter((stage) => stage.kind === 'source');
  const starts = new Map(sources.map(({ id }) => [id, { arrivalMs: fromTime, positions: new Map<string, string>() }]));
  for (const { source, partition, position } of fromPosition) {
    const stage = findStage(sources, source);
    const { partitions, retired } = await tasks.table.roster(stage);
    const known = [...retired, ...partitions.map(({ id }) => id)];
    if (!known.includes(partition))
      throw new ConfigurationError(`'${source}' has no partition '${partition}'. It has: ${quoteAll(known)}.`);
    starts.get(stage.id)?.positions.set(partition, position);
  }
  for (const [id, record] of fromTime === undefined ? [] : manifest.stages) {
    if (record.kind !== 'source' || ['kinesis', 'kafka'].includes(record.connector?.kind ?? '')) continue;
    if (starts.get(id)?.positions.size) continue;
    throw new ConfigurationError(
      `The records of '${record.name}' have no arrival times. Give it --from-position ${id}/PARTITION=POSITION.`,
    );
  }
  return starts;
}

function time(text: string): number {
  try {
    return parseTimestamp(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function startPosition(text: string, earlier: readonly StartPosition[] = []): StartPosition[] {
  const [, source, partition, position] = /^([^/]+)\/(.+)=0*(\d+)$/.exec(text) ?? [];
  if (source && partition && position) return [...earlier, { source, partition, position }];
  throw new InvalidArgumentError('Write SOURCE/PARTITION=POSITION, such as readings/0=5000.');
}
