import type { Sieve } from '../operators/operator.js';

/** An event that is to be sent, unless its weight falls to 0. */
export interface Contestant {
  watermark: number;
  weight: number;
  /** The earlier event that it beat, and that need therefore not be sent. */
  replaces: Contestant | undefined;
}

/** The best event so far of one key in one window. */
interface Leader {
  readonly event: Contestant;
  readonly score: number;
  readonly closingTime: number;
  /** Whether it must be sent even if a better one comes. */
  readonly isNeeded: boolean;
}

/**
 * Finds those of a step's events for one operator that another beats. It starts afresh whenever a window closes, so a
 * winner can take on a loser's watermark, and the operator's results leave between the same watermarks as before.
 */
export class Sifter {
  private readonly leaders = new Map<string, Leader>();
  /** After an event with no score, the lane may refuse those with one, and each must then have its dead letter. */
  private readonly unjudged = new Set<string>();
  private startedAt = Number.NEGATIVE_INFINITY;
  private nextClosingTime = Number.NEGATIVE_INFINITY;
  /** Of the event in hand. With no score, it does not compete. */
  private score = Number.NaN;
  private closingTime = 0;
  private rival: Leader | undefined;

  constructor(private readonly sieve: Sieve) {}

  /** Takes an event in hand, and returns the earlier one that beats it, if there is one. */
  winnerOver(
    keyText: string,
    value: unknown,
    timestamp: number | undefined,
    watermark: number,
  ): Contestant | undefined {
    const { sieve, unjudged } = this;
    // A watermark falls when the record that raised it is undone.
    if (watermark >= this.nextClosingTime || watermark < this.startedAt) this.restartAt(watermark);
    const score = sieve.scoreOf(value);
    if (Number.isNaN(score)) unjudged.add(keyText);
    this.closingTime = timestamp === undefined ? watermark : sieve.closingTimeOf(timestamp);
    const competes = this.closingTime > watermark && (unjudged.size === 0 || !unjudged.has(keyText));
    const leader = competes ? this.leaders.get(keyText) : undefined;
    const rival = leader?.closingTime === this.closingTime ? leader : undefined;
    this.score = competes ? score : Number.NaN;
    this.rival = rival;
    return rival && (rival.score > score || (rival.score === score && !sieve.lastWinsTies)) ? rival.event : undefined;
  }

  /** Has the event in hand, which nothing beat, take the lead. */
  lead(keyText: string, event: Contestant): void {
    const { score, closingTime, rival } = this;
    if (Number.isNaN(score)) return;
    if (rival && !rival.isNeeded) event.replaces = rival.event;
    this.leaders.set(keyText, { event, score, closingTime, isNeeded: !rival && this.sieve.needsFirst });
  }

  forgetLeaders(): void {
    this.leaders.clear();
  }

  private restartAt(watermark: number): void {
    this.forgetLeaders();
    this.startedAt = watermark;
    this.nextClosingTime = Number.isFinite(watermark)
      ? this.sieve.closingTimeOf(Math.floor(watermark) + 1)
      : -Number.MAX_VALUE;
  }
}

/** The events that lost as they came. They are held apart until the step is over, so that they can be undone. */
export class Losses {
  private readonly winners: Contestant[] = [];
  private readonly watermarks: number[] = [];

  get length(): number {
    return this.winners.length;
  }

  add(winner: Contestant, watermark: number): void {
    this.winners.push(winner);
    this.watermarks.push(watermark);
  }

  undoTo(length: number): void {
    this.winners.length = this.watermarks.length = length;
  }

  /** Gives each winner its losers' weights and watermarks. */
  settle(): void {
    for (let index = 0; index < this.winners.length; index++) {
      const winner = this.winners[index] as Contestant;
      winner.weight++;
      winner.watermark = Math.max(winner.watermark, this.watermarks[index] as number);
    }
  }
}

/** One lane's events without those that were replaced, and with watermarks that never fall. */
export function survivorsOf<Event extends Contestant>(events: readonly Event[]): Event[] {
  let watermark = Number.NEGATIVE_INFINITY;
  for (const event of events) {
    watermark = Math.max(watermark, event.watermark);
    event.watermark = watermark;
    if (!event.replaces) continue;
    event.weight += event.replaces.weight;
    event.replaces.weight = 0;
  }
  return events.filter(({ weight }) => weight > 0);
}
