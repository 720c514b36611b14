const STEP = 4;
const MAX_STEPS = 12;

/** The monthly total at a rate, in records a second. */
export interface CostPoint {
  readonly rate: number;
  readonly total: number;
}

/**
 * The rate at which a bill that grows with the rate reaches `target`. It steps from `start` until it has passed the
 * target, and draws a line between the last two points. Answers 0 if no rate is low enough, and infinity if none is
 * high enough.
 */
export async function crossoverRate(
  totalAt: (rate: number) => Promise<number>,
  start: CostPoint,
  target: number,
): Promise<number> {
  const rising = start.total < target;
  let last = start;
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const rate = rising ? last.rate * STEP : last.rate / STEP;
    const total = await totalAt(rate);
    if (total < target !== rising)
      return last.rate + ((target - last.total) * (rate - last.rate)) / (total - last.total);
    last = { rate, total };
  }
  return rising ? Number.POSITIVE_INFINITY : 0;
}
