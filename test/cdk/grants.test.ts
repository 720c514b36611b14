import { cpSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, it, vi } from 'vitest';
import { awsClients, awsPorts } from '../../functions/aws-ports.js';
import type { ShardRecord } from '../../src/connectors/kinesis/record.js';
import { kinesisTrigger } from '../../src/connectors/kinesis/trigger.js';
import { replayDeadLetters } from '../../src/operations/dead-letters.js';
import { StoredJob } from '../../src/operations/stored-job.js';
import { NewFiles } from '../../src/state/files.js';
import { ensureTable } from '../../src/state-dynamo/ensure-table.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { type Call, startAwsProxy } from '../support/aws-proxy.js';
import { FLIGHTS } from '../support/example-oracles.js';
import { shardId, TestStream } from '../support/kinesis-streams.js';
import { Synthesized } from '../support/synth.js';
import { exampleStack } from './stacks.js';

/** What Lambda's poller calls with a function's role, on the stream that triggers it. */
const POLLER = [
  'DescribeStream',
  'DescribeStreamSummary',
  'GetRecords',
  'GetShardIterator',
  'ListShards',
  'ListStreams',
];
/** A task looks through its items for garbage once in so many commits. */
const COMMITS_PER_SWEEP = 64;
const HOUR_MS = 3_600_000;

const aws = await startAwsEmulators();
const proxy = await startAwsProxy(aws.url);

afterAll(async () => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  await Promise.all([proxy.stop(), aws.stop()]);
});

/** On the emulators, a resource has its logical id for a name. */
const nameOf = (arn: string) => arn.replace(/\.Arn$/, '').replace(/^.*\//, '');

function describeCall({ service, action, input }: Call): string {
  const resource = input.TableName ?? input.StreamARN ?? input.StreamName ?? Object.keys(input.RequestItems)[0];
  return `${service}:${action} ${nameOf(resource)}`;
}

/** A container of the deployed bundle, which notes every call that it makes. */
async function containerOf(stack: Synthesized, name: string) {
  const { properties, statements } = stack.function(name);
  const enter = () => {
    for (const [variable, value] of Object.entries<string>(properties.Environment.Variables))
      vi.stubEnv(variable, value);
  };
  // A copy is a module of its own, and Vitest leaves one in node_modules as it is.
  const outdir = dirname(stack.templateFile);
  const asset = readdirSync(outdir).find((entry) => entry.startsWith(`asset.${properties.Code.S3Key.split('.')[0]}`));
  const copy = join(outdir, 'node_modules', `${name}.mjs`);
  cpSync(join(outdir, asset as string, 'index.mjs'), copy);
  enter();
  const handler = (await import(copy))[properties.Handler.replace('index.', '')];
  const called = new Set<string>();
  const granted = statements
    .flatMap(({ actions, resources }) =>
      actions.flatMap((action) => resources.map((arn) => `${action} ${nameOf(arn)}`)),
    )
    .filter((grant) => !grant.startsWith('logs:'));
  return {
    called,
    granted: new Set(granted),
    async invoke(event: unknown, remainingMs = 60_000) {
      enter();
      proxy.reset();
      await handler(event, { getRemainingTimeInMillis: () => remainingMs }).finally(() => {
        for (const call of proxy.calls) called.add(describeCall(call));
      });
    },
  };
}

/** Gives a stream's new records as Lambda's event, and notes what the poller would have called for them. */
function triggerOf(stream: TestStream, shard: number, called: Set<string>) {
  for (const action of POLLER) called.add(`kinesis:${action} ${stream.name}`);
  const eventOf = (records: ShardRecord[]) =>
    kinesisTrigger(stream.name).toEvent({ partition: shardId(shard), records });
  let seen = 0;
  return async () => {
    const records = (await stream.records()).slice(seen);
    seen += records.length;
    return records.map((record) => eventOf([record]));
  };
}

it('grants each function every call that it makes, and nothing that it never calls', async () => {
  const stack = new Synthesized(exampleStack());
  const { Variables } = stack.function('coordinator').properties.Environment;
  const [[laneStage, shuffleName]] = Object.entries<string>(JSON.parse(Variables.HEADWATER_SHUFFLE_STREAMS));
  const { HEADWATER_STATE_TABLE: stateTable, HEADWATER_COORDINATOR_TABLE: coordinatorTable } = Variables;
  for (const table of [stateTable, coordinatorTable]) await ensureTable(awsClients(aws.url).dynamodb, table);
  const names = ['flights', shuffleName, 'delays'];
  const [flights, shuffle] = await Promise.all(
    names.map((name) => TestStream.create(aws.url, name === 'flights' ? 2 : 1, name)),
  );
  vi.stubEnv('AWS_ENDPOINT_URL', proxy.url);
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  for (const output of [process.stdout, process.stderr]) vi.spyOn(output, 'write').mockReturnValue(true);

  const source = await containerOf(stack, 'flights');
  const lanes = await containerOf(stack, laneStage);
  const coordinator = await containerOf(stack, 'coordinator');
  const [newFlights, newFrames] = [triggerOf(flights, 2, source.called), triggerOf(shuffle, 0, lanes.called)];
  const send = async (values: unknown[]) => {
    await flights.putJson(values);
    for (const event of await newFlights()) await source.invoke(event);
  };

  // The coordinator starts the job, retires two shards, and deletes an item that a crash left in one.
  await coordinator.invoke({ source: 'aws.events' });
  const tables = { stateTable, coordinatorTable, shuffleStreams: {} };
  const job = new StoredJob('flight-delays', awsPorts(awsClients(aws.url), tables, {}));
  const [files, leftover] = [(await job.current()).tasks.files(`flights/${shardId(0)}`), new NewFiles(0, 'crashed')];
  leftover.write(new Uint8Array(1));
  await files.save(leftover);
  await flights.merge(0, 1);
  await coordinator.invoke({ source: 'aws.events' });
  expect(await files.list('', 10)).toEqual([]);

  // Each stage dead-letters a record, and commits often enough to sweep.
  await send([{}, { ...FLIGHTS[0], delay: undefined }, ...FLIGHTS.slice(0, COMMITS_PER_SWEEP)]);
  for (const event of await newFrames()) await lanes.invoke(event);

  // The coordinator lists a replay of the letters, and looks at how far it has been read.
  expect(await replayDeadLetters(job)).toBe(2);
  for (const scheduled of [coordinator, coordinator, source]) await scheduled.invoke({ source: 'aws.events' });
  for (const event of await newFrames()) await lanes.invoke(event);

  // A lane runs out of time with windows left to fire, so both it and the coordinator wake it.
  await send([FLIGHTS[1000]]);
  for (const event of await newFrames()) await lanes.invoke(event, 0);
  await coordinator.invoke({ source: 'aws.events' });
  for (const event of await newFrames()) await lanes.invoke(event);

  // A frame lies unread for longer than its stream keeps it.
  await send([FLIGHTS[1001]]);
  vi.setSystemTime(Date.now() + 2 * HOUR_MS);
  await coordinator.invoke({ source: 'aws.events' });
  vi.setSystemTime(Date.now() + 23 * HOUR_MS);
  await expect(coordinator.invoke({ source: 'aws.events' })).rejects.toThrow('have expired unread');

  for (const { called, granted } of [source, lanes, coordinator])
    expect.soft([...called].sort()).toEqual([...granted].sort());
});
