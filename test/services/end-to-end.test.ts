import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { chaosRun } from '../chaos/chaos-run.js';
import { FAULT_KINDS } from '../chaos/faults.js';
import { Runner } from '../support/runner.js';
import { scratchDir } from '../support/servers/index.js';
import { type KafkaBroker, startKafka } from '../support/servers/kafka.js';
import { type Postgres, startPostgres } from '../support/servers/postgres.js';
import { type RedisServer, startRedis } from '../support/servers/redis.js';

let kafka: KafkaBroker;
let postgres: Postgres;
let redis: RedisServer;

beforeAll(async () => {
  [kafka, postgres, redis] = await Promise.all([startKafka(), startPostgres(), startRedis()]);
});
afterAll(() => Promise.all([kafka?.stop(), postgres?.stop(), redis?.stop()]));

const EXACT = { missing: [], extra: [], summary: expect.stringContaining('0 late, 0 dead-lettered') };

it('totals Kinesis windows into PostgreSQL exactly, with the runner killed at each kind of write', async () => {
  expect(await chaosRun({ events: 6000, rounds: Array(6).fill('kill'), seed: 'kills', postgres })).toMatchObject(EXACT);
});

it('loses and doubles nothing from Kinesis and Kafka, through each kind of fault, a reshard and a rescale', async () => {
  const rounds = [...FAULT_KINDS, 'merge', { rescale: 3 }, 'dropped reply', 'throttle', 'split', 'kill'] as const;
  expect(await chaosRun({ events: 10_000, rounds, seed: 'all', postgres, kafka })).toMatchObject(EXACT);
});

/** The same totals twice: set, where a lost row would show, and counted up and down, where a repeated one would too. */
const shipmentsJob = (topic: string) => `
  CREATE SOURCE TABLE shipment_changes(mid long, opt string, ts long, src map, cur map)
  with(
    sourceType='jdq', # the platform's name for Kafka
    brokers='${kafka.brokers}', topic='${topic}', clientid='shipments', startmode='earliest', processmethod='0',
    timetype='eventtime', timecolumn='cur['ts']', timecolumnalias='rowtime', watermarktype='watermarksPeriodicAscending'
  );
  CREATE SINK TABLE boxes_set(key string, mapkey string, mapvalue string)
  with(sinkType='jimdb', storeType='hset', sinkmode='retract', jimurl='${redisUrl()}', ttl='1', ttlunit='DAYS');
  CREATE SINK TABLE boxes_counted(key string, mapkey string, amount long)
  with(sinkType='jimdb', storeType='hincrby', sinkmode='retract', jimurl='${redisUrl()}');

  CREATE TABLE totals
  select CONCAT_WS('_', depot, carrier) as route, sum(boxes) as boxes
  from (
    select if(cur['depot'] IS NOT NULL, cur['depot'], src['depot']) as depot, cur['carrier'] as carrier,
      cast(cur['boxes'] as bigint) as boxes
    from shipment_changes where opt = 'INSERT'
  ) group by depot, carrier;

  INSERT INTO boxes_set select 'set', route, CAST(boxes as varchar) from totals;
  INSERT INTO boxes_counted select 'counted', route, boxes from totals;`;

const redisUrl = () => `redis://127.0.0.1:${redis.proxy.port}`;

it("totals Kafka into Redis exactly, by SQL in the platform's dialect, with the runner killed repeatedly", async () => {
  const [dir, topic] = [scratchDir('shipments'), await kafka.createTopic('shipments', 3)];
  writeFileSync(join(dir, 'job.sql'), shipmentsJob(topic));
  const runner = new Runner([join(dir, 'job.sql'), '--state', join(dir, 'state'), '--parallelism', '2']);
  onTestFinished(() => runner.close().finally(() => rmSync(dir, { recursive: true })));

  const totals = new Map<string, number>();
  let mid = 0;
  const nextChange = () => {
    const [depot, carrier, boxes, ts] = [`d${++mid % 13}`, `c${mid % 5}`, 1 + (mid % 9), 1_700_000_000_000 + mid];
    const opt = mid % 11 === 0 ? 'UPDATE' : 'INSERT';
    if (opt === 'INSERT') totals.set(`${depot}_${carrier}`, (totals.get(`${depot}_${carrier}`) ?? 0) + boxes);
    const cur = { carrier, boxes: `${boxes}`, ts: `${ts}`, ...(mid % 2 === 0 && { depot }) };
    return { key: `${mid}`, value: JSON.stringify({ mid, opt, ts, src: { depot }, cur }) };
  };
  const stored = () => Promise.all(['set', 'counted'].map((key) => redis.client.hgetall(key)));

  // Before a script is sent, between scripts, and just after one has run but before its reply.
  for (const allowed of [3000, 'counted', 150_000, 'HSET', 40_000, 300_000]) {
    const cut = redis.proxy.cutAfter(allowed);
    await kafka.produce(topic, Array.from({ length: 3000 }, nextChange));
    await runner.until('a write to Redis', cut);
    await runner.kill();
    redis.proxy.heal();
  }

  const expected = Object.fromEntries(Array.from(totals, ([route, boxes]) => [route, `${boxes}`]));
  const reached = (hash) => [...totals].every(([route, boxes]) => Number(hash[route]) >= boxes);
  await runner.until('the final totals', async () => (await stored()).every(reached));
  expect(await runner.interrupt()).toMatch(/18,000 records in, .* 0 dead-lettered/);
  expect(await stored()).toEqual([expected, expected]);
  expect(await redis.client.ttl('set')).toBeGreaterThan(80_000);
});
