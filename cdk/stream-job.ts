import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Connections, type IConnectable, type ISecurityGroup, SecurityGroup } from 'aws-cdk-lib/aws-ec2';
import type { IStream } from 'aws-cdk-lib/aws-kinesis';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { CfnOutput, CustomResource, Duration, Stack } from 'aws-cdk-lib/core';
import { Construct } from 'constructs';
import type { StageOutline } from '../functions/deployed/outline.js';
import { ENVIRONMENT } from '../functions/environment.js';
import { COORDINATOR_STAGE } from '../functions/metric-names.js';
import { ConfigurationError } from '../src/errors.js';
import { safeName, shortHash } from '../src/plan/names.js';
import { handlerName } from './bundle.js';
import { checkProps } from './check-props.js';
import { JobConnections } from './connections.js';
import { JobFunction, type JobFunctionProps } from './job-function.js';
import { allowStreamAudit, allowStreamWrites, triggerFromStream } from './kinesis-wiring.js';
import { createAlarms, createDashboard, type Monitored } from './monitoring.js';
import { type PackagedJob, packageJob } from './packaged-job.js';
import type { StageProps, StreamJobProps } from './props.js';
import { allowLogsToUse, allowStore, createShuffleStream, createTable } from './storage.js';
import type { SourceWiring } from './wiring.js';

const EVERY_METHOD = ['get', 'put', 'compareAndSet', 'raise', 'list', 'delete'] as const;

/**
 * Deploys a job: a function for each stage, the streams between them, two tables, the triggers, the coordinator's
 * schedule, alarms and a dashboard. Construct ids come from stage ids, so editing the job keeps its resources.
 *
 * @example
 * const readings = new Stream(stack, 'Readings');
 * const peaks = new Stream(stack, 'Peaks');
 * new StreamJob(stack, 'SensorPeaks', { entry: 'jobs/peaks.ts', sources: { readings }, sinks: { peaks } });
 */
export class StreamJob extends Construct implements IConnectable {
  /** The name that the job gives itself. */
  readonly jobName: string;
  /** Holds the job's state and its dead letters. */
  readonly stateTable: ITable;
  readonly coordinatorTable: ITable;
  /** Each stage's function, by stage id. Grant these whatever the job's own code calls. */
  readonly functions: ReadonlyMap<string, Lambda>;
  readonly coordinator: Lambda;
  readonly alarms: readonly Alarm[];
  readonly dashboard: Dashboard | undefined;

  private readonly packaged: PackagedJob;
  private readonly tables: { readonly state: Table; readonly coordinator: Table };
  private readonly securityGroups: readonly ISecurityGroup[] | undefined;
  private readonly shuffles = new Map<string, IStream>();
  private readonly sources = new Map<string, SourceWiring>();

  constructor(
    scope: Construct,
    id: string,
    private readonly props: StreamJobProps,
  ) {
    super(scope, id);
    checkProps(props);
    this.packaged = packageJob(this, props);
    const { name, stages } = this.packaged.outline;
    const { vpc, encryptionKey } = props;
    this.jobName = name;
    this.tables = { state: createTable(this, 'State', props), coordinator: createTable(this, 'Progress', props) };
    this.stateTable = this.tables.state;
    this.coordinatorTable = this.tables.coordinator;
    this.securityGroups = vpc && (props.securityGroups ?? [new SecurityGroup(this, 'SecurityGroup', { vpc })]);
    if (encryptionKey) allowLogsToUse(this, encryptionKey);

    // Under a new name a job starts afresh, so it needs triggers that start anew and streams with no old frames.
    const stagesScope = new Construct(this, `Stages-${safeName(name)}`);
    const guard = this.createGuard();
    stagesScope.node.addDependency(guard);
    const network = vpc && {
      subnetIds: vpc.selectSubnets(props.vpcSubnets).subnetIds,
      securityGroupIds: (this.securityGroups ?? []).map(({ securityGroupId }) => securityGroupId),
    };
    const connections = new JobConnections(this, name, props, network);
    for (const stage of stages) {
      if (stage.source) this.sources.set(stage.id, connections.source(stage.source));
      if (!stage.lanes) continue;
      const shards = this.settingsOf(stage).shuffleShards ?? stage.lanes.parallelism;
      this.shuffles.set(stage.id, createShuffleStream(new Construct(stagesScope, `To-${stage.id}`), shards, props));
    }

    const monitored = stages.map((stage) => this.createStage(stagesScope, stage, connections));
    const coordinator = this.createCoordinator(connections);
    coordinator.host.node.addDependency(guard);
    this.functions = new Map(monitored.map(({ stageId, host }) => [stageId, host.lambda]));
    this.coordinator = coordinator.host.lambda;
    const { alarms = {}, dashboard = true } = props;
    this.alarms = alarms ? [...monitored, coordinator].flatMap((subject) => createAlarms(subject, alarms)) : [];
    this.dashboard = dashboard ? createDashboard(this, [...monitored, coordinator], this.alarms) : undefined;
    this.addOutput();
  }

  /** The network rules of the job's functions, as in `database.connections.allowDefaultPortFrom(job)`. */
  get connections(): Connections {
    if (this.securityGroups) return new Connections({ securityGroups: [...this.securityGroups] });
    throw new ConfigurationError(`The job '${this.jobName}' is in no VPC, so it has no connections. Give it a vpc.`);
  }

