import { auctionEvents, labels } from '../nexmark/generator.js';
import { scripts } from '../nexmark/queries.js';
import { sensorReadings } from '../sensor-workload.js';
import { jsonLinesOf } from './inputs.js';

export const SENSORS = 'sensors';
export const MANY_SENSORS = 'sensors-1m-keys';
export const TENFOLD_SENSORS = 'sensors-tenfold';

export type EngineName = 'headwater' | 'flink' | 'loop';

export interface Workload {
  readonly name: string;
  readonly events: number;
  /** The engines that can run it. */
  readonly engines: readonly EngineName[];
  /** Without it, the job is the sensor workload's. */
  readonly script?: string;
  /** Why two runs need not give the same output. */
  readonly incomparable?: string;
  /** The files of the first `events`, by source. */
  inputs(events: number): Readonly<Record<string, string>>;
}

/** Lets both engines fold a batch's updates of a key into one, which leaves the final table as it is. */
const MINI_BATCH = `SET 'table.exec.mini-batch.enabled' = 'true';
SET 'table.exec.mini-batch.allow-latency' = '2 s';
SET 'table.exec.mini-batch.size' = '50000';
`;
const UPDATING = new Set(['q4', 'q9', 'q15', 'q16', 'q17', 'q18', 'q19']);

const INCOMPARABLE: Readonly<Record<string, string>> = {
  q12: 'its windows are in processing time, so they depend on the clock',
};

export function allWorkloads(sensorEvents: number, nexmarkEvents: number): Workload[] {
  return [
    sensorWorkload(SENSORS, sensorEvents, 1000, ['headwater', 'flink', 'loop']),
    sensorWorkload(MANY_SENSORS, sensorEvents, 1_000_000, ['headwater', 'flink', 'loop']),
    sensorWorkload(TENFOLD_SENSORS, 10 * sensorEvents, 1000, ['headwater', 'loop']),
    ...Array.from(scripts, ([name, script]) => query(name, script, nexmarkEvents)),
  ];
}

export function isQuery(workload: string): boolean {
  return scripts.has(workload);
}

function sensorWorkload(name: string, events: number, sensors: number, engines: EngineName[]): Workload {
  const readings = (): Iterable<unknown> => sensorReadings({ sensors, decimals: 2 });
  return { name, events, engines, inputs: (count) => ({ readings: jsonLinesOf('readings', readings, count) }) };
}

function query(name: string, script: string, events: number): Workload {
  return {
    name,
    events,
    engines: ['headwater', 'flink'],
    script: UPDATING.has(name) ? MINI_BATCH + script : script,
    incomparable: INCOMPARABLE[name],
    inputs: (count) => ({
      events: jsonLinesOf('events', () => auctionEvents({ count }), count),
      ...(script.includes('CREATE TABLE labels') && { labels: jsonLinesOf('labels', labels, labels().length) }),
    }),
  };
}
