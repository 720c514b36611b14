import { openEndpointHost } from '../src/local/endpoint-host.js';
import { totalsOf } from '../src/local/totals.js';
import type { SourceStage } from '../src/plan/plan.js';
import { planJob } from '../src/plan/plan-job.js';
import type { CapacityUse } from '../src/state-dynamo/dynamo-store.js';
import { startAwsEmulators } from '../test/support/aws-emulators.js';
import {
  EVENTS_PER_SECOND,
  recordOf,
  type SensorOptions,
  SHARD,
  sensorPeaks,
  sensorReadings,
} from './sensor-workload.js';

const EVENTS_PER_PASS = 60 * EVENTS_PER_SECOND;

export const ITEM_KINDS = ['source head', 'lane head', 'runs', 'progress rows', 'other'] as const;
type ItemKind = (typeof ITEM_KINDS)[number];

export interface Workload extends Omit<SensorOptions, 'eventsPerSecond'> {
  /** Of event time. */
  readonly minutes: number;
  readonly batchSize: number;
}

/** Units are per 1,000 events. */
export interface Capacity {
  readonly writeUnits: number;
  readonly writeUnitsByKind: Readonly<Record<ItemKind, number>>;
  readonly readUnits: number;
  readonly counters: ReadonlyMap<string, number>;
}

/**
 * Runs the sensor workload through the real handlers at parallelism 1, and adds up every call's ConsumedCapacity.
 * Each source batch is followed by an invocation of the window stage, and each minute by one of the coordinator.
 */
export async function measureCapacity({ minutes, batchSize, ...options }: Workload): Promise<Capacity> {
  const plan = planJob(sensorPeaks.graph([]), { parallelism: 1 });
  const source = plan.stages[0] as SourceStage;
  const events = minutes * 60 * EVENTS_PER_SECOND;
  const uses: CapacityUse[] = [];
  const aws = await startAwsEmulators();
  const host = await openEndpointHost(plan, { endpoint: aws.url, onCapacity: (use) => uses.push(use) });
  try {
    const readings = sensorReadings(options);
    for (let sent = 0; sent < events; sent += batchSize) {
      if (sent % EVENTS_PER_PASS < batchSize) await host.coordinate();
      const records = Array.from({ length: batchSize }, (_, index) => recordOf(readings.next().value, sent + index));
      await host.invokeSource(source, { partition: SHARD, records });
      while (await host.pollShuffles());
    }
    const perThousand = (counted: readonly CapacityUse[], units: 'readUnits' | 'writeUnits'): number =>
      (1000 * counted.reduce((sum, use) => sum + use[units], 0)) / events;
    const byKind = ITEM_KINDS.map((kind) => {
      const ofKind = uses.filter((use) => kindOf(use, source) === kind);
      return [kind, perThousand(ofKind, 'writeUnits')];
    });
    return {
      writeUnits: perThousand(uses, 'writeUnits'),
      writeUnitsByKind: Object.fromEntries(byKind),
      readUnits: perThousand(uses, 'readUnits'),
      counters: totalsOf(plan, await host.runtime.progress()),
    };
  } finally {
    await host.close();
    await aws.stop();
  }
}

function kindOf({ key }: CapacityUse, source: SourceStage): ItemKind {
  if (key.name === 'progress') return 'progress rows';
  if (key.name === 'head') return key.partition.endsWith(`${source.id}/${SHARD}`) ? 'source head' : 'lane head';
  return key.partition.includes('/task/') ? 'runs' : 'other';
}
