import { InvalidArgumentError, Option } from 'commander';
import { KEY_GROUPS } from '../../limits.js';
import type { PauseOptions } from '../../operations/pause.js';
import type { Parallelism } from '../../operations/rebuild.js';
import { wholeNumber } from '../flags.js';
import type { StoredFlags } from './output.js';

const DAY_SECONDS = 86_400;

/** The flags of a command that pauses the job. */
export interface DrainFlags extends StoredFlags {
  readonly timeout?: number;
}

export function timeoutOption(): Option {
  return new Option('--timeout <seconds>', 'how long to wait for what is in flight (default: 300)').argParser(
    wholeNumber(DAY_SECONDS),
  );
}

export function drainOptions({ timeout }: DrainFlags): PauseOptions {
  return { timeoutMs: timeout && timeout * 1000 };
}

/** Collects `LANES`, for every stage, or any number of `STAGE=LANES`. */
export function parallelism(text: string, earlier?: Parallelism): Parallelism {
  const at = text.lastIndexOf('=');
  const lanes = wholeNumber(KEY_GROUPS)(text.slice(at + 1));
  if (at < 0 && earlier === undefined) return lanes;
  if (at < 0 || typeof earlier === 'number')
    throw new InvalidArgumentError('Give one number, or STAGE=LANES for each stage to change.');
  return new Map(earlier).set(text.slice(0, at), lanes);
}
