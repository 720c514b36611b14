import { ConfigurationError } from '../errors.js';
import type { JobGraph } from '../plan/graph.js';
import { type Bill, type Counts, type Holdings, managedFlinkFloor } from './bill.js';
import { crossoverRate } from './crossover.js';
import { type Estimate, estimate, type Load } from './estimate.js';
import { ASSUMED } from './metered-run.js';
import { HOURS_PER_MONTH, PRICES } from './prices.js';
import type { SourceSample } from './sample.js';

const LONGER_WINDOWS_SECONDS = [5, 10, 30, 60];
/** With fewer, starting and ending weigh too much. */
const MIN_POLLS = 10;

/** What `headwater cost` prints. Money is in dollars a month. */
export interface CostReport {
  readonly job: string;
  readonly rate: number;
  readonly batchingWindowSeconds: number;
  readonly prices: { readonly region: string; readonly date: string };
  readonly sampledRecords: number;
  readonly perSecond: Counts;
  readonly holdings: Holdings;
  readonly bill: Bill;
  readonly idleTotal: number;
  readonly managedFlinkTotal: number;
  /** 0 if Managed Flink is always cheaper, and `null` if it never is. */
  readonly crossoverRate: number | null;
  readonly longerWindows: readonly { readonly seconds: number; readonly total: number }[];
  readonly warnings: readonly string[];
}

/** `build` gives a new graph for each run of the sample. */
export async function costReport(
  build: () => JobGraph,
  samples: readonly SourceSample[],
  load: Load,
): Promise<CostReport> {
  const at = (change: Partial<Load>): Promise<Estimate> => estimate(build(), samples, { ...load, ...change });
  const found = await at({});
  checkSampleSize(found.records, load);
  const longerWindows = [];
  for (const seconds of LONGER_WINDOWS_SECONDS.filter((longer) => longer > load.windowSeconds)) {
    const { bill, polls } = await at({ windowSeconds: seconds });
    if (polls < 2) break;
    longerWindows.push({ seconds, total: bill.total });
  }
  const flink = managedFlinkFloor();
  const start = { rate: load.rate, total: found.bill.total };
  const crossover = await crossoverRate(async (rate) => (await at({ rate })).bill.total, start, flink);
  return {
    job: build().name,
    rate: load.rate,
    batchingWindowSeconds: load.windowSeconds,
    prices: { region: PRICES.region, date: PRICES.date },
    sampledRecords: found.records,
    perSecond: found.perSecond,
    holdings: found.holdings,
    bill: found.bill,
    idleTotal: found.idleBill.total,
    managedFlinkTotal: flink,
    crossoverRate: Number.isFinite(crossover) ? Number(crossover.toPrecision(2)) : null,
    longerWindows,
    warnings: warningsOf(found),
  };
}

/** Less than one batch would be priced as if every batch were that small, and came that much more often. */
function checkSampleSize(records: number, { rate, windowSeconds }: Load): void {
  const perBatch = rate * windowSeconds;
  if (records >= perBatch) return;
  throw new ConfigurationError(
    `The sample has ${figure(records)} records, and one batch at this rate has ${figure(Math.ceil(perBatch))}. ` +
      `Give a sample of ${figure(Math.ceil(MIN_POLLS * perBatch))} or more, and a --sample that is no lower.`,
  );
}

function warningsOf({ polls, records, deadLetters, overloaded }: Estimate): string[] {
  return [
    ...(polls < MIN_POLLS
      ? [
          `The sample fills only ${polls} of the ${MIN_POLLS} batching windows that a good estimate needs. Give a longer one.`,
        ]
      : []),
    ...(deadLetters > 0
      ? [`${deadLetters} of the ${records} records were dead-lettered, and are priced as that.`]
      : []),
    ...overloaded.map(
      (id) => `The stage '${id}' would not keep up with this rate. Raise --parallelism, or spread its keys.`,
    ),
  ];
}

export function describeCost(report: CostReport): string {
  const { bill, perSecond, holdings, prices } = report;
  const row = (label: string, dollars: number, note = ''): string =>
    `  ${label.padEnd(26)}${`$${figure(dollars, 2)}`.padStart(11)}  ${note}`.trimEnd();
  const each = (count: number, what: string): string => `${figure(count, count < 10 ? 2 : 0)} ${what}`;
  return [
    `${report.job} at ${figure(report.rate)} records a second, in batches of ${report.batchingWindowSeconds} s. A month costs:`,
    '',
    row(
      'Lambda',
      bill.lambda,
      `${each(perSecond.invocations, 'invocations')} and ${each(perSecond.gbSeconds, 'GB-s')} a second`,
    ),
    row(
      'DynamoDB',
      bill.dynamodb,
      `${each(perSecond.writeUnits, 'write')} and ${each(perSecond.readUnits, 'read')} units a second`,
    ),
    row('Kinesis', bill.kinesis, `${holdings.shards} shuffle and output shards`),
    row('CloudWatch', bill.cloudwatch, `${holdings.metrics} metrics, ${holdings.alarms} alarms, a dashboard, logs`),
    row('Total', bill.total, `$${figure(bill.total / HOURS_PER_MONTH, 3)} an hour`),
    '',
    row('With no input', report.idleTotal),
    ...report.longerWindows.map(({ seconds, total }) =>
      row(
        `In batches of ${seconds} s`,
        total,
        total < bill.total ? `saves $${figure(bill.total - total, 2)}` : 'saves nothing',
      ),
    ),
    row('Managed Flink, at least', report.managedFlinkTotal, 'its smallest application'),
    '',
    verdictOf(report.crossoverRate),
    `Counted on ${figure(report.sampledRecords)} records, and priced for ${prices.region} as of ${prices.date}. Lambda's time is ` +
      `this machine's, plus ${ASSUMED.roundTripMs} ms a round trip.`,
    'Sources, and sinks other than Kinesis, are left out.',
  ].join('\n');
}

function verdictOf(rate: number | null): string {
  if (rate === null) return 'The smallest Managed Flink application costs more at every rate that was tried.';
  if (rate === 0) return 'The smallest Managed Flink application costs less at every rate.';
  return `The bill passes that of the smallest Managed Flink application at about ${figure(rate)} records a second.`;
}

function figure(value: number, decimals?: number): string {
  return value.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals ?? 6 });
}
