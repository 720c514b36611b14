import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isClosedPipe } from '../connectors/files/standard-output.js';
import { EXIT } from './exit.js';
import { warn } from './terminal.js';

const closing = new AbortController();

// With no listener, any command's output to a closed pipe would end in a stack trace.
process.stdout.on('error', (error) => {
  if (isClosedPipe(error)) return closing.abort();
  warn(`Standard output failed: ${error.message}`);
  process.exitCode = EXIT.failed;
});

/** Aborted once whoever reads standard output has had enough, as `head` does. */
export const outputClosed: AbortSignal = closing.signal;

/** A signal that Ctrl-C aborts. A second Ctrl-C meets Node's default, which is to exit. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  process.once('SIGINT', () => controller.abort()).once('SIGTERM', () => controller.abort());
  return controller.signal;
}

export async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Waits, unless the signal comes first. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => {});
}
