import { randomBytes } from 'node:crypto';
import { kafka, kafkaRecords } from 'headwater/kafka';
import { describe, expect, it, onTestFinished } from 'vitest';
import { text } from '../../../src/formats/text.js';
import type { Sink } from '../../../src/plan/sink.js';
import { eventually } from '../../support/servers/index.js';
import type { KafkaBroker } from '../../support/servers/kafka.js';
import { type Entry, sinkContract } from '../../support/sink-contract.js';
import { SinkDriver } from '../../support/sink-driver.js';
import { readAll } from './reading.js';

const base64 = (value: string) => Buffer.from(value).toString('base64');

function driverOf<T>(sink: Sink<T>): SinkDriver<T> {
  const job = new SinkDriver(sink);
  onTestFinished(() => job.close());
  return job;
}

export function sinkCases(broker: () => KafkaBroker): void {
  const records = (topic: string) => kafkaRecords({ brokers: broker().brokers, topic, format: text() });

  describe('the Kafka sink', () => {
    it("writes what Kafka's Java consumer reads: every codec, keys, headers, timestamps and tombstones", async () => {
      const values = [
        ...Array.from({ length: 900 }, (_, n) => `${n} `.repeat(n % 200)),
        randomBytes(2e5).toString('hex'),
      ];
      const codecs = ['gzip', 'snappy', 'lz4', 'zstd'] as const;
      const topics = new Map<string, string>();
      for (const compression of codecs) {
        const topic = await broker().createTopic(compression);
        await driverOf(kafka({ brokers: broker().brokers, topic, format: text(), compression })).send(values);
        topics.set(compression, topic);
      }
      const shapes = await broker().createTopic('shapes');
      const headers = [
        { name: 'twice', value: 'ë' },
        { name: 'twice', value: new Uint8Array([0, 255]) },
      ];
      await driverOf(records(shapes)).send([
        { key: 'k', value: 'v', headers, timestamp: Date.UTC(2020, 0, 1) },
        { key: 'k', value: null, timestamp: 0 },
        { value: '' },
      ]);
      await eventually(async () => (await readAll(records(shapes))).length > 0);

      const seen = await broker().readWithJava(...topics.values(), shapes);
      const inTopic = (name?: string) => seen.filter(({ topic }) => topic === name);
      for (const codec of codecs)
        expect(inTopic(topics.get(codec)).map(({ value }) => value)).toEqual(values.map(base64));
      const twice = [base64('ë'), 'AP8='].map((value) => ['twice', value]);
      expect(inTopic(shapes)).toMatchObject([
        { key: base64('k'), value: base64('v'), timestamp: Date.UTC(2020, 0, 1), headers: twice },
        { key: base64('k'), value: null, timestamp: 0, headers: [] },
        { key: null, value: '' },
      ]);
    });

    it('keeps each key in one partition and in order, across a delivery of several megabytes', async () => {
      const topic = await broker().createTopic('large', 3);
      const rows = Array.from({ length: 5000 }, (_, n) => ({ key: `k${n % 10}`, value: String(n).padEnd(1000) }));
      await driverOf(records(topic)).send(rows);
      const read = await eventually(async () => {
        const all = await readAll(records(topic));
        expect(all).toHaveLength(rows.length);
        return all;
      });
      const byKey = (list: readonly { key: string | null; value: string | null }[]) =>
        list.toSorted((a, b) => String(a.key).localeCompare(String(b.key))).map(({ value }) => Number(value));
      expect(byKey(read)).toEqual(byKey(rows));
      expect(new Set(read.map(({ key, partition }) => `${key} ${partition}`)).size).toBe(10);
      expect(new Set(read.map(({ partition }) => partition)).size).toBe(3);
    });

    it('dead-letters only the records that the topic refuses, whatever its limits', async () => {
      const config = { 'max.message.bytes': '2000', 'cleanup.policy': 'compact' };
      const topic = await broker().createTopic('strict', 2, config);
      const good = Array.from({ length: 30 }, (_, n) => ({ key: `k${n}`, value: 'v'.repeat(300) }));
      const job = driverOf(records(topic));
      await job.send([
        ...good.slice(0, 15),
        { key: 'large', value: 'v'.repeat(3000) },
        { value: 'no key' },
        { key: 'future', value: '', timestamp: Date.now() + 86_400_000 },
        { key: 'nowhere', value: '', partition: 2 },
        ...good.slice(15),
      ]);
      expect(job.deadLetters).toHaveLength(4);
      expect(job.deadLetters).toContain(`The topic ${topic} has no partition 2. It has 2.`);
      await eventually(async () => {
        expect((await readAll(records(topic))).map(({ key }) => key).sort()).toEqual(good.map(({ key }) => key).sort());
      });
    });

    it('stamps the same id on a row that at-least-once delivers twice', async () => {
      const topic = await broker().createTopic('stamped');
      const job = driverOf(kafka<string>({ brokers: broker().brokers, topic, guarantee: 'at-least-once' }));
      const delivery = await job.commit(['a', 'b']);
      for (const writer of [await job.open(), await job.open()]) await writer.write(delivery);
      const ids = (await readAll(records(topic))).map(
        ({ headers: [id] }) => `${id?.name} ${Buffer.from(id?.value ?? [])}`,
      );
      const prefix = `headwater-id ${delivery.instance}/${delivery.task}/${delivery.epoch}`;
      expect(ids).toEqual([`${prefix}/0`, `${prefix}/1`, `${prefix}/0`, `${prefix}/1`]);
    });
  });

  for (const guarantee of ['exactly-once', 'at-least-once'] as const) {
    sinkContract<Entry>(`Kafka, ${guarantee},`, {
      async create() {
        const topic = await broker().createTopic('contract', 3, { 'max.message.bytes': '100000' });
        const sink = kafka<Entry>({
          brokers: broker().listeners.proxied,
          topic,
          deliveryGuarantee: guarantee,
          key: ({ key }) => key,
        });
        return { sink, read: () => readAll(kafka<Entry>({ brokers: broker().brokers, topic })) };
      },
      put: (entry) => entry,
      refused: { key: 'large', value: 'v'.repeat(200_000) },
      atLeastOnce: guarantee === 'at-least-once',
      proxy: () => broker().proxy,
      // A restart is slow, and only transactions have anything to remember across one.
      ...(guarantee === 'exactly-once' && { restart: () => broker().restart() }),
    });
  }
}
