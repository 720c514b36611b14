import { ConfigurationError } from '../src/errors.js';

/** The environment variables through which a deployment tells a function about its resources. */
export const ENVIRONMENT = {
  stateTable: 'HEADWATER_STATE_TABLE',
  coordinatorTable: 'HEADWATER_COORDINATOR_TABLE',
  /** A JSON object of stream names by stage id. */
  shuffleStreams: 'HEADWATER_SHUFFLE_STREAMS',
  stage: 'HEADWATER_STAGE',
} as const;

/** The tables and streams of one job. */
export interface JobResources {
  readonly stateTable: string;
  readonly coordinatorTable: string;
  readonly shuffleStreams: Readonly<Record<string, string>>;
}

export function resourcesFromEnvironment(): JobResources {
  return {
    stateTable: requiredVariable(ENVIRONMENT.stateTable),
    coordinatorTable: requiredVariable(ENVIRONMENT.coordinatorTable),
    shuffleStreams: parseStreams(process.env[ENVIRONMENT.shuffleStreams] || '{}'),
  };
}

export function requiredVariable(name: string): string {
  const value = process.env[name];
  if (value) return value;
  throw new ConfigurationError(
    `The environment variable ${name} is not set. Set it, or deploy the job with StreamJob.`,
  );
}

function parseStreams(text: string): Record<string, string> {
  try {
    return Object.fromEntries(Object.entries(JSON.parse(text) as Record<string, string>));
  } catch {
    throw new ConfigurationError(
      `The environment variable ${ENVIRONMENT.shuffleStreams} must be a JSON object of stream names by stage id.`,
    );
  }
}
