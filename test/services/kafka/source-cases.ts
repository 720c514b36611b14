import { randomUUID } from 'node:crypto';
import { type KafkaTopicOptions, kafka, kafkaRecords } from 'headwater/kafka';
import { CompressionTypes, Partitioners } from 'kafkajs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ConfigurationError, DataLossError } from '../../../src/errors.js';
import { raw, text } from '../../../src/formats/text.js';
import { MemoryStore } from '../../../src/state/memory-store.js';
import { eventually } from '../../support/servers/index.js';
import type { KafkaBroker } from '../../support/servers/kafka.js';
import { openReader, readAll } from './reading.js';

export function sourceCases(broker: () => KafkaBroker): void {
  const texts = (topic: string | string[], options: Partial<KafkaTopicOptions<string>> = {}) =>
    kafka({ brokers: broker().brokers, topic, format: text(), ...options });
  const send = (topic: string, ...values: string[]) =>
    broker().produce(
      topic,
      values.map((value) => ({ value, partition: 0 })),
    );

  const deleteBefore = (topic: string, offset: number) =>
    broker().admin(async (admin) => {
      // This loads the metadata that kafkajs needs to delete.
      await admin.fetchTopicOffsets(topic);
      await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: String(offset) }] });
    });

  /** Writes values in a transaction, and leaves it open. Their key looks like an abort marker's. */
  async function begin(topic: string, ...values: string[]) {
    const createPartitioner = Partitioners.DefaultPartitioner;
    const producer = broker().client.producer({ transactionalId: randomUUID(), createPartitioner });
    onTestFinished(() => producer.disconnect());
    await producer.connect();
    const transaction = await eventually(() => producer.transaction());
    await transaction.send({ topic, messages: values.map((value) => ({ key: Buffer.alloc(4), value })) });
    return transaction;
  }

  describe('the Kafka source', () => {
    it('reads every partition of several topics, and finds partitions that are added', async () => {
      const [first, second] = [await broker().createTopic('a', 2), await broker().createTopic('b')];
      await broker().produce(first, [{ value: 'a1', partition: 1 }]);
      await send(second, 'b0');
      const reader = await openReader(texts([first, second]));
      const ids = async () => (await reader.partitions()).map(({ id }) => id);
      expect(await ids()).toEqual([`${first}-0`, `${first}-1`, `${second}-0`]);
      expect(await readAll(texts([first, second]))).toEqual(['a1', 'b0']);

      await broker().admin((admin) => admin.createPartitions({ topicPartitions: [{ topic: second, count: 2 }] }));
      await eventually(async () => expect(await ids()).toContain(`${second}-1`));
      expect(await reader.probe(`${second}-1`, undefined)).toBe('caught-up');
    });

    it('reads again from any cursor, inside a batch too', async () => {
      const topic = await broker().createTopic('replay');
      await send(topic, 'a', 'b', 'c', 'd');
      const reader = await openReader(texts(topic));
      const offsets = async (cursor: number | undefined, limit: number) =>
        (await reader.read(`${topic}-0`, cursor, limit)).map(({ position }) => position);
      expect(await offsets(1, 1)).toEqual([2]);
      expect(await offsets(1, 9)).toEqual([2, 3]);
      expect(await offsets(undefined, 2)).toEqual([0, 1]);
      expect(await offsets(3, 9)).toEqual([]);
    });

    it('keeps tombstones, empty values, missing keys and every header apart', async () => {
      const topic = await broker().createTopic('shapes');
      const headers = { twice: ['a', 'b'], binary: Buffer.from([0, 255]), constructor: 'c' };
      await broker().produce(topic, [
        { key: 'gone', value: null, timestamp: '1700000000000' },
        { key: '', value: '', headers },
        { value: 'v' },
      ]);
      const records = await readAll(kafkaRecords({ brokers: broker().brokers, topic, format: text() }));
      expect(records).toMatchObject([
        { topic, partition: 0, offset: 0, key: 'gone', value: null, timestamp: 1_700_000_000_000 },
        { offset: 1, key: '', value: '' },
        { offset: 2, key: null, value: 'v' },
      ]);
      expect(records[1]?.headers.map(({ name, value }) => [name, [...(value ?? [])]])).toEqual([
        ['twice', [97]],
        ['twice', [98]],
        ['binary', [0, 255]],
        ['constructor', [99]],
      ]);
    });

    it('leaves out aborted records, and takes markers for no backlog but an open transaction for one', async () => {
      const topic = await broker().createTopic('transactions');
      const [kept, dropped] = [await begin(topic, 'kept'), await begin(topic, 'dropped', 'dropped too')];
      const reader = await openReader(texts(topic));
      expect(await reader.read(`${topic}-0`, undefined, 9)).toEqual([]);
      expect(await reader.probe(`${topic}-0`, undefined)).toBe('backlog');
      await kept.commit();
      await dropped.abort();

      await eventually(async () => expect(await reader.probe(`${topic}-0`, 0)).toBe('caught-up'));
      expect(await readAll(texts(topic))).toEqual(['kept']);
      expect(await readAll(texts(topic, { isolation: 'read_uncommitted' }))).toEqual([
        'kept',
        'dropped',
        'dropped too',
      ]);
    });

    it('drops the aborted records that a Lambda event brings, once their transaction has ended', async () => {
      const topic = await broker().createTopic('triggered');
      await send(topic, 'before');
      const doomed = await begin(topic, 'aborted');
      await send(topic, 'after');
      const poller = await openReader(texts(topic, { isolation: 'read_uncommitted' }));
      const polled = await poller.read(`${topic}-0`, undefined, 9);
      expect(polled).toHaveLength(3);

      const source = texts(topic);
      await openReader(source);
      const event = JSON.parse(JSON.stringify(source.trigger?.toEvent({ partition: `${topic}-0`, records: polled })));
      const records = source.trigger?.fromEvent(event)[0]?.records ?? [];
      await Promise.all([source.prepare?.(records), doomed.abort()]);
      const values: string[] = [];
      for (const record of records) source.decode(record, (value) => values.push(value));
      expect(values).toEqual(['before', 'after']);
    });

    it('steps over the gaps and the empty batches that compaction leaves', async () => {
      const config = { 'cleanup.policy': 'compact', 'segment.ms': '1', 'min.cleanable.dirty.ratio': '0' };
      const topic = await broker().createTopic('compacted', 1, config);
      const idempotent = broker().client.producer({
        idempotent: true,
        createPartitioner: Partitioners.DefaultPartitioner,
      });
      onTestFinished(() => idempotent.disconnect());
      await idempotent.connect();
      // The broker keeps an idempotent producer's last batch even when no record is left in it.
      await idempotent.send({ topic, messages: ['old', 'older'].map((value) => ({ key: 'k', value })) });
      await broker().produce(topic, [{ key: 'k', value: 'new' }]);
      await eventually(async () => {
        await broker().produce(topic, [{ key: 'roll', value: null }]);
        expect(await readAll(texts(topic))).toEqual(['new']);
      });
    });

    it('reports once what retention took before it was read, and stops if the log ends before its cursor', async () => {
      const topic = await broker().createTopic('trimmed');
      await send(topic, 'a', 'b', 'c');
      await deleteBefore(topic, 2);
      expect(await readAll(texts(topic))).toEqual(['c']);

      const store = new MemoryStore();
      const behind = (await openReader(texts(topic), store)).probe(`${topic}-0`, 0);
      await expect(behind).rejects.toThrow(DataLossError);
      await expect(behind).rejects.toThrow(`Offsets 1 to 1 of the Kafka partition ${topic}-0 were deleted`);
      const nextRun = await openReader(texts(topic), store);
      expect(await nextRun.read(`${topic}-0`, 0, 9)).toMatchObject([{ position: 2 }]);

      const ahead = nextRun.read(`${topic}-0`, 50, 9);
      await expect(ahead).rejects.toThrow(DataLossError);
      await expect(ahead).rejects.toThrow(/ends before offset 51.*made anew/);
    });

    it('takes no deleted marker for a lost record, in a later run either', async () => {
      const topic = await broker().createTopic('quiet');
      const [id, store] = [`${topic}-0`, new MemoryStore()];
      await (await begin(topic, 'a')).commit();
      const reader = await openReader(texts(topic), store);
      await eventually(async () => expect(await reader.probe(id, 0)).toBe('caught-up'));
      await deleteBefore(topic, 2);
      expect(await (await openReader(texts(topic), store)).probe(id, 0)).toBe('caught-up');

      await send(topic, 'b', 'c');
      await deleteBefore(topic, 3);
      await expect((await openReader(texts(topic), store)).probe(id, 0)).rejects.toThrow('Offsets 2 to 2 of');
    });

    it('decompresses no more than the limit at a time, and refuses a batch that is larger', async () => {
      const topic = await broker().createTopic('inflating');
      const producer = broker().client.producer({ createPartitioner: Partitioners.DefaultPartitioner });
      onTestFinished(() => producer.disconnect());
      await producer.connect();
      for (const megabytes of [33, 33, 65]) {
        const messages = Array.from({ length: megabytes }, () => ({ value: Buffer.alloc(2 ** 20) }));
        await producer.send({ topic, messages, compression: CompressionTypes.GZIP });
      }
      const reader = await openReader(texts(topic));
      expect((await reader.read(`${topic}-0`, undefined, 999)).length).toBe(33);
      expect((await reader.read(`${topic}-0`, 32, 999)).length).toBe(33);
      await expect(reader.read(`${topic}-0`, 65, 999)).rejects.toThrow(/batch at offset 66 .* larger than 64 MB/);
    });

    it('starts at a time, at given offsets, or where a consumer group left off', async () => {
      const topic = await broker().createTopic('starts');
      const atMs = Date.now() - 10_000;
      await broker().produce(
        topic,
        ['a', 'b', 'c'].map((value, index) => ({ value, timestamp: String(atMs + index * 1000) })),
      );
      const partitions = [{ partition: 0, offset: '2' }];
      await eventually(() => broker().admin((admin) => admin.setOffsets({ groupId: 'left-off', topic, partitions })));

      expect(await readAll(texts(topic, { startAt: new Date(atMs + 500) }))).toEqual(['b', 'c']);
      expect(await readAll(texts(topic, { startAt: new Date(atMs + 5000) }))).toEqual([]);
      expect(await readAll(texts(topic, { startAt: { offsets: { 0: 1 } } }))).toEqual(['b', 'c']);
      expect(await readAll(texts(topic, { startAt: { group: 'left-off' } }))).toEqual(['c']);
      expect(await readAll(texts(topic, { startAt: { group: 'unknown' } }))).toEqual(['a', 'b', 'c']);
      expect(await readAll(texts(topic, { startAt: { group: 'unknown', otherwise: 'latest' } }))).toEqual([]);
    });

    it("keeps 'latest' where it was on the first run, both to start and to stop", async () => {
      const topic = await broker().createTopic('latest');
      await send(topic, 'old');
      const store = new MemoryStore();
      const [tail, head] = [texts(topic, { startAt: 'latest' }), texts(topic, { stopAt: 'latest' })];
      expect([await readAll(tail, store), await readAll(head, store)]).toEqual([[], ['old']]);
      await send(topic, 'new');
      expect([await readAll(tail, store), await readAll(head, store)]).toEqual([['new'], ['old']]);

      const bounded = await openReader(head, store);
      expect(await bounded.probe(`${topic}-0`, undefined)).toBe('backlog');
      expect(await bounded.probe(`${topic}-0`, 0)).toBe('ended');
    });

    it.each(['gzip', 'snappy', 'lz4', 'zstd'])('reads what Kafka itself compressed with %s', async (codec) => {
      const topic = await broker().createTopic(codec, 1, { 'compression.type': codec });
      const values = Array.from({ length: 300 }, () => randomUUID().repeat(30));
      await send(topic, ...values);
      const read = await readAll(kafka({ brokers: broker().brokers, topic, format: raw() }));
      expect(read.map((bytes) => Buffer.from(bytes).toString())).toEqual(values);
    });

    it('names a topic that does not exist', async () => {
      const listing = (await openReader(texts('no-such-topic'))).partitions();
      await expect(listing).rejects.toThrow(ConfigurationError);
      await expect(listing).rejects.toThrow(/no-such-topic.*Create the topic/);
    });
  });
}
