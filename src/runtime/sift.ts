import type { Sieve } from '../operators/operator.js';
import type { PackedEvent } from './frame.js';

export interface ScoredEvent extends PackedEvent {
  readonly score: number | undefined;
  weight: number;
}

/** One key's latest events, all in one window. */
interface Heat {
  readonly closingTime: number;
  /** The index of its best event, and whether that must be sent even if a better one comes. */
  best: number;
  bestIsNeeded: boolean;
}

/** After an event with no score, the lane may refuse those with one, and each must then have its dead letter. */
const UNJUDGED: Heat = { closingTime: Number.NaN, best: -1, bestIsNeeded: true };

/**
 * Leaves out those of a lane's events that another of them beats. The winner takes on their weight, so that they are
 * still counted. Nothing that the lane emits changes, not even the watermarks between its results.
 */
export function sift(events: readonly ScoredEvent[], sieve: Sieve): ScoredEvent[] {
  const heats = new Map<string, Heat>();
  let nextClosingTime = Number.NEGATIVE_INFINITY;
  for (let index = 0; index < events.length; index++) {
    const event = events[index] as ScoredEvent;
    const { keyText, timestamp, watermark, score } = event;
    const closingTime = timestamp === undefined ? watermark : sieve.closingTimeOf(timestamp);
    const heat = heats.get(keyText);
    if (score === undefined) heats.set(keyText, UNJUDGED);
    if (score === undefined || heat === UNJUDGED || closingTime <= watermark) continue;
    if (watermark >= nextClosingTime) nextClosingTime = firstClosingAfter(watermark, sieve);
    // The results of a window carry the last watermark from before it closed.
    const isNeeded = (events[index + 1]?.watermark ?? nextClosingTime) >= nextClosingTime;
    if (heat?.closingTime !== closingTime) {
      heats.set(keyText, { closingTime, best: index, bestIsNeeded: isNeeded || sieve.needsFirst });
      continue;
    }
    const best = events[heat.best] as ScoredEvent;
    if (score > (best.score as number) || (score === best.score && sieve.lastWinsTies)) {
      if (!heat.bestIsNeeded) absorb(event, best);
      heat.best = index;
      heat.bestIsNeeded = isNeeded;
    } else if (!isNeeded) {
      absorb(best, event);
    }
  }
  return events.filter(({ weight }) => weight > 0);
}

function firstClosingAfter(watermark: number, sieve: Sieve): number {
  return Number.isFinite(watermark) ? sieve.closingTimeOf(Math.floor(watermark) + 1) : -Number.MAX_VALUE;
}

function absorb(winner: ScoredEvent, loser: ScoredEvent): void {
  winner.weight += loser.weight;
  loser.weight = 0;
}
