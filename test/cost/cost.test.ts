import { randomBytes } from 'node:crypto';
import { customSink, job } from 'headwater';
import { describe, expect, it } from 'vitest';
import { sensorSample } from '../../bench/sensor-sample.js';
import { sensorPeaks } from '../../bench/sensor-workload.js';
import { awsClients } from '../../functions/aws-ports.js';
import { managedFlinkFloor, monthlyBill } from '../../src/cost/bill.js';
import { crossoverRate } from '../../src/cost/crossover.js';
import { estimate } from '../../src/cost/estimate.js';
import { Meter } from '../../src/cost/meter.js';
import { readSample } from '../../src/cost/sample.js';
import { planJob } from '../../src/plan/plan-job.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { DynamoStore } from '../../src/state-dynamo/dynamo-store.js';
import { ensureTable } from '../../src/state-dynamo/ensure-table.js';
import { toLines, workspace } from '../cli/workspace.js';
import { startAwsEmulators } from '../support/aws-emulators.js';

const key = (name: string) => ({ partition: 'task', name });

describe('the meter', () => {
  it("counts the units that dynalite's ConsumedCapacity reports, on both sides of each boundary", async () => {
    const aws = await startAwsEmulators();
    const { dynamodb } = awsClients(aws.url);
    await ensureTable(dynamodb, 'metered');
    const reported = { readUnits: 0, writeUnits: 0 };
    const meter = new Meter();
    const store = meter.store(
      new DynamoStore(dynamodb, 'metered', (use) => {
        reported.readUnits += use.readUnits;
        reported.writeUnits += use.writeUnits;
      }),
    );
    const sizes = [0, 1008, 1009, 1011, 1012, 9000, 4080, 4081, 100];
    for (const [index, size] of sizes.entries()) {
      const bytes = Buffer.alloc(size);
      await store.compareAndSet(key('head'), { version: index + 1, bytes });
      await store.put([{ key: key(`run${index}`), bytes }]);
      await store.get([key('head'), key(`run${index}`), key('head'), key('missing')]);
      if (index > 0) await store.delete([key(`run${index - 1}`)]);
      expect(meter.counts).toMatchObject(reported);
    }
    await aws.stop();
  });

  it('counts calls that overlap as one round trip', async () => {
    const meter = new Meter();
    const store = meter.store(new MemoryStore());
    await Promise.all([store.get([key('a')]), store.get([key('b')]).then(() => store.list('task', '', 1))]);
    await store.get([]);
    expect(meter.roundTrips).toBe(2);
  });
});

describe('the bill', () => {
  it('prices a month of each service from its list price', () => {
    const month = 730 * 3600;
    const counts = { invocations: 1e6, gbSeconds: 75_000, writeUnits: 8e6, readUnits: 8e6, payloadUnits: 5e7 };
    const holdings = { storedBytes: 2 ** 31, shards: 2, metrics: 10, alarms: 5, dashboards: 1 };
    expect(monthlyBill({ ...counts, logBytes: 2 ** 30 }, month, holdings)).toEqual({
      lambda: expect.closeTo(0.2 + 1),
      dynamodb: expect.closeTo(5 + 1 + 0.9),
      kinesis: expect.closeTo(21.9 + 0.7),
      cloudwatch: expect.closeTo(3 + 0.5 + 3 + 0.5),
      total: expect.closeTo(37.7),
    });
    expect(monthlyBill({ writeUnits: 1e6 }, 3600).total).toBeCloseTo(0.625 * 730);
    expect(managedFlinkFloor()).toBeCloseTo(165.6);
  });

  it('finds where two bills cross, from either side', async () => {
    const totalAt = async (rate: number) => 20 + rate / 10;
    for (const rate of [1, 1e6])
      expect(await crossoverRate(totalAt, { rate, total: await totalAt(rate) }, 120)).toBeCloseTo(1000);
    expect(await crossoverRate(totalAt, { rate: 10, total: 21 }, 19)).toBe(0);
    expect(await crossoverRate(async () => 1, { rate: 10, total: 1 }, 19)).toBe(Infinity);
  });
});

