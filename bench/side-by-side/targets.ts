import { type Figures, figuresOf, geometricMean, type Measurement } from './figures.js';
import { type EngineName, isQuery, SENSORS, TENFOLD_SENSORS } from './workloads.js';

/** What write-units.ts and cost.ts send to the process that started them. */
export interface Counts {
  readonly writeUnits?: readonly { sensors: number; batchSize: number; decimals?: number; units: number }[];
  readonly roundTrips?: number;
  readonly dollarsPerHour?: number;
}

export interface Target {
  readonly measure: string;
  readonly bound: 'at least' | 'at most' | 'under';
  readonly limit: number;
  /** NaN if it was not measured. */
  readonly figure: number;
}

export function isMet({ bound, limit, figure }: Target): boolean {
  return { 'at least': figure >= limit, 'at most': figure <= limit, under: figure < limit }[bound];
}

export function targetsOf(measurements: readonly Measurement[], counts: Counts): Target[] {
  const of = (workload: string, engine: EngineName, figure: keyof Figures): number => {
    const found = measurements.find((each) => each.workload === workload && each.engine === engine);
    return found ? figuresOf(found)[figure] : Number.NaN;
  };
  const toFlink = (workload: string, figure: keyof Figures): number =>
    of(workload, 'headwater', figure) / of(workload, 'flink', 'rate');
  const toLoop = of(SENSORS, 'headwater', 'wallSeconds') / of(SENSORS, 'loop', 'wallSeconds');
  const growth = (figure: keyof Figures): number =>
    of(TENFOLD_SENSORS, 'headwater', figure) / of(SENSORS, 'headwater', figure);
  const units = (sensors: number, batchSize: number): number | undefined =>
    counts.writeUnits?.find((each) => each.sensors === sensors && each.batchSize === batchSize && each.decimals === 2)
      ?.units;

  const queries = measurements.flatMap(({ workload, engine }) =>
    engine === 'flink' && isQuery(workload) ? workload : [],
  );
  const mean = (figure: keyof Figures): number => geometricMean(queries.map((query) => toFlink(query, figure)));
  const [slowest = 'none'] = queries.toSorted((a, b) => toFlink(a, 'rate') - toFlink(b, 'rate'));

  const rows: [string, Target['bound'], number, number | undefined][] = [
    ["Sensors: events per CPU-second, start-up included, to Flink's", 'at least', 2, toFlink(SENSORS, 'wholeRate')],
    ["Sensors: time, start-up included, to the bare loop's", 'at most', 3, toLoop],
    [`Nexmark: events per CPU-second to Flink's, geometric mean of ${queries.length}`, 'at least', 1, mean('rate')],
    ["  the same, with Headwater's start-up and warm-up included", 'at least', 1, mean('wholeRate')],
    [`  the lowest (${slowest})`, 'at least', 1 / 3, toFlink(slowest, 'rate')],
    ['Write units per 1,000 sensor events, batches of 1,000', 'at most', 25, units(1000, 1000)],
    ['  batches of 10,000', 'at most', 5, units(1000, 10_000)],
    ['  1,000,000 keys, batches of 1,000', 'at most', 120, units(1_000_000, 1000)],
    ['Round trips in sequence for a warm step, the most', 'at most', 5, counts.roundTrips],
    ['Dollars an hour at 1,000 sensor events/s', 'under', 0.11, counts.dollarsPerHour],
    ['At ten times the events: time per event', 'at most', 1.2, growth('wallSeconds') / 10],
    ['  peak memory', 'at most', 1.2, growth('peakMb')],
  ];
  return rows.map(([measure, bound, limit, figure = Number.NaN]) => ({ measure, bound, limit, figure }));
}
