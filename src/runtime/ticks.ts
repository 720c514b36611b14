import { sealValue } from '../codec/envelope.js';
import type { LaneStage } from '../plan/plan.js';
import type { Progress } from './progress.js';
import type { Services } from './services.js';

/** A shuffle record that only wakes a lane. */
export interface Tick {
  readonly generation: string;
  readonly lane: number;
  /** Tells a warm container that there is news, such as dead letters to replay. */
  readonly manifestVersion: number;
}

/** Whether a lane that has reported `row` would find work to do if its inputs' watermark were `watermark`. */
export function hasWorkAt(stage: LaneStage, row: Progress, watermark: number, nowMs: number): boolean {
  if (row.paused) return false;
  if (row.busy || (row.nextProcessingTimer !== undefined && row.nextProcessingTimer <= nowMs)) return true;
  if (watermark <= row.watermark) return false;
  return stage.downstream.length > 0 || (row.nextEventTimer !== undefined && row.nextEventTimer <= watermark);
}

export function allLanes(stage: LaneStage): number[] {
  return Array.from({ length: stage.parallelism }, (_, lane) => lane);
}

export async function sendTicks(
  { ports, manifest }: Services,
  stage: LaneStage,
  lanes: readonly number[],
): Promise<void> {
  const ticks = lanes.map((lane) => {
    const tick: Tick = { generation: manifest.generation.id, lane, manifestVersion: manifest.version };
    return { lane, bytes: sealValue('tick', tick, 0) };
  });
  if (ticks.length > 0) await ports.shuffle.send(stage, ticks);
}
