import { type Command, Option } from 'commander';
import { ConfigurationError } from '../../errors.js';
import type { Target } from './open-target.js';

/** Which stored job a command is about. */
export interface TargetFlags {
  readonly state?: string;
  readonly endpoint?: string;
  readonly stack?: string;
  readonly job?: string;
  readonly prefix?: string;
}

export function prefixOption(): Option {
  return new Option(
    '--prefix <name>',
    "with --endpoint, what the names of the job's tables start with (default: headwater)",
  );
}

/** A prefix that was passed over would aim the command at another job than the one meant. */
export function checkPrefix({ prefix, endpoint, stack }: TargetFlags): void {
  if (prefix === undefined || (endpoint !== undefined && stack === undefined)) return;
  throw new ConfigurationError(
    '--prefix names the tables of a run that was given --endpoint. Give it with --endpoint and no --stack, or leave it out.',
  );
}

export function addTargetOptions(command: Command): Command {
  const options = [
    new Option('--state <folder>', 'a local run that was given this --state').conflicts(['endpoint', 'stack']),
    new Option('--endpoint <url>', 'a run that was given this --endpoint; with --stack, where the stack is'),
    new Option('--stack <name>', 'a job deployed in this CloudFormation stack'),
    new Option('--job <name>', 'which job, if there are several'),
    prefixOption(),
  ];
  for (const option of options) command.addOption(option.helpGroup('Where the job is:'));
  return command;
}

export function namesTarget({ state, endpoint, stack }: TargetFlags): boolean {
  return state !== undefined || endpoint !== undefined || stack !== undefined;
}

/** Runs `work` on the job. With `createAs`, a place that has no job yet gets one of that name. */
export async function withTarget<T>(
  flags: TargetFlags,
  work: (target: Target) => Promise<T>,
  createAs?: string,
): Promise<T> {
  // Loaded late, like each command's own work, so that `headwater run` starts quickly.
  const target = await (await import('./open-target.js')).openTarget(flags, createAs);
  try {
    return await work(target);
  } finally {
    await target.close();
  }
}
