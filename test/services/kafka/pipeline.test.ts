import { setTimeout as sleep } from 'node:timers/promises';
import { kafka } from 'headwater/kafka';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { workspace } from '../../cli/workspace.js';
import { startAwsEmulators } from '../../support/aws-emulators.js';
import { FLIGHTS, type Flight, sortedLines, worstDelays } from '../../support/example-oracles.js';
import { eventually } from '../../support/servers/index.js';
import { type KafkaBroker, startKafka } from '../../support/servers/kafka.js';
import { openReader } from './reading.js';

const JOB = `
  import { job, tumbling } from 'headwater';
  import { setTimeout as sleep } from 'node:timers/promises';
import { kafka } from 'headwater/kafka';

  const { BROKERS: brokers, FLIGHTS, DELAYS } = SETTINGS;
  export default job('kafka-delays', (env) => {
    env
      .source('flights', kafka({ brokers, topic: FLIGHTS }))
      .eventTime('date')
      .keyBy('origin')
      .window(tumbling('1d'))
      .maxBy('delay')
      .map(({ date, origin, destination, delay }) =>
        ({ day: date.slice(0, 10).replaceAll('/', '-'), airport: origin, worstDelay: delay, to: destination }))
      .sink('delays', kafka({ brokers, topic: DELAYS, key: (worst) => worst.airport, compression: 'lz4' }));
  });`;

const PARTITIONS = [0, 1, 2];
const LATER_FLIGHT = { date: '2001/04/02 00:00', delay: 0, origin: 'END', destination: 'END' };

let broker: KafkaBroker;

beforeAll(async () => {
  broker = await startKafka();
});

afterAll(() => broker?.stop());

/** Counts the topic's records, committed or not, so that a kill can follow a write at once. */
async function watch(topic: string): Promise<() => Promise<number>> {
  const reader = await openReader(kafka({ brokers: broker.brokers, topic, isolation: 'read_uncommitted' }));
  const cursors = new Map<number, number | string | undefined>();
  let count = 0;
  return async () => {
    for (const partition of PARTITIONS) {
      const records = await reader.read(`${topic}-${partition}`, cursors.get(partition), 100_000);
      cursors.set(partition, records.at(-1)?.position ?? cursors.get(partition));
      count += records.length;
    }
    return count;
  };
}

it.for(['the embedded host', "Lambda's handlers"])(
  'gives each window once from Kafka to Kafka on %s, with the runner killed and the broker restarted',
  async (host, { onTestFinished }) => {
    const emulators = await startAwsEmulators();
    onTestFinished(() => emulators.stop());
    const [FLIGHTS_TOPIC, DELAYS] = [await broker.createTopic('flights', 3), await broker.createTopic('delays', 3)];
    const settings = JSON.stringify({ BROKERS: broker.brokers, FLIGHTS: FLIGHTS_TOPIC, DELAYS });
    const folder = workspace({ 'job.mjs': JOB.replace('SETTINGS', settings) });
    const where = host === 'the embedded host' ? ['--state', 'state'] : ['--endpoint', emulators.url];
    const start = () => folder.start('run', 'job.mjs', '--parallelism', '2', '--batch-size', '400', ...where);
    const send = (flights: Flight[]) =>
      broker.produce(
        FLIGHTS_TOPIC,
        flights.map((flight) => ({ key: flight.origin, value: JSON.stringify(flight) })),
      );
    const written = await watch(DELAYS);
    let runner = start();
    /** Sends the next fifth of the flights, and returns as soon as the job is writing their results. */
    const provoke = async (fifth: number) => {
      const before = await written();
      await send(FLIGHTS.slice(fifth * 4000, (fifth + 1) * 4000));
      const deadline = Date.now() + 300_000;
      while ((await written()) === before && runner.child.exitCode === null && Date.now() < deadline) await sleep(10);
      expect(await written(), runner.output.stderr).toBeGreaterThan(before);
    };
    const killRunner = async () => {
      runner.child.kill('SIGKILL');
      await runner.done;
      runner = start();
    };

    for (const [fifth, fault] of [killRunner, killRunner, broker.restart, killRunner, killRunner].entries()) {
      await eventually(written);
      await provoke(fifth);
      await fault();
    }
    const last = PARTITIONS.map((partition) => ({ partition, value: JSON.stringify(LATER_FLIGHT) }));
    await broker.produce(FLIGHTS_TOPIC, last);

    const expected = worstDelays(FLIGHTS);
    const committed = await openReader(kafka({ brokers: broker.brokers, topic: DELAYS }));
    const lastDay = new Set(sortedLines(expected.slice(-60)));
    const cursors = new Map<string, number | string | undefined>();
    let count = 0;
    await eventually(async () => {
      for (const { id } of await committed.partitions()) {
        const records = await committed.read(id, cursors.get(id), 100_000);
        cursors.set(id, records.at(-1)?.position ?? cursors.get(id));
        count += records.length;
        for (const { data } of records) lastDay.delete(String(data));
      }
      expect([count >= expected.length, lastDay.size], runner.output.stderr).toEqual([true, 0]);
    }, 300_000);
    runner.child.kill('SIGINT');
    await runner.done;

    const seen = await broker.readWithJava(DELAYS);
    expect(seen.map(({ value }) => Buffer.from(value ?? '', 'base64').toString()).sort()).toEqual(
      sortedLines(expected),
    );
  },
);
