import { existsSync } from 'node:fs';
import { ConfigurationError } from '../../errors.js';
import type { Prober } from '../../operations/status.js';
import { type OperationPorts, StoredJob } from '../../operations/stored-job.js';
import { MANIFEST_NAME } from '../../runtime/keys.js';
import { systemClock } from '../../runtime/ports.js';
import { tell } from '../terminal.js';
import { onlyJob } from './only-job.js';
import type { TargetFlags } from './target-flags.js';

/** How long an operation waits in silence before it says what for. */
const TELL_AFTER_MS = 3000;

export interface Target {
  readonly job: StoredJob;
  readonly probe?: Prober;
  readonly awsEndpoint?: string;
  /** The arguments that a deployed job was given. */
  readonly args?: readonly string[];
  close(): Promise<void>;
}

export async function openTarget(flags: TargetFlags, createAs: string | undefined): Promise<Target> {
  if (flags.state !== undefined) return openFolder(flags.state, flags.job, createAs);
  if (flags.endpoint === undefined && flags.stack === undefined) {
    throw new ConfigurationError('Say where the job is, with --state FOLDER, --endpoint URL or --stack NAME.');
  }
  const { job, tables, ...rest } = await (await import('./aws-target.js')).openAwsTarget(flags, createAs);
  return { ...rest, job: new StoredJob(job, portsOver(tables)) };
}

async function openFolder(folder: string, wanted: string | undefined, createAs: string | undefined): Promise<Target> {
  const { databasePath, openStateFolder } = await import('../../local/state-folder.js');
  if (createAs === undefined && !existsSync(databasePath(folder))) {
    throw new ConfigurationError(
      `There is no job's state in ${folder}. Give the folder that headwater run --state was given.`,
    );
  }
  const { close, ...tables } = openStateFolder(folder);
  const name = wanted ?? onlyJob(tables.coordinator.partitionsWith(MANIFEST_NAME), folder, createAs);
  return { job: new StoredJob(name, portsOver(tables)), close };
}

function portsOver(tables: Pick<OperationPorts, 'state' | 'coordinator'>): OperationPorts {
  let toldAtMs = Date.now();
  const onWait = (what: string): void => {
    if (Date.now() - toldAtMs < TELL_AFTER_MS) return;
    toldAtMs = Date.now();
    tell(`Waiting for ${what}. Only a running job can do that.`);
  };
  return { ...tables, clock: systemClock, random: Math.random, onWait };
}
