import { job, json, tumbling } from 'headwater';
import { kinesis } from 'headwater/kinesis';
import type { ShardRecord } from '../src/connectors/kinesis/record.js';

export interface Reading {
  readonly id: string;
  readonly timestamp: number;
  readonly temperature: number;
}

export const EVENTS_PER_SECOND = 1000;
export const SHARD = 'shardId-000000000000';
const FIRST_SEQUENCE_NUMBER = 10n ** 55n;
const START_MS = Date.UTC(2026, 0, 1);
const MAX_DELAY_MS = 2000;

/** Each sensor's highest reading of each minute. */
export const sensorPeaks = job('sensor-peaks', (env) => {
  env
    .source('readings', kinesis({ stream: 'readings', format: json<Reading>() }))
    .eventTime('timestamp', { outOfOrder: MAX_DELAY_MS })
    .keyBy('id')
    .window(tumbling('1m'))
    .maxBy('temperature')
    .sink('peaks', kinesis({ stream: 'peaks' }));
});

export interface SensorOptions {
  readonly sensors?: number;
  readonly eventsPerSecond?: number;
  /** Without it, a temperature has all of a double's digits. */
  readonly decimals?: number;
}

/** The same endless readings every time. Sensor, delay and temperature are uniformly random, so they compress badly. */
export function* sensorReadings(options: SensorOptions = {}): Generator<Reading, never> {
  const { sensors = 1000, eventsPerSecond = EVENTS_PER_SECOND, decimals } = options;
  let state = 1;
  // The Park-Miller generator.
  const random = (): number => {
    state = (state * 48_271) % 0x7fffffff;
    return state / 0x7fffffff;
  };
  for (let index = 0; ; index++) {
    const temperature = 15 + 20 * random();
    yield {
      id: `sensor-${Math.floor(random() * sensors)}`,
      timestamp: START_MS + Math.floor((index * 1000) / eventsPerSecond + MAX_DELAY_MS * (1 - random())),
      temperature: decimals === undefined ? temperature : Number(temperature.toFixed(decimals)),
    };
  }
}

export function recordOf(reading: Reading, index: number): ShardRecord {
  return {
    position: String(FIRST_SEQUENCE_NUMBER + BigInt(index)),
    data: Buffer.from(JSON.stringify(reading)),
    arrivalMs: Date.now(),
    shardId: SHARD,
    partitionKey: reading.id,
  };
}
