import { randomUUID } from 'node:crypto';
import { customSink, customSource, DataLossError, type Job, job, type StreamEnvironment, tumbling } from 'headwater';
import { cloudWatchLogs, kinesis } from 'headwater/kinesis';
import { coordinatorHandler, type LambdaHandler, stageHandler } from 'headwater/lambda';
import { afterAll, afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { awsClients, awsPorts } from '../../functions/aws-ports.js';
import { resourcesFromEnvironment } from '../../functions/environment.js';
import { kinesisTrigger } from '../../src/connectors/kinesis/trigger.js';
import { planJob } from '../../src/plan/plan-job.js';
import type { DeadLetter } from '../../src/runtime/dead-letters.js';
import { JobRuntime } from '../../src/runtime/job-runtime.js';
import { ensureTable } from '../../src/state-dynamo/ensure-table.js';
import { AGGREGATE, AGGREGATE_WITH_BAD_MD5, lambdaRecord, logMessage, sequence } from '../kinesis/samples.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { ok, refuse, startAwsProxy } from '../support/aws-proxy.js';
import { shardId, TestStream } from '../support/kinesis-streams.js';
import { eventually } from '../support/servers/index.js';

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);
const clients = awsClients(aws.url);
await TestStream.create(aws.url, 1, 'input');

const contextWith = (remainingMs: number) => ({
  awsRequestId: 'request-1',
  getRemainingTimeInMillis: () => remainingMs,
});
const CONTEXT = contextWith(60_000);

let written: unknown[];
let printed: Record<string, unknown>[];
let shuffle: TestStream;

const collect = () =>
  customSink<unknown>({ write: (records) => void written.push(...records.map(({ value }) => value)) });
const metricsOf = (stage: string) => printed.filter((line) => line._aws && line.stage === stage);
const logs = () => printed.filter((line) => line.level);

/** Sets up what `StreamJob` would, and gives a way to start a container of each function. */
function deploy(build: (env: StreamEnvironment) => void) {
  const deployed: Job = job('shop', build);
  const plan = planJob(deployed.graph([]));
  const [source = '', lanes = ''] = plan.stages.map(({ id }) => id);
  vi.stubEnv('HEADWATER_SHUFFLE_STREAMS', JSON.stringify({ [lanes]: shuffle.name }));
  const container = (stage: string): LambdaHandler => {
    const handler = stageHandler(deployed);
    return (event, context) => {
      vi.stubEnv('HEADWATER_STAGE', stage);
      return handler(event, context);
    };
  };
  return {
    ids: { source, lanes },
    source: () => container(source),
    coordinator: () => coordinatorHandler(deployed),
    async triggerLanes() {
      const batch = { partition: shardId(0), records: await shuffle.records() };
      await container(lanes)(kinesisTrigger(shuffle.name).toEvent(batch), CONTEXT);
    },
    async deadLetters() {
      const runtime = await JobRuntime.open(plan, awsPorts(clients, resourcesFromEnvironment(), {}));
      const letters: DeadLetter[] = [];
      for await (const letter of runtime.deadLetters()) letters.push(letter);
      return letters;
    },
  };
}

const copying = (env: StreamEnvironment) => void env.source('in', kinesis({ stream: 'input' })).sink('out', collect());

const summing = (env: StreamEnvironment) =>
  void env
    .source('in', kinesis<{ time: number; n: number }>({ stream: 'input' }))
    .eventTime('time')
    .keyBy(() => 'all')
    .window(tumbling('10s'))
    .sum('n')
    .sink('out', collect());

const eventOf = (...values: unknown[]) => ({
  Records: values.map((value, index) => lambdaRecord(index, typeof value === 'string' ? value : JSON.stringify(value))),
});

