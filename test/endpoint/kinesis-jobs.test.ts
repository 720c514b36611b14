import { type Job, job, json, tumbling } from 'headwater';
import { kinesis } from 'headwater/kinesis';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { KinesisStream } from '../../src/connectors/kinesis/stream.js';
import { openEndpointHost } from '../../src/local/endpoint-host.js';
import { runToEnd } from '../../src/local/run-to-end.js';
import { totalsOf } from '../../src/local/totals.js';
import { planJob } from '../../src/plan/plan-job.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { loseReply, refuse, startAwsProxy } from '../support/aws-proxy.js';
import { sortedLines } from '../support/example-oracles.js';
import { shardId, TestStream } from '../support/kinesis-streams.js';
import { eventually } from '../support/servers/index.js';

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);

afterAll(() => Promise.all([proxy.stop(), aws.stop()]));

interface Step {
  key: string;
  n: number;
  time: number;
}

const KEYS = Array.from({ length: 12 }, (_, index) => `key-${index}`);
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
const steps = (from: number, to: number, time?: number) =>
  range(from, to).flatMap((n) => KEYS.map((key) => ({ key, n, time: time ?? n })));

/** Lists each key's records of a minute, in the order in which they were processed. */
const histories = (name: string): Job =>
  job(name, (env) => {
    env
      .source('steps', kinesis({ stream: `${name}-in`, format: json<Step>() }))
      .eventTime('time')
      .map(({ key, n }) => ({ key, history: [n] }))
      .keyBy('key')
      .window(tumbling('1m'))
      .reduce((a, b) => ({ key: a.key, history: [...a.history, ...b.history] }))
      .sink('histories', kinesis({ stream: `${name}-out`, key: ({ key }) => key }));
  });

async function start(name: string, endpoint = aws.url) {
  const plan = planJob(histories(name).graph([]), { parallelism: 3 });
  const host = await openEndpointHost(plan, { endpoint });
  const stopping = new AbortController();
  const running = runToEnd(host, { batchSize: 7, signal: stopping.signal });
  onTestFinished(async () => {
    stopping.abort();
    await running;
    await host.close();
  });
  const input = await TestStream.create(aws.url, 1, `${name}-in`);
  const output = await TestStream.create(aws.url, 1, `${name}-out`);
  const totals = async () => Object.fromEntries(totalsOf(plan, await host.runtime.progress()));
  return { host, plan, input, output, totals };
}

/** Runs `between` each time that there is something new to read. */
async function reshardInMidWindow(input: TestStream, between: (sent: number) => Promise<unknown>): Promise<void> {
  const put = (values: Step[]) => input.putJson(values, ({ key }) => key);
  await put(steps(0, 5));
  await between(5 * KEYS.length);
  await input.split(0);
  await put(steps(5, 10));
  await between(10 * KEYS.length);
  await input.merge(1, 2);
  await put([...steps(10, 15), ...steps(15, 16, 60_000)]);
  const used = new Set((await input.records()).map((record) => record.shardId));
  expect([...used]).toEqual([0, 1, 2, 3].map(shardId));
}

const EXPECTED = sortedLines(KEYS.map((key) => ({ key, history: range(0, 15) })));

it("loses nothing and keeps each key's order when a shard splits and merges under a running window", async () => {
  const { input, output, totals } = await start('live');
  await reshardInMidWindow(input, (sent) => eventually(async () => (await totals()).in === sent));
  await eventually(async () => expect(await totals()).toEqual({ in: 16 * KEYS.length, out: KEYS.length }));
  expect(sortedLines(await output.values())).toEqual(EXPECTED);
});

it('does the same from a backlog, while calls are throttled, fail and lose their replies', async () => {
  await reshardInMidWindow(await TestStream.create(aws.url, 1, 'backlog-in'), async () => {});
  const { output, totals } = await start('backlog', proxy.url);
  for (let round = 0; round < 3; round++) {
    for (const action of ['PutItem', 'PutRecords', 'GetRecords']) {
      proxy.inject(action, (_input, forward) => forward(), 2);
      proxy.inject(action, loseReply);
      proxy.inject(action, refuse('InternalFailure', 500), round === 0 ? 5 : 1);
    }
  }
  proxy.inject('PutItem', refuse('ProvisionedThroughputExceededException'));
  await eventually(async () => expect(await totals()).toEqual({ in: 16 * KEYS.length, out: KEYS.length }));
  expect([...new Set(sortedLines(await output.values()))]).toEqual(EXPECTED);
});

it('follows a shuffle stream that is split under it', async () => {
  const { input, output, totals } = await start('shuffled', proxy.url);
  await input.putJson(steps(0, 8));
  await eventually(async () => (await totals()).in === 8 * KEYS.length);
  const created = proxy.calls.findLast(({ input }) => input.StreamName?.startsWith('headwater-shuffled'));
  await (await TestStream.create(aws.url, 1, created?.input.StreamName)).split(0);
  await input.putJson([...steps(8, 15), ...steps(15, 16, 60_000)]);
  await eventually(async () => expect(sortedLines(await output.values())).toEqual(EXPECTED));
});

it("creates a job's own streams on an emulator", async () => {
  const host = await openEndpointHost(planJob(histories('created').graph([])), { endpoint: aws.url });
  await host.close();
  const { client } = await TestStream.create(aws.url);
  for (const name of ['created-in', 'created-out'])
    expect(await new KinesisStream(client, name).shards()).toHaveLength(1);
});

it('says what is wrong with an endpoint', async () => {
  const plan = planJob(histories('nowhere').graph([]));
  await expect(openEndpointHost(plan, { endpoint: '127.0.0.1:4566' })).rejects.toThrow('is not a URL');
  const stopped = await startAwsEmulators();
  await stopped.stop();
  await expect(openEndpointHost(plan, { endpoint: stopped.url })).rejects.toThrow(
    `Cannot set up the job's tables and streams at ${stopped.url}: connect ECONNREFUSED`,
  );
});
