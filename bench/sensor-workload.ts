import { job, json, tumbling } from 'headwater';
import { kinesis } from 'headwater/kinesis';

export interface Reading {
  readonly id: string;
  readonly timestamp: number;
  readonly temperature: number;
}

export const SENSORS = 1000;
export const EVENTS_PER_SECOND = 1000;
export const START_MS = Date.UTC(2026, 0, 1);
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

/**
 * The same endless readings every time. Sensor, delay and temperature are each uniformly random, which leaves
 * compression little to find. Without `decimals`, a temperature has all of a double's digits.
 */
export function* sensorReadings(decimals?: number): Generator<Reading, never> {
  let state = 1;
  // The Park-Miller generator.
  const random = (): number => {
    state = (state * 48_271) % 0x7fffffff;
    return state / 0x7fffffff;
  };
  for (let index = 0; ; index++) {
    const temperature = 15 + 20 * random();
    yield {
      id: `sensor-${Math.floor(random() * SENSORS)}`,
      timestamp: START_MS + Math.floor((index * 1000) / EVENTS_PER_SECOND + MAX_DELAY_MS * (1 - random())),
      temperature: decimals === undefined ? temperature : Number(temperature.toFixed(decimals)),
    };
  }
}
