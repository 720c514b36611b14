import { CommanderError } from 'commander';
import { ConfigurationError, HeadwaterError, IncompatibleJobError, JobDefinitionError } from '../errors.js';
import { paint, tell } from './terminal.js';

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
  const prefix = paint('red', 'error:');
  if (!(error instanceof HeadwaterError)) {
    tell(`${prefix} ${error instanceof Error ? error.stack : String(error)}`);
    return EXIT.failed;
  }
  const place = userFrameOf(error.cause) ?? userFrameOf(error);
  tell(`${prefix} ${error.message}${place ? `\n${place}` : ''}`);
  const misused = [ConfigurationError, JobDefinitionError, IncompatibleJobError].some((kind) => error instanceof kind);
  return misused ? EXIT.misused : EXIT.failed;
}

const OWN_CODE = new URL('../../', import.meta.url).pathname;

/** The innermost line of the stack that is in the user's own code. */
function userFrameOf(error: unknown): string | undefined {
  const lines = error instanceof Error ? (error.stack?.split('\n') ?? []) : [];
  const frames = lines.filter((line) => /^ {4}at .*:\d+:\d+\)?$/.test(line));
  return frames.find((frame) => !frame.includes(OWN_CODE) && !/node:|node_modules/.test(frame));
}
