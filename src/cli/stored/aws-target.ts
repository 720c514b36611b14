import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { DescribeTableCommand, paginateListTables } from '@aws-sdk/client-dynamodb';
import { type AwsClients, awsClients, awsPorts } from '../../../functions/aws-ports.js';
import { awsClientConfig } from '../../connectors/aws/client-config.js';
import { kinesis } from '../../connectors/kinesis/kinesis.js';
import { ConfigurationError, HeadwaterError, messageOf } from '../../errors.js';
import { endpointUrl } from '../../local/endpoint-host.js';
import { DEFAULT_PREFIX, tableNamesOf } from '../../local/endpoint-resources.js';
import type { Prober } from '../../operations/status.js';
import type { SourceReader } from '../../plan/source.js';
import { JobKeys } from '../../runtime/keys.js';
import { readManifest } from '../../runtime/manifest.js';
import type { RuntimePorts } from '../../runtime/ports.js';
import { replayOf } from '../../runtime/replays.js';
import { OpenOnce } from '../../runtime/settle.js';
import { ensureTable } from '../../state-dynamo/ensure-table.js';
import { onlyJob } from './only-job.js';
import type { TargetFlags } from './target-flags.js';

/** How `StreamJob` marks the output that says where its job is. */
const STACK_OUTPUT_DESCRIPTION = 'Headwater job';

interface Located {
  readonly job: string;
  readonly stateTable: string;
  readonly coordinatorTable: string;
  readonly args?: readonly string[];
}

type Tables = Pick<RuntimePorts, 'state' | 'coordinator'>;

export interface AwsTarget extends Pick<Located, 'job' | 'args'> {
  readonly tables: Tables;
  readonly probe: Prober;
  readonly awsEndpoint: string | undefined;
  close(): Promise<void>;
}

/** Finds a job's tables: in its stack's outputs, or by the names that `headwater run --endpoint` gives them. */
export async function openAwsTarget(flags: TargetFlags, createAs: string | undefined): Promise<AwsTarget> {
  const awsEndpoint = endpointUrl(flags.endpoint ?? 'aws');
  const clients = awsClients(awsEndpoint);
  const locating =
    flags.stack === undefined
      ? locateByName(clients, flags, createAs)
      : locateInStack(flags.stack, flags.job, awsEndpoint);
  const located = await locating.catch((error: unknown) => {
    if (error instanceof HeadwaterError) throw error;
    const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error).split('\n')[0];
    throw new ConfigurationError(
      `Cannot find the job at ${awsEndpoint ?? process.env.AWS_ENDPOINT_URL ?? 'AWS'}: ${reason}. Check the name, your credentials (AWS_PROFILE) and the region (AWS_REGION).`,
    );
  });
  const { state, coordinator } = awsPorts(clients, { ...located, shuffleStreams: {} }, {});
  const tables = { state, coordinator };
  return {
    job: located.job,
    args: located.args,
    tables,
    awsEndpoint,
    probe: kinesisProber(located.job, tables, awsEndpoint),
    async close() {
      clients.dynamodb.destroy();
      clients.kinesis.destroy();
    },
  };
}

async function locateInStack(
  stack: string,
  wanted: string | undefined,
  endpoint: string | undefined,
): Promise<Located> {
  const client = new CloudFormationClient(awsClientConfig(endpoint));
  const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: stack })).finally(() => client.destroy());
  const jobs = (Stacks?.[0]?.Outputs ?? [])
    .filter(({ Description }) => Description === STACK_OUTPUT_DESCRIPTION)
    .map(({ OutputValue }) => JSON.parse(OutputValue ?? '') as Located)
    .filter(({ job }) => wanted === undefined || job === wanted);
  onlyJob(
    jobs.map(({ job }) => job),
    `the stack ${stack}`,
    undefined,
  );
  return jobs[0] as Located;
}

async function locateByName(
  { dynamodb, endpoint }: AwsClients,
  flags: TargetFlags,
  createAs: string | undefined,
): Promise<Located> {
  const { prefix = DEFAULT_PREFIX } = flags;
  const found: string[] = [];
  if (flags.job === undefined) {
    for await (const { TableNames = [] } of paginateListTables({ client: dynamodb }, {})) {
      const jobs = TableNames.map((table) => table.slice(prefix.length + 1, table.lastIndexOf('-')));
      found.push(...jobs.filter((job, index) => tableNamesOf(job, prefix).coordinatorTable === TableNames[index]));
    }
  }
  const job = flags.job ?? onlyJob(found, `the tables named ${prefix}-… at ${endpoint ?? 'AWS'}`, createAs);
  const tables = tableNamesOf(job, prefix);
  for (const TableName of Object.values(tables)) {
    if (createAs === undefined) await dynamodb.send(new DescribeTableCommand({ TableName }));
    else await ensureTable(dynamodb, TableName);
  }
  return { job, ...tables };
}

/** A Kinesis stream can be asked with no more than its name. Other sources need the job's own settings and secrets. */
function kinesisProber(job: string, { state, coordinator }: Tables, awsEndpoint: string | undefined): Prober {
  const readers = new OpenOnce<string, SourceReader | undefined>();
  const open = async (stage: string): Promise<SourceReader | undefined> => {
    const manifest = await readManifest(coordinator, job);
    const record = manifest?.stages.get(stage);
    const connector = record?.kind === 'source' ? record.connector : undefined;
    if (!manifest || connector?.kind !== 'kinesis' || !connector.target) return undefined;
    const ledger = { store: state, partition: new JobKeys(job).ledgerPartition('source', record?.name ?? stage) };
    return kinesis({ stream: connector.target }).openReader({
      job,
      instance: manifest.instance,
      name: stage,
      awsEndpoint,
      ledger,
    });
  };
  return async (stage, partition, cursor) => {
    if (replayOf(partition) !== undefined) return undefined;
    // The status is most needed when something is broken, so it does without what it cannot get.
    return readers
      .get(stage, () => open(stage))
      .then((reader) => reader?.probe(partition, cursor))
      .catch(() => undefined);
  };
}
