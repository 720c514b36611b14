import { segmentsOf, totalOf } from '../state/levels.js';
import { timeOfRow } from '../state/rows.js';
import { EMPTY_HEAD, type Head, NO_WATERMARK } from './head.js';

/** What a task tells the others, once the outbox of `epoch` has been delivered. */
export interface Progress
  extends Pick<
    Head,
    'epoch' | 'clockMs' | 'cursor' | 'behindMs' | 'joined' | 'paused' | 'outputs' | 'counters' | 'rate'
  > {
  /** A lane's watermark, or the lowest that a source task has made. */
  readonly watermark: number;
  /** A lane's last fully consumed frame, by producer. */
  readonly consumed: ReadonlyMap<string, number>;
  /** For lanes. A source task's idleness is in the roster. */
  readonly idle: boolean;
  readonly busy: boolean;
  /** No timer is earlier than these. */
  readonly nextEventTimer: number | undefined;
  readonly nextProcessingTimer: number | undefined;
  readonly replayed: number;
  readonly stateBytes: number;
}

export function progressOf(head: Head): Progress {
  const { epoch, clockMs, cursor, behindMs, joined, paused, outputs, counters, rate, lane, assigners, tree } = head;
  const timeOf = (floor: string | undefined): number | undefined => (floor === undefined ? floor : timeOfRow(floor));
  return {
    epoch,
    clockMs,
    cursor,
    behindMs,
    joined,
    paused,
    rate,
    replayed: lane?.replayed ?? 0,
    watermark: lane?.watermark ?? (assigners.length > 0 ? Math.min(...assigners) : NO_WATERMARK),
    outputs,
    consumed: new Map(Array.from(lane?.producers ?? [], ([producer, { consumed }]) => [producer, consumed])),
    idle: lane?.idle ?? false,
    busy: lane?.busy ?? false,
    nextEventTimer: timeOf(lane?.timerFloors.event),
    nextProcessingTimer: timeOf(lane?.timerFloors.processing),
    counters,
    stateBytes: totalOf(segmentsOf(tree.levels), 'bytes') + tree.recent.length,
  };
}

/** Stands for the row of a task that has never reported. */
export const EMPTY_PROGRESS: Progress = progressOf(EMPTY_HEAD);

export function sentTo(producer: Progress, stage: string, lane: number): number {
  return producer.outputs.get(stage)?.sent[lane] ?? 0;
}

export function watermarkTo(producer: Progress, stage: string): number {
  return producer.outputs.get(stage)?.watermark ?? NO_WATERMARK;
}