beforeEach(async () => {
  [written, printed] = [[], []];
  shuffle = await TestStream.create(aws.url);
  for (const name of ['HEADWATER_STATE_TABLE', 'HEADWATER_COORDINATOR_TABLE']) {
    vi.stubEnv(name, randomUUID());
    await ensureTable(clients.dynamodb, process.env[name] as string);
  }
  vi.stubEnv('AWS_ENDPOINT_URL', proxy.url);
  proxy.reset();
  for (const stream of [process.stdout, process.stderr]) {
    vi.spyOn(stream, 'write').mockImplementation((line) => Boolean(printed.push(JSON.parse(String(line)))));
  }
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

afterAll(() => Promise.all([proxy.stop(), aws.stop()]));

describe('a Kinesis source stage', () => {
  it("counts an aggregate's records once each and in order, and reports a corrupt aggregate once", async () => {
    const { source, deadLetters } = deploy(copying);
    const Records = [lambdaRecord(1, AGGREGATE), lambdaRecord(2, AGGREGATE_WITH_BAD_MD5), lambdaRecord(3, '{"n":4}')];
    await source()({ Records }, CONTEXT);
    await source()({ Records }, CONTEXT);
    expect(written).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }, { n: 4 }]);
    expect(await deadLetters()).toMatchObject([
      {
        reason: expect.stringContaining('MD5'),
        at: { partition: shardId(0), position: sequence(2) },
        bytes: new Uint8Array(AGGREGATE_WITH_BAD_MD5),
      },
    ]);
  });

  it('gives log events their own event times, and skips control messages', async () => {
    const { source } = deploy((env) => {
      env
        .source('in', cloudWatchLogs({ stream: 'input' }))
        .eventTime('timestamp')
        .process((event, context, out) => out.collect([event.message, context.timestamp]))
        .sink('out', collect());
    });
    const messages = [logMessage('DATA_MESSAGE', ['a', 'b', 'c']), logMessage('CONTROL_MESSAGE', ['check'])];
    await source()({ Records: messages.map((data, index) => lambdaRecord(index, data)) }, CONTEXT);
    expect(written).toEqual([
      ['a', 1000],
      ['b', 2000],
      ['c', 3000],
    ]);
  });

  it('skips by record when batches are cut anew, and tells apart sequence numbers that a double cannot', async () => {
    const { source } = deploy(copying);
    const { Records } = eventOf(1, 2, 3, 4, 5, 6, 7);
    for (const batch of [Records.slice(0, 5), Records.slice(0, 2), Records.slice(2)]) {
      await source()({ Records: batch }, CONTEXT);
    }
    expect(written).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });

  it('fails the invocation at its deadline with nothing left running, and retries finish the batch', async () => {
    const { source } = deploy(copying);
    const values = [...Array(40).keys()];
    const handler = source();
    await expect(handler(eventOf(...values), contextWith(1))).rejects.toThrow('ran out of time');
    expect(written.length).toBeGreaterThan(0);
    await handler(eventOf(...values), CONTEXT);
    expect(written).toEqual(values);
    expect(logs().map(({ level }) => level)).toEqual(['INFO']);
  });

  it('fails, logs why and dead-letters nothing when DynamoDB is down, even on its first invocation', async () => {
    const { source, deadLetters } = deploy(copying);
    const handler = source();
    proxy.inject('BatchGetItem', refuse('InternalServerError', 500), 5);
    await expect(handler(eventOf(1), CONTEXT)).rejects.toThrow('InternalServerError');
    await handler(eventOf(1), CONTEXT);
    expect(written).toEqual([1]);
    expect(await deadLetters()).toEqual([]);
    expect(logs()).toMatchObject([
      { level: 'ERROR', service: 'shop', function_request_id: 'request-1', error: { name: 'InternalServerError' } },
    ]);
  });
});

describe('metrics', () => {
  it('are embedded in the log once an invocation, by job and stage', async () => {
    const { source, triggerLanes, ids } = deploy(summing);
    const values = [{ time: 1000, n: 1 }, '{secret', { time: 2000, n: 2 }, { time: 15_000, n: 4 }, { time: 0, n: 8 }];
    await source()(eventOf(...values), CONTEXT);
    await triggerLanes();

    expect(written).toMatchObject([{ n: 3 }]);
    expect(metricsOf(ids.source)).toMatchObject([{ service: 'shop', RecordsIn: 5, DeadLetters: 1 }]);
    const [lanes] = metricsOf(ids.lanes);
    expect(lanes).toMatchObject({
      RecordsIn: 4,
      RecordsOut: 1,
      LateRecords: 1,
      // The head, the progress row, and the note that a new container leaves in case it dies.
      WriteUnits: 3,
      _aws: { CloudWatchMetrics: [{ Namespace: 'Headwater', Dimensions: [['service', 'stage']] }] },
    });
    expect(lanes?.StateSize).toBeGreaterThan(0);
    expect(lanes?.ReadUnits).toBeGreaterThan(0);
    expect(Math.abs(Date.now() - 15_000 - Number(lanes?.WatermarkLag))).toBeLessThan(120_000);
    expect(logs()).toMatchObject([{ level: 'WARN', message: 'Records were dead-lettered.', count: 1 }]);
    expect(JSON.stringify(printed)).not.toContain('secret');
  });

  it('count a conflict between two containers', async () => {
    const { source, ids } = deploy(copying);
    const { Records } = eventOf(1, 2, 3);
    const [first, second] = [source(), source()];
    for (const [index, handler] of [first, second, first].entries())
      await handler({ Records: [Records[index]] }, CONTEXT);
    expect(written).toEqual([1, 2, 3]);
    expect(metricsOf(ids.source).map((line) => line.Conflicts)).toEqual([undefined, undefined, 1]);
  });

  it('show the lag of a stalled stage, through the coordinator', async () => {
    const { source, triggerLanes, coordinator, ids } = deploy(summing);
    const time = Date.UTC(2023, 0, 1);
    await coordinator()({ source: 'aws.events' }, CONTEXT);
    await source()(eventOf({ time, n: 1 }), CONTEXT);
    await triggerLanes();
    printed = [];
    await coordinator()({ source: 'aws.events' }, CONTEXT);
    for (const stage of Object.values(ids)) {
      expect(metricsOf(stage)).toMatchObject([{ WatermarkLag: expect.closeTo(Date.now() - time, -6) }]);
    }
    expect(metricsOf('coordinator')[0]).not.toHaveProperty('WriteUnits');
  });
});

