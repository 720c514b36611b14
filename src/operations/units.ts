const DURATIONS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;
const SIZES = [
  ['GB', 1024 ** 3],
  ['MB', 1024 ** 2],
  ['KB', 1024],
] as const;

export function describeDuration(durationMs: number): string {
  return inLargestUnit(durationMs, DURATIONS, 'ms');
}

export function describeBytes(bytes: number): string {
  return inLargestUnit(bytes, SIZES, 'B');
}

export function describeCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A watermark or a timer's time, in UTC. */
export function describeTime(timeMs: number): string {
  if (!Number.isFinite(timeMs)) return timeMs > 0 ? 'end of input' : 'none';
  const date = new Date(timeMs);
  return Number.isNaN(date.getTime()) ? String(timeMs) : date.toISOString();
}

function inLargestUnit(amount: number, units: readonly (readonly [string, number])[], smallest: string): string {
  const [unit, size] = units.find(([, size]) => amount >= size) ?? [smallest, 1];
  return `${Number((amount / size).toFixed(amount < 10 * size ? 1 : 0))} ${unit}`;
}
