import { readFileSync, statSync } from 'node:fs';
import type { CfnEventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { Duration } from 'aws-cdk-lib/core';
import { beforeAll, describe, expect, it } from 'vitest';
import { fixture, plain, Synthesized } from '../support/synth.js';
import { exampleStack, existingStream, jobStack, streamArn } from './stacks.js';

const OWN_STREAMS = { source: { kind: 'kinesis', stream: 'lines' }, sink: { kind: 'kinesis', stream: 'firsts' } };

describe("the example's stack", () => {
  let example: Synthesized;

  beforeAll(() => {
    example = new Synthesized(exampleStack());
  });

  it('has a function for each stage, the coordinator and the guard, on arm64 and Node 24', () => {
    const functions = example.all('AWS::Lambda::Function');
    expect(functions.map(({ Handler }) => Handler).sort()).toEqual([
      'index.coordinator',
      'index.guard',
      'index.stage',
      'index.stage',
    ]);
    for (const each of functions) expect(each).toMatchObject({ Runtime: 'nodejs24.x', Architectures: ['arm64'] });
    expect(example.all('AWS::Logs::LogGroup')).toHaveLength(4);
    expect(example.all('AWS::IAM::Role').flatMap(({ ManagedPolicyArns = [] }) => ManagedPolicyArns)).toEqual([]);
  });

  it('has triggers that lose nothing', () => {
    const lossless = { StartingPosition: 'TRIM_HORIZON', ParallelizationFactor: 1, BatchSize: 10_000, Enabled: true };
    const [shuffle] = example.resources('AWS::Kinesis::Stream');
    expect(example.all('AWS::Lambda::EventSourceMapping')).toEqual([
      { ...lossless, EventSourceArn: streamArn('flights'), FunctionName: example.function('flights').id },
      { ...lossless, EventSourceArn: `${shuffle?.[0]}.Arn`, FunctionName: expect.stringContaining('window') },
    ]);
  });

  it('retains both tables with point-in-time recovery, under logical ids that must never change', () => {
    const tables = example.resources('AWS::DynamoDB::Table');
    expect(tables.map(([id]) => id)).toEqual(['JobState0A30363F', 'JobProgress63ED983E']);
    for (const [, table] of tables) {
      expect(table).toMatchObject({
        DeletionPolicy: 'Retain',
        UpdateReplacePolicy: 'Retain',
        Properties: { PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true } },
      });
    }
  });

  it('wakes the coordinator and the source every minute', () => {
    expect(example.all('AWS::Events::Rule').map((rule) => [rule.ScheduleExpression, rule.Targets[0].Arn])).toEqual([
      ['rate(1 minute)', `${example.function('flights').id}.Arn`],
      ['rate(1 minute)', `${example.function('coordinator').id}.Arn`],
    ]);
  });

  it('has alarms on the metrics that the functions publish, and a dashboard', () => {
    const ofStage = ['Errors', 'IteratorAge', 'WatermarkLag', 'DeadLetters'];
    const alarms = example.all('AWS::CloudWatch::Alarm');
    expect(alarms.map(({ MetricName }) => MetricName)).toEqual([...ofStage, ...ofStage, 'Errors', 'DataLoss']);
    const { POWERTOOLS_SERVICE_NAME } = example.function('flights').properties.Environment.Variables;
    expect(alarms[3].Dimensions).toEqual([
      { Name: 'service', Value: POWERTOOLS_SERVICE_NAME },
      { Name: 'stage', Value: 'flights' },
    ]);
    expect(JSON.parse(example.all('AWS::CloudWatch::Dashboard')[0].DashboardBody).widgets.length).toBeGreaterThan(10);
  });

  it('changes no stage or stream before the state check has passed', () => {
    const [[check]] = example.resources('Custom::HeadwaterStateCheck') as [[string, unknown]];
    const types = ['AWS::Lambda::Function', 'AWS::Lambda::EventSourceMapping', 'AWS::Kinesis::Stream'];
    const unguarded = types.flatMap((type) => example.resources(type)).filter(([, r]) => !r.DependsOn?.includes(check));
    expect(unguarded.map(([id]) => id)).toEqual([example.function('guard').id]);
  });

  it("tells the command line where the job's state is", () => {
    const [output] = Object.values<{ Description: string; Value: string }>(plain(example.template.Outputs));
    const { HEADWATER_STATE_TABLE, HEADWATER_COORDINATOR_TABLE, HEADWATER_SHUFFLE_STREAMS } =
      example.function('coordinator').properties.Environment.Variables;
    expect(output?.Description).toBe('Headwater job');
    expect(JSON.parse(output?.Value ?? '')).toEqual({
      job: 'flight-delays',
      stateTable: HEADWATER_STATE_TABLE,
      coordinatorTable: HEADWATER_COORDINATOR_TABLE,
      shuffleStreams: JSON.parse(HEADWATER_SHUFFLE_STREAMS),
      args: [],
    });
  });

  it('bundles no CDK, SQL, local host or unused connector', () => {
    const { bundle } = example.function('flights');
    const sources: string[] = JSON.parse(readFileSync(`${bundle}.map`, 'utf8')).sources;
    const matches = (pattern: RegExp) =>
      [...new Set(sources.flatMap((source) => pattern.exec(source)?.[1] ?? []))].sort();
    expect(matches(/\/src\/connectors\/(\w+)/)).toEqual(['aws', 'kinesis', 'shared']);
    expect(matches(/\/@aws-sdk\/client-([\w-]+)/)).toEqual(['dynamodb', 'kinesis']);
    expect(matches(/\/(aws-cdk-lib|constructs|cdk|sql|local|cli|kafkajs|lmdb|esbuild)\//)).toEqual([]);
    expect(statSync(bundle).size).toBeLessThan(1_000_000);
  });
});

describe('StreamJob', () => {
  const logicalIds = (settings: object) =>
    Object.keys(new Synthesized(jobStack({ ...OWN_STREAMS, ...settings })).template.Resources);

  let before: string[];

  beforeAll(() => {
    before = logicalIds({});
  });

  it('keeps every logical id when a filter is added', () => {
    expect(logicalIds({ filter: true })).toEqual(before);
  });

  it('keeps its tables, but no stream or trigger, under another job name', () => {
    const kept = logicalIds({ name: 'lines-v2' }).filter((id) => before.includes(id));
    expect(kept.filter((id) => /State[0-9A-F]{8}|Progress|Shuffle|Trigger/.test(id))).toEqual(before.slice(0, 2));
  });

  it('gives each operator a function of its own when chaining is disabled', () => {
    const stack = new Synthesized(jobStack({ ...OWN_STREAMS, filter: true, unchained: true }));
    const stages = stack.all('AWS::Lambda::Function').filter(({ Handler }) => Handler === 'index.stage');
    // The source, filter, window, map and sink.
    expect(stages).toHaveLength(5);
    expect(stack.all('AWS::Kinesis::Stream')).toHaveLength(4);
    const writers = stages.filter(({ Environment }) =>
      stack
        .function(Environment.Variables.HEADWATER_STAGE)
        .statements.some((s) => s.resources.includes(streamArn('firsts'))),
    );
    expect(writers).toHaveLength(1);
  });

  it("takes settings for all stages and for one, and follows the source's own options", () => {
    const source = { kind: 'kinesis', stream: 'replaced', startAtMs: 1_700_000_000_000, enhancedFanOut: true };
    const stack = new Synthesized(
      jobStack({ ...OWN_STREAMS, source }, (scope) => ({
        sources: { in: existingStream(scope, 'bound') },
        memorySize: 512,
        batchSize: 500,
        triggersEnabled: false,
        alarms: false,
        stages: { first: { parallelism: 3, memorySize: 2048, maxBatchingWindow: Duration.seconds(5) } },
      })),
    );
    expect(['in', 'first'].map((id) => stack.function(id).properties.MemorySize)).toEqual([512, 2048]);
    expect(stack.all('AWS::Kinesis::Stream')).toMatchObject([{ ShardCount: 3 }]);
    const [consumer] = stack.resources('AWS::Kinesis::StreamConsumer');
    expect(consumer?.[1].Properties.StreamARN).toBe(streamArn('bound'));
    expect(stack.all('AWS::Lambda::EventSourceMapping')).toMatchObject([
      {
        EventSourceArn: `${consumer?.[0]}.ConsumerARN`,
        StartingPosition: 'AT_TIMESTAMP',
        StartingPositionTimestamp: 1_700_000_000,
        Enabled: false,
      },
      { BatchSize: 500, MaximumBatchingWindowInSeconds: 5, Enabled: false },
    ]);
    expect(stack.all('AWS::Events::Rule').map(({ State }) => State)).toEqual(['DISABLED', 'DISABLED']);
    expect(stack.all('AWS::CloudWatch::Alarm')).toEqual([]);
    expect(JSON.stringify(stack.all('AWS::IAM::Policy'))).not.toContain('replaced');
  });

  it('has alarms that go off for a stage whose every invocation times out', () => {
    const stack = new Synthesized(
      jobStack(OWN_STREAMS, () => ({ stages: { first: { timeout: Duration.minutes(15) } } })),
    );
    for (const stage of ['in', 'first']) {
      const { id, properties } = stack.function(stage);
      const alarms = stack.all('AWS::CloudWatch::Alarm').filter(({ Dimensions }) => Dimensions[0].Value === id);
      expect(alarms.map(({ MetricName }) => MetricName)).toEqual(['Errors', 'IteratorAge']);
      for (const { Period, EvaluationPeriods, DatapointsToAlarm = EvaluationPeriods } of alarms) {
        // Lambda pauses between retries, and dates a metric from the start of an invocation that has ended.
        const startsAgo = Array.from({ length: 100 }, (_, n) => properties.Timeout + n * (properties.Timeout + 60));
        const periods = startsAgo.map((seconds) => Math.floor(seconds / Period)).filter((n) => n < EvaluationPeriods);
        expect(new Set(periods).size).toBeGreaterThanOrEqual(DatapointsToAlarm);
      }
    }
  });

  it("refuses at synth an environment that is past Lambda's 4 KB, and takes one within it", () => {
    const stackWith = (length: number) => jobStack(OWN_STREAMS, () => ({ environment: { RULES: 'é'.repeat(length) } }));
    expect(() => new Synthesized(stackWith(1500))).not.toThrow();
    expect(() => new Synthesized(stackWith(2000))).toThrow(/at least 4\d{3} bytes, and Lambda takes 4096.*is RULES/);
  });

  it('bundles a SQL file with no parser or planner', () => {
    const stack = new Synthesized(exampleStack(fixture('worst-delays.sql')));
    const sources: string[] = JSON.parse(readFileSync(`${stack.function('flights').bundle}.map`, 'utf8')).sources;
    expect(sources.filter((source) => source.includes('/sql/runtime/'))).not.toEqual([]);
    expect(sources.filter((source) => /\/sql\/(grammar|parse|binder|planner)/.test(source))).toEqual([]);
  });

  it('refuses at synth a trigger that an escape hatch has made lossy', () => {
    const stack = jobStack(OWN_STREAMS);
    const [first, second] = stack.node.findAll().filter(({ node }) => node.id === 'Trigger') as CfnEventSourceMapping[];
    Object.assign(first ?? {}, { maximumRetryAttempts: 3 });
    second?.addPropertyOverride('ParallelizationFactor', 10);
    expect(() => new Synthesized(stack)).toThrow(
      /MaximumRetryAttempts cannot be 3\. Lambda would discard.*ParallelizationFactor cannot be 10.*Add shards or lanes/s,
    );
  });

  it.each([
    [{ retryAttempts: 3 }, /no prop retryAttempts\. Lambda would discard records/],
    [{ stages: { in: { parallelizationFactor: 2 } } }, /stages\.in\.parallelizationFactor.*Add shards or lanes/],
    [{ memory: 512 }, /no prop memory\. Its props there are .*memorySize/],
    [{ batchSize: 0 }, 'batchSize is 0. Give a whole number from 1 to 10000.'],
    [{ timeout: Duration.seconds(3) }, 'timeout is 3 seconds. Give a whole number from 10 to 900.'],
    [{ timeout: '30s' }, 'such as Duration.seconds(30)'],
    [{ sources: { in: 'a-name' } }, "cannot bind 'in' to that"],
    [{ entry: 'missing.ts' }, /missing\.ts does not exist/],
    [{ entry: fixture('not-a-job.ts') }, /not-a-job\.ts cannot be deployed\. Its default export is not a job/],
    [{ stages: { frist: {} } }, "has no stage 'frist'. It has 'in', 'first'."],
  ])('refuses the props %j', (props, message) => {
    expect(() => jobStack(OWN_STREAMS, () => props as never)).toThrow(message);
  });

  it.each([
    [{ sink: undefined }, "The sink 'out' has no connector. Give it one in the job, or bind it in StreamJob"],
    [
      { source: { kind: 'file', path: 'a.txt' } },
      "The source 'in' uses the file connector, which cannot run on Lambda.",
    ],
  ])('refuses a job with %j', (settings, message) => {
    expect(() => jobStack({ ...OWN_STREAMS, ...settings })).toThrow(message);
  });
});
