// The time from putting the record that closes a window on a stream, to the window's results reaching their sink.
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateStreamCommand, PutRecordsCommand, waitUntilStreamExists } from '@aws-sdk/client-kinesis';
import { customSink, job, json, tumbling } from 'headwater';
import { kinesis } from 'headwater/kinesis';
import { awsClients } from '../functions/aws-ports.js';
import { openEmbeddedHost } from '../src/local/embedded-host.js';
import { openEndpointHost } from '../src/local/endpoint-host.js';
import type { Host } from '../src/local/host.js';
import { runToEnd } from '../src/local/run-to-end.js';
import type { Plan } from '../src/plan/plan.js';
import { planJob } from '../src/plan/plan-job.js';
import { startAwsEmulators } from '../test/support/aws-emulators.js';
import { EVENTS_PER_SECOND, type Reading, sensorReadings } from './sensor-workload.js';
import { tablePrinter } from './table.js';

const STREAM = 'readings';
/** No multiple of a polling interval, so that windows close at every phase of one. */
const WINDOW_MS = 730;
const WINDOWS = { warmUp: 5, measured: 40 };
const PUT_INTERVAL_MS = 100;

const HOSTS: Readonly<Record<string, (plan: Plan, endpoint: string) => Promise<Host>>> = {
  embedded: (plan, endpoint) => openEmbeddedHost(plan, { awsEndpoint: endpoint }),
  endpoint: (plan, endpoint) => openEndpointHost(plan, { endpoint }),
};

const windowOf = (timestamp: number): number => Math.floor(timestamp / WINDOW_MS);

function planOf(onResult: (peak: Reading) => void): Plan {
  const peaks = job('delay', (env) => {
    env
      .source('readings', kinesis({ stream: STREAM, format: json<Reading>() }))
      .eventTime('timestamp')
      .keyBy('id')
      .window(tumbling(WINDOW_MS))
      .maxBy('temperature')
      .sink(
        'peaks',
        customSink<Reading>((records) => {
          for (const { value } of records) onResult(value);
        }),
      );
  });
  return planJob(peaks.graph([]));
}

/** In milliseconds, sorted. */
async function delaysOn(open: (typeof HOSTS)[string]): Promise<number[]> {
  const aws = await startAwsEmulators();
  const client = awsClients(aws.url).kinesis;
  await client.send(new CreateStreamCommand({ StreamName: STREAM, ShardCount: 1 }));
  await waitUntilStreamExists({ client, minDelay: 0.1, maxWaitTime: 30 }, { StreamName: STREAM });

  const closedAtMs = new Map<number, number>();
  const delays = new Map<number, number>();
  const plan = planOf(({ timestamp }) => {
    const window = windowOf(timestamp);
    delays.set(window, Date.now() - (closedAtMs.get(window) as number));
  });
  const host = await open(plan, aws.url);
  const stop = new AbortController();
  const running = runToEnd(host, { signal: stop.signal });
  try {
    const readings = sensorReadings({ decimals: 2 });
    const count = WINDOWS.warmUp + WINDOWS.measured;
    for (let [previous, dueMs] = [Date.now(), Date.now()]; delays.size < count; dueMs += PUT_INTERVAL_MS) {
      if (closedAtMs.size > 2 * count) throw new Error('The job has fallen far behind its input.');
      await Promise.race([running, sleep(Math.max(0, dueMs - Date.now()))]);
      const timestamp = Date.now();
      if (windowOf(timestamp) > windowOf(previous)) closedAtMs.set(windowOf(previous), timestamp);
      previous = timestamp;
      const Records = Array.from({ length: (EVENTS_PER_SECOND * PUT_INTERVAL_MS) / 1000 }, () => {
        const reading = { ...readings.next().value, timestamp };
        return { PartitionKey: reading.id, Data: Buffer.from(JSON.stringify(reading)) };
      });
      await client.send(new PutRecordsCommand({ StreamName: STREAM, Records }));
    }
  } finally {
    stop.abort();
    await running.finally(() => host.close());
    client.destroy();
    await aws.stop();
  }
  return [...delays.values()].slice(WINDOWS.warmUp).sort((a, b) => a - b);
}

console.log('Milliseconds from the record that closes a window to its results, at 1,000 events/s, on emulators.\n');
const printRow = tablePrinter(['    host', 'windows', 'median', 'most']);
for (const [name, open] of Object.entries(HOSTS)) {
  const delays = await delaysOn(open);
  printRow([name, delays.length, delays[delays.length >> 1] ?? 0, Math.max(...delays)]);
}
