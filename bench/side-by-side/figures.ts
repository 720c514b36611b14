import type { Usage } from './engine.js';
import type { FinalTable } from './final-table.js';
import type { EngineName } from './workloads.js';

export interface Repeat {
  readonly whole: Usage;
  /** A run of only the first events, which has all the costs of starting and stopping. */
  readonly opening?: Usage;
}

/** The raw figures of one workload on one engine. */
export interface Measurement {
  readonly workload: string;
  readonly engine: EngineName;
  readonly events: number;
  readonly openingEvents: number;
  readonly repeats: readonly Repeat[];
  readonly table: FinalTable;
}

/** Medians over the repeats. Rates are events per CPU-second. */
export interface Figures {
  /** Of the events after the opening, where that was run. Otherwise it is `wholeRate`. */
  readonly rate: number;
  /** The range of `rate` over the repeats, as a share of it. */
  readonly spread: number;
  readonly wholeRate: number;
  readonly wallSeconds: number;
  readonly peakMb: number;
}

export function figuresOf({ events, openingEvents, repeats }: Measurement): Figures {
  const ofWhole = (figure: keyof Usage): number => median(repeats.map(({ whole }) => whole[figure]));
  const rates = repeats.map(({ whole, opening }) => {
    const cpuSeconds = whole.cpuSeconds - (opening?.cpuSeconds ?? 0);
    // So few events that noise hides them give no figure.
    return cpuSeconds > 0 ? (events - (opening ? openingEvents : 0)) / cpuSeconds : Number.NaN;
  });
  const rate = rates.some(Number.isNaN) ? Number.NaN : median(rates);
  return {
    rate,
    spread: (Math.max(...rates) - Math.min(...rates)) / rate,
    wholeRate: events / ofWhole('cpuSeconds'),
    wallSeconds: ofWhole('wallSeconds'),
    peakMb: ofWhole('peakMb'),
  };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