describe('an estimate', () => {
  it('keeps the sensor workload under $0.11 an hour, and a warm step within five round trips', async () => {
    const samples = sensorSample(120_000, { decimals: 2 });
    const found = await estimate(sensorPeaks.graph([]), samples, { rate: 1000, windowSeconds: 1 });
    expect(found).toMatchObject({ records: 120_000, polls: 120, holdings: { shards: 2 }, overloaded: [] });
    expect(found.perSecond.invocations).toBeCloseTo(2, 0);
    // Two shards alone cost three cents an hour.
    expect(found.bill.total / 730).toBeGreaterThan(0.03);
    expect(found.bill.total / 730).toBeLessThan(0.11);
    for (const stage of planJob(sensorPeaks.graph([])).stages) {
      const trips = found.roundTrips.get(stage.id)?.toSorted((a, b) => a - b) ?? [];
      expect(trips[trips.length >> 1]).toBeLessThanOrEqual(5);
    }
  });

  it.each([
    { rate: 0.1, windowSeconds: 1, invocations: 0.1 },
    { rate: 50, windowSeconds: 1, invocations: 1 },
    { rate: 50, windowSeconds: 10, invocations: 0.1 },
    { rate: 4000, windowSeconds: 1, invocations: 4 },
  ])(
    'invokes a source as its shards would at $rate a second, and writes to no sink',
    async ({ invocations, ...load }) => {
      const sink = customSink(() => expect.fail('The sink was written to.'));
      const copying = job('copy', (env) => void env.fromSequence(1, 20_000).sink('out', sink));
      const samples = await readSample(planJob(copying.graph([])), 8000);
      const { perSecond, holdings } = await estimate(copying.graph([]), samples, load);
      expect(perSecond.invocations).toBeCloseTo(invocations + 2 / 60);
      expect(holdings.shards).toBe(0);
    },
  );

  it.each([
    { parallelism: 1, keys: 64, overloaded: ['wide'] },
    { parallelism: 4, keys: 1, overloaded: ['wide'] },
    { parallelism: 4, keys: 64, overloaded: [] },
  ])('knows that a lane has one shard, with $parallelism lanes and $keys keys', async ({ keys, ...expected }) => {
    const wide = job('wide', (env) => {
      env
        .fromSequence(1, 100)
        .map((n) => ({ key: n % keys, bytes: new Uint8Array(randomBytes(70_000)) }))
        .keyBy('key')
        .reduce((first) => ({ ...first, bytes: new Uint8Array() }))
        .uid('wide')
        .sink(
          'out',
          customSink(() => {}),
        );
    });
    const samples = await readSample(planJob(wide.graph([])), 100);
    const found = await estimate(wide.graph([]), samples, {
      rate: 20,
      windowSeconds: 5,
      parallelism: expected.parallelism,
    });
    expect([found.overloaded, found.holdings.shards]).toEqual([expected.overloaded, expected.parallelism]);
  });
});

describe('headwater cost', () => {
  const files = {
    'sums.mjs': `import { job } from 'headwater';
      export default job('sums', (env) => { env.source('in').keyBy('id').sum('n').sink('out'); });`,
    'in.jsonl': `${toLines(Array.from({ length: 3000 }, (_, n) => ({ id: n % 10, n })))}{oops\n`,
    'empty.jsonl': '',
  };

  it('prints the bill by service beside Managed Flink, as text or JSON', async () => {
    const { run } = workspace(files);
    const args = ['cost', 'sums.mjs', '--input', 'in=in.jsonl', '--rate', '100'];
    const [text, json] = await Promise.all([run(...args), run(...args, '--json')]);
    expect(text).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('1 of the 3001 records were dead-lettered'),
    });
    expect(text.stdout).toMatch(
      /Lambda.*DynamoDB.*Kinesis +\$10\.99.*Total.*10 s.*saves \$.*Flink, at least +\$165\.60/s,
    );
    const report = JSON.parse(json.stdout);
    expect(report.idleTotal).toBeLessThan(report.longerWindows[0].total);
    expect(report.longerWindows[0].total).toBeLessThan(report.bill.total);
    expect(report.crossoverRate).toBeGreaterThan(100);
  });

  it('refuses a rate or a sample that says nothing', async () => {
    const { run } = workspace(files);
    expect((await run('cost', 'sums.mjs', '--rate', '0')).stderr).toContain('a number above 0');
    expect((await run('cost', 'sums.mjs', '--rate', '1', '--input', 'in=empty.jsonl')).stderr).toContain('no records');
    const tooFew = await run('cost', 'sums.mjs', '--rate', '5000', '--input', 'in=in.jsonl');
    expect(tooFew.stderr).toContain('Give a sample of 50,000 or more');
  });
});
