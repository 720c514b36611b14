import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { HeadwaterError, messageOf } from '../errors.js';
import type { ConnectorContext } from '../plan/connector.js';
import { MemoryStore } from '../state/memory-store.js';
import { warn } from './terminal.js';

// What stands in for the runtime, when a command uses a connector with no job around it.

const TRIES = 4;
const RETRY_DELAY_MS = 500;

/** The context of a connector that belongs to no job, and remembers nothing. */
export function standaloneContext(name: string): ConnectorContext {
  return { job: name, instance: randomUUID().slice(0, 8), name, ledger: { store: new MemoryStore(), partition: name } };
}

/** Tries again a few times after an outage. A person is waiting, so it does not go on for long. */
export async function persistently<T>(work: () => T | Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof HeadwaterError) throw error;
      if (tries === TRIES) throw new HeadwaterError(`Gave up after ${TRIES} tries: ${messageOf(error)}`);
      warn(`${messageOf(error)} Trying again.`);
      await sleep(RETRY_DELAY_MS * tries);
    }
  }
}
