import type { ISecurityGroup } from 'aws-cdk-lib/aws-ec2';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { Architecture, type CfnFunction, type Code, Function as Lambda, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Duration, RemovalPolicy, Stack, Validations } from 'aws-cdk-lib/core';
import { Construct } from 'constructs';
import type { ConnectorDescription } from '../src/plan/connector.js';
import { checkEnvironment } from './check-environment.js';
import type { StageProps, StreamJobProps } from './props.js';

/** What Lambda calls to put a function in a VPC. */
const NETWORK_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

export interface JobFunctionProps {
  readonly job: StreamJobProps;
  readonly stage: StageProps;
  readonly description: string;
  readonly code: Code;
  readonly handler: string;
  readonly environment: Readonly<Record<string, string>>;
  /** Given for a function that runs in the job's VPC. */
  readonly securityGroups?: readonly ISecurityGroup[];
}

/** One of a job's functions, with a log group and a role of its own. The role starts with only that log group. */
export class JobFunction extends Construct {
  readonly lambda: Lambda;
  readonly stage: StageProps;
  readonly triggersEnabled: boolean;
  private readonly role: Role;
  private readonly granted = new Set<string>();
  private readonly wildcardReasons = new Set<string>();

  constructor(scope: Construct, id: string, props: JobFunctionProps) {
    super(scope, id);
    const { job, stage, securityGroups } = props;
    this.stage = stage;
    this.triggersEnabled = job.triggersEnabled ?? true;
    this.role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    const logGroup = new LogGroup(this, 'Logs', {
      retention: job.logRetention ?? RetentionDays.ONE_MONTH,
      removalPolicy: job.removalPolicy ?? RemovalPolicy.RETAIN,
      encryptionKey: job.encryptionKey,
    });
    this.allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]);
    if (securityGroups) this.allowNetwork(NETWORK_ACTIONS);
    this.lambda = new Lambda(this, 'Function', {
      description: props.description.slice(0, 256),
      code: props.code,
      handler: props.handler,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: stage.memorySize ?? 1024,
      timeout: stage.timeout ?? Duration.minutes(1),
      environment: { NODE_OPTIONS: '--enable-source-maps', ...props.environment },
      environmentEncryption: job.encryptionKey,
      layers: job.layers && [...job.layers],
      role: this.role,
      logGroup,
      ...(securityGroups && { vpc: job.vpc, vpcSubnets: job.vpcSubnets, securityGroups: [...securityGroups] }),
    });
    this.node.addValidation({ validate: () => checkEnvironment(this.lambda.node.defaultChild as CfnFunction) });
    // The CDK makes every function depend on its role, which cfn-lint calls redundant.
    (this.lambda.node.defaultChild as CfnFunction).addMetadata('cfn-lint', { config: { ignore_checks: ['W3005'] } });
    Validations.of(this.lambda).acknowledge({
      id: 'AwsSolutions-L1',
      reason: "The runtime is pinned, so that a release of the CDK cannot change a running job's version of Node.",
    });
  }

  /** `wildcardReason` says why a resource has a `*` in it. */
  allow(actions: readonly string[], resources: readonly string[], wildcardReason?: string): void {
    const grant = JSON.stringify([actions, resources]);
    if (resources.length === 0 || this.granted.has(grant)) return;
    this.granted.add(grant);
    this.role.addToPrincipalPolicy(new PolicyStatement({ actions: [...new Set(actions)], resources: [...resources] }));
    if (!wildcardReason || this.wildcardReasons.has(wildcardReason)) return;
    this.wildcardReasons.add(wildcardReason);
    Validations.of(this.role).acknowledge({ id: 'AwsSolutions-IAM5', reason: wildcardReason });
  }

  allowNetwork(actions: readonly string[]): void {
    this.allow(actions, ['*'], "Lambda's network interfaces do not exist yet, and EC2's Describe calls take no ARN.");
  }

  /** Lets a service use a customer's key on the function's behalf. */
  allowKey(key: IKey | undefined, ...actions: string[]): void {
    key?.grant(this.role, ...actions);
  }

  /** Grants what a connector says that it calls. */
  allowDeclared({ kind, grants = [] }: ConnectorDescription): void {
    const { partition, region, account } = Stack.of(this);
    const places: Readonly<Record<string, string>> = { partition, region, account };
    for (const { actions, resources } of grants) {
      const arns = resources.map((arn) =>
        arn.replace(/\{(partition|region|account)\}/g, (_, name) => places[name] ?? ''),
      );
      const hasWildcard = arns.some((arn) => arn.includes('*'));
      this.allow(actions, arns, hasWildcard ? `The ${kind} connector names what it writes at run time.` : undefined);
    }
  }

  /** Has the function invoked every minute. A failed run is not retried, since the next one does its work. */
  runEveryMinute(): void {
    this.lambda.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.minutes(1) });
    new Rule(this, 'Schedule', {
      enabled: this.triggersEnabled,
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new LambdaFunction(this.lambda)],
    });
  }
}
