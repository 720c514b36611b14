import { randomUUID } from 'node:crypto';
import { DeleteStreamCommand, IncreaseStreamRetentionPeriodCommand } from '@aws-sdk/client-kinesis';
import { customSink, DataLossError, job } from 'headwater';
import { kinesis } from 'headwater/kinesis';
import { afterAll, afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { openEndpointHost } from '../../src/local/endpoint-host.js';
import type { Host } from '../../src/local/host.js';
import type { SourceStage } from '../../src/plan/plan.js';
import { planJob } from '../../src/plan/plan-job.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { shardId, TestStream } from '../support/kinesis-streams.js';
import { eventually } from '../support/servers/index.js';

const aws = await startAwsEmulators();
const START = '2030-01-01T00:00:00.000Z';

let input: TestStream;
let host: Host;
let source: SourceStage;
let warnings: string[];
let writes: number;

/** The emulator shares the clock, so its records really do expire. */
const pass = (hours: number) => vi.setSystemTime(Date.now() + hours * 3_600_000);

async function open(): Promise<void> {
  const counting = job(input.name, (env) => {
    env
      .source('in', kinesis<{ n: number }>({ stream: input.name }))
      .keyBy(() => 'all')
      .sum('n')
      .sink(
        'out',
        customSink(() => {}),
      );
  });
  const plan = planJob(counting.graph([]));
  source = plan.stages[0] as SourceStage;
  host = await openEndpointHost(plan, {
    endpoint: aws.url,
    observe: (event) => event.type === 'warning' && warnings.push(event.message),
    onCapacity: ({ writeUnits }) => {
      writes += writeUnits;
    },
  });
}

async function runHours(hours: number, eachHour: () => Promise<unknown> = async () => {}): Promise<void> {
  for (let hour = 0; hour < hours; hour++) {
    pass(1);
    await eachHour();
    await host.coordinate();
  }
}

const readSource = async () => host.invokeSource(source, { partition: shardId(0), records: await input.records() });

async function drainShuffle(): Promise<void> {
  await host.pollShuffles();
  await host.pollShuffles();
}

beforeEach(async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(START) });
  [warnings, writes] = [[], 0];
  input = await TestStream.create(aws.url, 1, randomUUID());
  await open();
  await host.coordinate();
  await input.putJson([{ n: 1 }]);
  await readSource();
  await drainShuffle();
});

afterEach(async () => {
  await host.close();
  vi.useRealTimers();
});

afterAll(() => aws.stop());

describe('a source', () => {
  it('that is quiet for longer than its retention has lost nothing, and costs one write an hour to watch', async () => {
    writes = 0;
    await runHours(30, () => host.coordinate());
    expect({ warnings, writes }).toEqual({ warnings: [], writes: 30 });
  });

  it('that a stuck stage leaves unread is reported when its record expires, and not before', async () => {
    pass(0.5);
    await input.putJson([{ n: 2 }]);
    await runHours(24);
    expect(warnings).toEqual([]);
    await runHours(3);
    expect(warnings).toEqual([
      expect.stringContaining(
        'between 2030-01-01T00:30:00.000Z and 2030-01-01T01:30:00.000Z have passed its retention',
      ),
    ]);
  });

  it('that is read just in time is not reported', async () => {
    await input.putJson([{ n: 2 }]);
    await runHours(23);
    await runHours(3, () => readSource().then(drainShuffle));
    expect(warnings).toEqual([]);
  });

  it('is reported after an outage of the whole job, even if the stage catches up first', async () => {
    await host.close();
    await input.putJson([{ n: 2 }]);
    pass(48);
    await input.putJson([{ n: 3 }]);
    await open();
    await readSource();
    await drainShuffle();
    await runHours(2);
    expect(warnings).toEqual([expect.stringContaining(`"${input.name}" between ${START} and 2030-01-02T01:00`)]);
  });

  it('with a longer retention outlasts the same outage', async () => {
    await input.client.send(new IncreaseStreamRetentionPeriodCommand({ ...input.address, RetentionPeriodHours: 72 }));
    pass(48);
    await host.coordinate();
    expect(warnings).toEqual([]);
  });

  it('that was deleted and made again stops the job', async () => {
    await input.client.send(new DeleteStreamCommand(input.address));
    await eventually(() => expect(input.summary()).rejects.toThrow('Cannot find'));
    pass(0.1);
    await TestStream.create(aws.url, 1, input.name);
    for (const _ of [1, 2])
      await expect(host.coordinate()).rejects.toThrow(/deleted and made again at 2030-01-01T00:0/);
  });
});

describe('a shuffle stream', () => {
  beforeEach(async () => {
    await input.putJson([{ n: 2 }]);
    await readSource();
  });

  it('whose frames expire unread stops the job, and names them', async () => {
    await runHours(23);
    pass(2);
    await drainShuffle();
    const error = await host.coordinate().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(DataLossError);
    expect(error.message).toMatch(
      /^Frames 2 to 2 from in\/shardId-0+ to .* have expired unread from the shuffle stream/,
    );
  });

  it('whose lane catches up in time is not reported', async () => {
    await runHours(23);
    await drainShuffle();
    await runHours(3);
    expect(warnings).toEqual([]);
  });
});
