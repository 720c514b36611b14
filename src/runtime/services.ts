import { HeadwaterError, messageOf } from '../errors.js';
import type { Plan } from '../plan/plan.js';
import type { Connectors } from './connectors.js';
import type { CoordinatorTable } from './coordinator-table.js';
import type { DeadLetterBox } from './dead-letters.js';
import type { GenerationKeys } from './keys.js';
import type { Manifest } from './manifest.js';
import type { RuntimePorts } from './ports.js';
import type { Replays } from './replays.js';
import type { Tuning } from './tuning.js';

/** What all of a container's tasks share, for one generation of the job. */
export interface Services {
  readonly plan: Plan;
  /** The latest that the container has read. Its generation stays the same. */
  manifest: Manifest;
  readonly ports: RuntimePorts;
  readonly tuning: Tuning;
  readonly keys: GenerationKeys;
  readonly table: CoordinatorTable;
  readonly connectors: Connectors;
  readonly deadLetters: DeadLetterBox;
  readonly replays: Replays;
}

/** Does work that will be made up for if a service fails now. */
export async function bestEffort(
  ports: RuntimePorts,
  stage: string,
  what: string,
  work: () => Promise<void>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof HeadwaterError) throw error;
    ports.observe?.({ type: 'warning', stage, message: `Will ${what} later: ${messageOf(error)}` });
  }
}

/** The job is paused. The input stays in its stream, to be offered again. */
export class PausedError extends Error {
  override name = 'PausedError';

  constructor(job: string) {
    super(`The job '${job}' is paused. It goes on after: headwater resume`);
  }
}
