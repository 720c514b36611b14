import { setTimeout as sleep } from 'node:timers/promises';
import { explainFailure, isServiceError } from './service-errors.js';

const MAX_WAIT_MS = 300_000;
const MAX_PAUSE_MS = 2000;

export interface Resource {
  /** Such as `the Kinesis stream "clicks"`. */
  readonly title: string;
  /** Throws `ResourceNotFoundException` if there is none. */
  status(): Promise<string | undefined>;
  create(): Promise<unknown>;
}

/**
 * Creates a table or stream unless it exists, and waits until it can be used. The SDK's waiters would pause for seconds
 * where an emulator takes milliseconds.
 */
export async function ensureResource(resource: Resource): Promise<void> {
  const unless = (expected: string) => (error: unknown) => {
    if (!isServiceError(error, expected)) throw explainFailure(error, resource.title);
    return undefined;
  };
  const deadlineMs = Date.now() + MAX_WAIT_MS;
  for (let pauseMs = 5; ; pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)) {
    const status = await resource.status().catch(unless('ResourceNotFoundException'));
    if (status === 'ACTIVE' || status === 'UPDATING') return;
    if (Date.now() > deadlineMs)
      throw new Error(`Gave up waiting for ${resource.title}: it is ${status ?? 'missing'}.`);
    // Another process may be creating it too.
    if (status === undefined) await resource.create().catch(unless('ResourceInUseException'));
    await sleep(pauseMs);
  }
}
