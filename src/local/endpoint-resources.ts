import { type AwsClients, awsPorts } from '../../functions/aws-ports.js';
import type { JobResources } from '../../functions/environment.js';
import { isEmulator } from '../connectors/aws/endpoint.js';
import { ensureStream } from '../connectors/kinesis/ensure-stream.js';
import type { KinesisSettings } from '../connectors/kinesis/settings.js';
import { KinesisStream } from '../connectors/kinesis/stream.js';
import { isDeployable } from '../connectors/shared/deployable.js';
import { ConfigurationError, HeadwaterError, messageOf } from '../errors.js';
import { safeName } from '../plan/names.js';
import type { Plan } from '../plan/plan.js';
import { sinkNodesOf } from '../runtime/connectors.js';
import { ensureManifest } from '../runtime/manifest.js';
import { allSettled } from '../runtime/settle.js';
import { ensureTable } from '../state-dynamo/ensure-table.js';

/** One process reads every lane, so more shards would only mean more calls. */
const SHARDS_PER_STREAM = 1;

export const DEFAULT_PREFIX = 'headwater';

export function tableNamesOf(job: string, prefix: string): Omit<JobResources, 'shuffleStreams'> {
  const base = safeName(`${prefix}-${job}`);
  return { stateTable: `${base}-state`, coordinatorTable: `${base}-coordinator` };
}

/** Finds or creates the job's tables and shuffle streams, and on an emulator its own Kinesis streams too. */
export async function ensureResources(plan: Plan, clients: AwsClients, prefix = DEFAULT_PREFIX): Promise<JobResources> {
  const tables = tableNamesOf(plan.name, prefix);
  try {
    await allSettled(Object.values(tables).map((table) => ensureTable(clients.dynamodb, table)));
    const ports = awsPorts(clients, { ...tables, shuffleStreams: {} }, {});
    // A job that starts afresh must not meet the frames of the one before it.
    const { instance } = await ensureManifest(plan, ports);
    const laneStages = plan.stages.filter((stage) => stage.kind === 'lanes');
    const shuffleStreams = Object.fromEntries(
      laneStages.map(({ id }) => [id, `${safeName(`${prefix}-${plan.name}-${id}`)}-${instance}`]),
    );
    for (const name of Object.values(shuffleStreams)) {
      await ensureStream(new KinesisStream(clients.kinesis, name), SHARDS_PER_STREAM);
    }
    if (isEmulator(clients.endpoint)) await ensureOwnStreams(plan, clients.endpoint);
    return { ...tables, shuffleStreams };
  } catch (error) {
    if (error instanceof HeadwaterError) throw error;
    throw new ConfigurationError(
      `Cannot set up the job's tables and streams at ${clients.endpoint ?? 'AWS'}: ${reasonOf(error)}. ` +
        'Check that DynamoDB and Kinesis both answer there.',
      { cause: error },
    );
  }
}

/** On a real account a missing stream is more likely a wrong name, and a new one would cost money. */
async function ensureOwnStreams(plan: Plan, awsEndpoint: string | undefined): Promise<void> {
  const sources = plan.stages.flatMap((stage) => (stage.kind === 'source' ? [stage.node] : []));
  for (const node of [...sources, ...sinkNodesOf(plan)]) {
    const connector = node.kind === 'source' ? node.source : node.sink;
    if (connector?.description.kind !== 'kinesis' || !isDeployable(connector)) continue;
    const stream = KinesisStream.connect(connector.settings as KinesisSettings, { name: node.name, awsEndpoint });
    await ensureStream(stream, SHARDS_PER_STREAM).finally(() => stream.client.destroy());
  }
}

/** A refused connection to `localhost` is an `AggregateError` with no message of its own. */
function reasonOf(error: unknown): string {
  return messageOf(error instanceof AggregateError ? error.errors[0] : error).split('\n')[0] as string;
}
