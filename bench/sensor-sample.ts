import type { SourceSample } from '../src/cost/sample.js';
import type { SourceNode } from '../src/plan/graph.js';
import type { Source } from '../src/plan/source.js';
import { recordOf, type SensorOptions, SHARD, sensorPeaks, sensorReadings } from './sensor-workload.js';

/** The sensor workload's first `events`, as `headwater cost` would sample them from its stream. */
export function sensorSample(events: number, options: SensorOptions): SourceSample[] {
  const { name, source } = sensorPeaks.graph([]).nodes[0] as SourceNode;
  const readings = sensorReadings(options);
  const records = Array.from({ length: events }, (_, index) => recordOf(readings.next().value, index));
  return [{ name, source: source as Source<unknown>, partitions: new Map([[SHARD, records]]) }];
}
