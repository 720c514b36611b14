import type { Payload } from '../../formats/format.js';
import { cannot, codeOf } from './file-errors.js';

const CLOSED_PIPE = ['EPIPE', 'EOF', 'ERR_STREAM_DESTROYED', 'ECONNRESET'];

function leaveToCallback(): void {}

/** Whether a write failed only because its reader has had enough, as `head` does. */
export function isClosedPipe(thrown: unknown): boolean {
  return CLOSED_PIPE.includes(codeOf(thrown));
}

/** Resolves once the operating system has the payload, or nobody is left to read it. */
export function writeStandard(stream: NodeJS.WritableStream, payload: Payload): Promise<void> {
  // An error event with no listener would end the process.
  if (!stream.listeners('error').includes(leaveToCallback)) stream.on('error', leaveToCallback);
  return new Promise<void>((resolve, reject) => {
    stream.write(payload, (error) => (error && !isClosedPipe(error) ? reject(error) : resolve()));
  }).catch(cannot('write', 'standard output'));
}
