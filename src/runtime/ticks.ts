import type { LaneStage } from '../plan/plan.js';
import { encodeTick } from './frame.js';
import type { Shuffle } from './ports.js';
import type { Progress } from './progress.js';

/** Whether a lane that has reported `row` would find work to do if its inputs' watermark were `watermark`. */
export function hasWorkAt(stage: LaneStage, row: Progress, watermark: number, nowMs: number): boolean {
  if (row.busy || (row.nextProcessingTimer !== undefined && row.nextProcessingTimer <= nowMs)) return true;
  if (watermark <= row.watermark) return false;
  return stage.downstream.length > 0 || (row.nextEventTimer !== undefined && row.nextEventTimer <= watermark);
}

export function allLanes(stage: LaneStage): number[] {
  return Array.from({ length: stage.parallelism }, (_, lane) => lane);
}

export async function sendTicks(shuffle: Shuffle, stage: LaneStage, lanes: readonly number[]): Promise<void> {
  const ticks = lanes.map((lane) => ({ lane, bytes: encodeTick(lane) }));
  if (ticks.length > 0) await shuffle.send(stage, ticks);
}