it("raises the coordinator's loss metric when a source's stream is not the one that it was", async () => {
  const { coordinator } = deploy(copying);
  await coordinator()({}, CONTEXT);
  proxy.inject('DescribeStreamSummary', refuse('AccessDeniedException'));
  await coordinator()({}, CONTEXT);
  proxy.inject('DescribeStreamSummary', () => ok({ StreamDescriptionSummary: { StreamCreationTimestamp: 1 } }));
  await expect(coordinator()({}, CONTEXT)).rejects.toThrow('was deleted and made again');
  expect(metricsOf('coordinator').map((line) => line.DataLoss)).toEqual([undefined, undefined, 1]);
  expect(logs()).toMatchObject([
    { level: 'WARN', message: expect.stringContaining('Could not check for lost records') },
    { level: 'ERROR' },
  ]);
});

it('probes a Kafka source for loss, though it has no idle timeout to ask for a probe', async () => {
  const read = () => Promise.reject(new DataLossError('Offsets were deleted.'));
  const topic = { ...customSource({ read }), description: { kind: 'kafka' } };
  const { coordinator } = deploy((env) => void env.source('in', topic).sink('out', collect()));
  await expect(coordinator()({}, CONTEXT)).rejects.toThrow('Offsets were deleted.');
  expect(metricsOf('coordinator')).toMatchObject([{ DataLoss: 1 }]);
});

describe('a source with no trigger', () => {
  it('is pulled to its end by a scheduled invocation, and the coordinator then fires its windows', async () => {
    const { source, triggerLanes, coordinator } = deploy((env) => {
      env
        .fromSequence(1, 12_000)
        .map((n) => ({ n }))
        .eventTime('n')
        .keyBy(() => 'all')
        .window(tumbling('1h'))
        .sum('n')
        .sink('out', collect());
    });
    let ended = false;
    const pulling = source()({ source: 'aws.events' }, contextWith(900_000)).finally(() => {
      ended = true;
    });
    await eventually(() => triggerLanes().then(() => ended));
    await pulling;
    await coordinator()({ source: 'aws.events' }, CONTEXT);
    await triggerLanes();
    expect(written).toEqual([{ n: (12_000 * 12_001) / 2 }]);
  });

  it('is pulled until near the deadline if it never ends, and the next invocation goes on from there', async () => {
    const endless = customSource({ read: ({ after = 0 }) => [{ position: after + 1, value: after + 1 }] });
    const { source } = deploy((env) => void env.source('in', endless).sink('out', collect()));
    for (let timeoutMs = 300; timeoutMs < 1000 || written.length < 3; timeoutMs *= 2) {
      await source()({}, contextWith(timeoutMs));
    }
    expect(written).toEqual(written.map((_, index) => index + 1));
  });

  it("is left to the next minute's invocation, however long the function's timeout", async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const slow = customSource({
      read({ after = 0 }) {
        vi.setSystemTime(Date.now() + 10_000);
        return [{ position: after + 1, value: after + 1 }];
      },
    });
    const { source } = deploy((env) => void env.source('in', slow).sink('out', collect()));
    const beganMs = Date.now();
    await source()({ source: 'aws.events' }, contextWith(900_000));
    expect(Date.now() - beganMs).toBeLessThanOrEqual(60_000);
  });
});

it('says what its environment lacks', async () => {
  const handler = () => stageHandler(job('shop', copying))(eventOf(1), CONTEXT);
  await expect(handler()).rejects.toThrow('HEADWATER_STAGE is not set');
  vi.stubEnv('HEADWATER_STAGE', 'gone');
  await expect(handler()).rejects.toThrow("has no stage 'gone'");
  vi.stubEnv('HEADWATER_SHUFFLE_STREAMS', 'a=b');
  await expect(handler()).rejects.toThrow('must be a JSON object of stream names');
});