  private settingsOf({ id }: StageOutline): StageProps {
    const { stages = {} } = this.props;
    return { ...this.props, ...(Object.hasOwn(stages, id) && stages[id]) };
  }

  private createStage(scope: Construct, stage: StageOutline, connections: JobConnections): Monitored {
    const source = this.sources.get(stage.id);
    // A lane wakes itself to go on with long work.
    const host = this.createFunction(scope, `Stage-${stage.id}`, [stage.id, ...stage.downstream], {
      description: `Headwater job ${this.jobName}: ${stage.name}`,
      handler: handlerName('stage'),
      stage: this.settingsOf(stage),
      environment: { [ENVIRONMENT.stage]: stage.id },
      securityGroups: this.securityGroups,
    });
    allowStore(host, this.tables.state, EVERY_METHOD);
    allowStore(host, this.tables.coordinator, ['get', 'compareAndSet', 'raise']);
    for (const sink of stage.sinks) connections.allowSink(host, sink);
    for (const { description } of [stage.source ?? [], stage.sinks].flat()) {
      if (description) host.allowDeclared({ kind: description.kind, grants: description.formatGrants });
    }
    for (const lookup of stage.lookups) connections.allowLookup(host, lookup);
    if (source) {
      source.allowProbes(host);
      source.trigger?.(host);
      // A source with no trigger is read then. So are a reset's records and replayed dead letters.
      host.runEveryMinute();
    } else {
      triggerFromStream(host, this.shuffles.get(stage.id) as IStream);
    }
    return { service: this.service, stageId: stage.id, host, lagMetric: source ? source.lagMetric : 'IteratorAge' };
  }

  private createCoordinator(connections: JobConnections): Monitored {
    const host = this.createFunction(this, 'Coordinator', [...this.shuffles.keys()], {
      description: `Headwater job ${this.jobName}: finds partitions, marks idle ones and wakes due timers`,
      handler: handlerName('coordinator'),
      stage: { memorySize: 512 },
      environment: {},
      securityGroups: this.securityGroups,
    });
    allowStore(host, this.tables.coordinator, ['get', 'compareAndSet']);
    // It starts a new job, reads replays, keeps connectors' ledgers and deletes what retired partitions leave.
    allowStore(host, this.tables.state, EVERY_METHOD);
    for (const stream of this.shuffles.values()) allowStreamAudit(host, stream);
    for (const source of this.sources.values()) {
      source.allowProbes(host);
      source.allowAudit?.(host);
    }
    for (const sink of this.packaged.outline.stages.flatMap(({ sinks }) => sinks).filter(({ tended }) => tended)) {
      connections.allowSink(host, sink);
    }
    host.runEveryMinute();
    return { service: this.service, stageId: COORDINATOR_STAGE, host, isCoordinator: true };
  }

  /** Fails a deployment whose job does not fit the stored state, before any stage or stream has been touched. */
  private createGuard(): CustomResource {
    const host = this.createFunction(this, 'Guard', [], {
      description: `Headwater job ${this.jobName}: checks a deployment against the stored state`,
      handler: handlerName('guard'),
      stage: { memorySize: 512 },
      environment: {},
    });
    allowStore(host, this.tables.coordinator, ['get']);
    const { name, stages } = this.packaged.outline;
    const shape = stages.map(({ id, lanes, downstream }) => [id, lanes, downstream]);
    return new CustomResource(this, 'StateCheck', {
      resourceType: 'Custom::HeadwaterStateCheck',
      serviceToken: host.lambda.functionArn,
      serviceTimeout: Duration.minutes(5),
      // CloudFormation runs the check only when these change.
      properties: { StageIds: stages.map(({ id }) => id), Shape: shortHash(JSON.stringify([name, shape]), 16) },
    });
  }

  /** The command line finds a stack's jobs by this output's description. */
  private addOutput(): void {
    const resources = {
      job: this.jobName,
      stateTable: this.stateTable.tableName,
      coordinatorTable: this.coordinatorTable.tableName,
      shuffleStreams: namesOf([...this.shuffles]),
      args: this.props.args ?? [],
    };
    new CfnOutput(this, 'Resources', { description: 'Headwater job', value: Stack.of(this).toJsonString(resources) });
  }

  /** `targets` are the stages that the function may send to. */
  private createFunction(
    scope: Construct,
    id: string,
    targets: readonly string[],
    props: Omit<JobFunctionProps, 'job' | 'code'>,
  ): JobFunction {
    const streams = [...this.shuffles].filter(([stageId]) => targets.includes(stageId));
    const host = new JobFunction(scope, id, {
      ...props,
      job: this.props,
      code: this.packaged.code,
      environment: {
        ...this.packaged.environment,
        ...props.environment,
        [ENVIRONMENT.stateTable]: this.tables.state.tableName,
        [ENVIRONMENT.coordinatorTable]: this.tables.coordinator.tableName,
        [ENVIRONMENT.shuffleStreams]: Stack.of(this).toJsonString(namesOf(streams)),
      },
    });
    for (const [, stream] of streams) allowStreamWrites(host, stream, 'shuffle');
    return host;
  }

  private get service(): string {
    return this.packaged.environment.POWERTOOLS_SERVICE_NAME as string;
  }
}

function namesOf(streams: readonly (readonly [stageId: string, stream: IStream])[]): Record<string, string> {
  return Object.fromEntries(streams.map(([stageId, { streamName }]) => [stageId, streamName]));
}
