import { type AwsClients, awsClients, awsPorts, type Observer } from '../../functions/aws-ports.js';
import type { Container, LambdaHandler } from '../../functions/container.js';
import { createCoordinatorHandler } from '../../functions/coordinator-handler.js';
import type { LossWatch } from '../../functions/loss-watch.js';
import { createStageHandler, PolledEvent } from '../../functions/stage-handler.js';
import { ConfigurationError } from '../errors.js';
import type { Plan, SourceStage, Stage } from '../plan/plan.js';
import type { PartitionBatch } from '../plan/source.js';
import { sourceOf } from '../runtime/connectors.js';
import type { PassResult } from '../runtime/coordinator.js';
import { JobRuntime } from '../runtime/job-runtime.js';
import { JobKeys } from '../runtime/keys.js';
import { replayOf } from '../runtime/replays.js';
import { allSettled } from '../runtime/settle.js';
import { ensureResources } from './endpoint-resources.js';
import type { Host } from './host.js';
import { ShufflePoller } from './shuffle-poller.js';

/** Every invocation gets the longest timeout that Lambda allows. */
const LAMBDA_CONTEXT = { getRemainingTimeInMillis: () => 900_000 };

/** While sources are busy, frames gather for this long between polls, as they do on Lambda. */
const BUSY_POLL_INTERVAL_MS = 250;

export interface EndpointOptions extends Observer {
  /** The URL that serves both DynamoDB and Kinesis, or `aws` for the AWS SDK's own endpoints. */
  readonly endpoint: string;
  /** What the names of the job's tables and shuffle streams start with. By default, `headwater`. */
  readonly prefix?: string;
}

/** Runs the real handlers in this process, against DynamoDB and Kinesis. It creates the tables and streams they need. */
export async function openEndpointHost(plan: Plan, options: EndpointOptions): Promise<Host> {
  const clients = awsClients(endpointUrl(options.endpoint));
  try {
    const resources = await ensureResources(plan, clients, options.prefix);
    const ports = awsPorts(clients, resources, options);
    const keys = new JobKeys(plan.name);
    const pollers = await allSettled(
      plan.stages
        .filter((stage) => stage.kind === 'lanes')
        .map((stage) => {
          const checkpoint = { store: ports.coordinator, key: { ...keys.manifest(), name: `poller/${stage.id}` } };
          return ShufflePoller.open(stage, clients, resources.shuffleStreams[stage.id] as string, checkpoint);
        }),
    );
    return new EndpointHost(await JobRuntime.open(plan, ports), ports.lossWatch, clients, pollers);
  } catch (error) {
    disconnect(clients);
    throw error;
  }
}

class EndpointHost implements Host {
  /** All handlers share one, because standard input can be opened only once. */
  private readonly container: Container;
  private readonly handlers = new Map<Stage, LambdaHandler>();
  private sourcesBusy = false;
  private polledAtMs = 0;

  constructor(
    readonly runtime: JobRuntime,
    lossWatch: LossWatch,
    private readonly clients: AwsClients,
    private readonly pollers: readonly ShufflePoller[],
  ) {
    this.container = { runtime: async () => runtime, lossWatch };
  }

  invokeSource(stage: SourceStage, batch: PartitionBatch): Promise<void> {
    this.sourcesBusy = true;
    const trigger = replayOf(batch.partition) === undefined ? sourceOf(stage).trigger : undefined;
    return this.invoke(stage, trigger?.toEvent(batch) ?? new PolledEvent(batch));
  }

  async pollShuffles(): Promise<boolean> {
    const gathering = this.sourcesBusy && Date.now() - this.polledAtMs < BUSY_POLL_INTERVAL_MS;
    this.sourcesBusy = false;
    if (gathering) return true;
    let found = false;
    for (const poller of this.pollers)
      found = (await poller.poll((event) => this.invoke(poller.stage, event))) || found;
    this.polledAtMs = Date.now();
    return found;
  }

  coordinate(): Promise<PassResult> {
    return new Promise((resolve, reject) => {
      createCoordinatorHandler(this.container, resolve)(scheduledEvent(), LAMBDA_CONTEXT).catch(reject);
    });
  }

  async close(): Promise<void> {
    try {
      await allSettled([this.runtime.close(), ...this.pollers.map((poller) => poller.save())]);
    } finally {
      disconnect(this.clients);
    }
  }

  private invoke(stage: Stage, event: unknown): Promise<void> {
    const handler = this.handlers.get(stage) ?? createStageHandler(this.container, stage.id);
    this.handlers.set(stage, handler);
    return handler(event, LAMBDA_CONTEXT);
  }
}

function scheduledEvent(): object {
  return { source: 'aws.events', 'detail-type': 'Scheduled Event', time: new Date().toISOString(), detail: {} };
}

/** The URL that an endpoint stands for. `aws` has none. */
export function endpointUrl(endpoint: string): string | undefined {
  if (endpoint === 'aws') return undefined;
  if (/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)) return endpoint;
  throw new ConfigurationError(
    `The endpoint '${endpoint}' is not a URL. Give one such as http://localhost:4566, or 'aws' for a real account.`,
  );
}

function disconnect({ dynamodb, kinesis }: AwsClients): void {
  dynamodb.destroy();
  kinesis.destroy();
}
