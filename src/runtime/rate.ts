/** Records and the time that they took, both fading, so that their ratio is the recent rate. */
export interface Rate {
  readonly records: number;
  readonly overMs: number;
}

export const NO_RATE: Rate = { records: 0, overMs: 0 };

const MEMORY_MS = 30_000;

/** The rate after `records` more have come, `elapsedMs` after the last. */
export function withRecords(rate: Rate, records: number, elapsedMs: number): Rate {
  // The first batch says nothing of how long it took to gather.
  if (rate.records === 0 && rate.overMs === 0) return { records: 0, overMs: 1 };
  const kept = Math.exp(-Math.max(0, elapsedMs) / MEMORY_MS);
  return { records: rate.records * kept + records, overMs: rate.overMs * kept + MEMORY_MS * (1 - kept) };
}

/** Records a second, `elapsedMs` after the last came. */
export function perSecond(rate: Rate, elapsedMs: number): number {
  const { records, overMs } = withRecords(rate, 0, elapsedMs);
  return (1000 * records) / overMs;
}
