import { HeadwaterError, messageOf } from '../errors.js';
import type { Plan, Stage } from '../plan/plan.js';
import type { Connectors } from './connectors.js';
import type { CoordinatorTable } from './coordinator-table.js';
import type { DeadLetterBox } from './dead-letters.js';
import type { JobKeys } from './keys.js';
import type { RuntimePorts } from './ports.js';
import type { Tuning } from './tuning.js';

/** What all of a container's tasks share. */
export interface Services {
  readonly plan: Plan;
  readonly instance: string;
  readonly ports: RuntimePorts;
  readonly tuning: Tuning;
  readonly keys: JobKeys;
  readonly table: CoordinatorTable;
  readonly connectors: Connectors;
  readonly deadLetters: DeadLetterBox;
}

/** Does work that will be made up for if a service fails now. */
export async function bestEffort(
  ports: RuntimePorts,
  stage: Stage,
  what: string,
  work: () => Promise<void>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof HeadwaterError) throw error;
    ports.observe?.({ type: 'warning', stage: stage.id, message: `Will ${what} later: ${messageOf(error)}` });
  }
}

/** A random id of `length` letters and digits. */
export function randomId(ports: RuntimePorts, length: number): string {
  return Array.from({ length }, () => Math.floor(ports.random() * 36).toString(36)).join('');
}
