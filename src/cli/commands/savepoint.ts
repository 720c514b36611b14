import { Command } from 'commander';
import type { Parallelism } from '../../operations/rebuild.js';
import { describeBytes, describeTime } from '../../operations/units.js';
import { readManifest } from '../../runtime/manifest.js';
import { type DrainFlags, drainOptions, parallelism, timeoutOption } from '../stored/drain-flags.js';
import { confirm, print, type StoredFlags, storedCommand, yesOption } from '../stored/output.js';
import { withTarget } from '../stored/target-flags.js';

export function savepointCommand(): Command {
  const command = new Command('savepoint')
    .description("Copy all of a job's state and source positions, as of one moment. The job pauses meanwhile.")
    .argument('<to>', 'a new folder, or s3://bucket/prefix')
    .addOption(timeoutOption())
    .action(save);
  return storedCommand(
    command,
    'headwater savepoint s3://backups/peaks/monday --stack Peaks',
    'headwater savepoint ./monday --state .state',
  );
}

async function save(to: string, flags: DrainFlags): Promise<void> {
  const { takeSavepoint } = await import('../../operations/savepoint.js');
  const { withArchive } = await import('../stored/archive.js');
  await withTarget(flags, async ({ job, awsEndpoint }) => {
    const bytes = await withArchive(to, awsEndpoint, (archive) => takeSavepoint(job, archive, drainOptions(flags)));
    print(flags, { job: job.name, savepoint: to, bytes }, [`Saved ${job.name} to ${to} (${describeBytes(bytes)}).`]);
  });
}

interface RestoreFlags extends StoredFlags {
  readonly parallelism?: Parallelism;
  readonly positions: boolean;
}

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description("Replace a job's state with a savepoint's, or start a new job from one.")
    .argument('<from>', "the savepoint's folder, or s3://bucket/prefix")
    .option('--parallelism <lanes>', 'LANES, or STAGE=LANES', parallelism)
    .option('--no-positions', 'keep the state, and read the sources from their starts, such as files on a laptop')
    .addOption(yesOption())
    .action(load);
  return storedCommand(
    command,
    'headwater restore s3://backups/peaks/monday --stack Peaks',
    'headwater restore ./monday --state .state --no-positions',
  );
}

async function load(from: string, flags: RestoreFlags): Promise<void> {
  const { openSavepoint } = await import('../../operations/savepoint.js');
  const { restore } = await import('../../operations/rebuild.js');
  const { withArchive } = await import('../stored/archive.js');
  await withArchive(from, flags.endpoint === 'aws' ? undefined : flags.endpoint, async (archive) => {
    const savepoint = await openSavepoint(archive);
    const takenAt = describeTime(savepoint.takenAtMs);
    await withTarget(
      flags,
      async ({ job }) => {
        if (await readManifest(job.ports.coordinator, job.name)) {
          await confirm(
            flags,
            `This replaces all the state of ${job.name}, and sends its sinks everything since ${takenAt} again.`,
          );
        }
        await restore(job, savepoint, flags);
        print(flags, { job: job.name, savepoint: from, takenAt }, [`Restored ${job.name} as of ${takenAt}.`]);
      },
      savepoint.job,
    );
  });
}
