import { CommanderError } from 'commander';
import { ConfigurationError, HeadwaterError, IncompatibleJobError, JobDefinitionError } from '../errors.js';
import { paint, printableLines, tell } from './terminal.js';
import { showUserCode } from './user-code.js';

export const EXIT = { failed: 1, misused: 2, interrupted: 130 } as const;

export const EXIT_CODES_HELP = `
Exit codes:
  0    Done, even if some records were dead-lettered
  ${EXIT.failed}    The job stopped: a bad record, damaged state, or a service that stayed down
  ${EXIT.misused}    The command, the job or one of its inputs cannot be used as given
  ${EXIT.interrupted}  Interrupted`;

/** Says what went wrong, and returns the exit code for it. */
export function reportFailure(error: unknown): number {
  // Commander has had its say already.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.misused;
  const place = showUserCode(error);
  const isOurs = error instanceof HeadwaterError;
  // A fault that is neither foreseen nor in the user's code needs its whole stack.
  const text = isOurs ? error.message : place || !(error instanceof Error) ? String(error) : error.stack;
  tell(`${paint('red', 'error:')} ${printableLines(String(text))}${place ? `\n${place}` : ''}`);
  const misused = [ConfigurationError, JobDefinitionError, IncompatibleJobError].some((kind) => error instanceof kind);
  return misused ? EXIT.misused : EXIT.failed;
}
