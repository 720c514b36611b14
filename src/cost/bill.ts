import { HOURS_PER_MONTH, PRICES, SECONDS_PER_MONTH } from './prices.js';

const GB = 2 ** 30;

/** What a job asks of AWS as it works. */
export interface Counts {
  writeUnits: number;
  readUnits: number;
  /** Kinesis bills each record put in units of 25 KB. */
  payloadUnits: number;
  invocations: number;
  gbSeconds: number;
  logBytes: number;
}

/** What a job keeps, and pays for by the month. */
export interface Holdings {
  readonly storedBytes: number;
  readonly shards: number;
  readonly metrics: number;
  readonly alarms: number;
  readonly dashboards: number;
}

/** Dollars a month. */
export interface Bill {
  readonly lambda: number;
  readonly dynamodb: number;
  readonly kinesis: number;
  readonly cloudwatch: number;
  readonly total: number;
}

export function zeroCounts(): Counts {
  return { writeUnits: 0, readUnits: 0, payloadUnits: 0, invocations: 0, gbSeconds: 0, logBytes: 0 };
}

/** The sum of `counts`, and `added` multiplied by `factor`. */
export function plus(counts: Counts, added: Counts, factor = 1): Counts {
  const sum = { ...counts };
  for (const name of Object.keys(sum) as (keyof Counts)[]) sum[name] += added[name] * factor;
  return sum;
}

/** The bill for a month of going on as in the `seconds` that `counts` were taken over. What is left out is not billed. */
export function monthlyBill(counts: Partial<Counts>, seconds: number, holdings: Partial<Holdings> = {}): Bill {
  const month = plus(zeroCounts(), { ...zeroCounts(), ...counts }, SECONDS_PER_MONTH / seconds);
  const { storedBytes = 0, shards = 0, metrics = 0, alarms = 0, dashboards = 0 } = holdings;
  const lambda = month.invocations * PRICES.lambda.perInvocation + month.gbSeconds * PRICES.lambda.perGbSecond;
  const dynamodb =
    month.writeUnits * PRICES.dynamodb.perWriteUnit +
    month.readUnits * PRICES.dynamodb.perReadUnit +
    (storedBytes / GB) * (PRICES.dynamodb.perGbMonth + PRICES.dynamodb.recoveryPerGbMonth);
  const kinesis =
    shards * HOURS_PER_MONTH * PRICES.kinesis.perShardHour + month.payloadUnits * PRICES.kinesis.perPayloadUnit;
  const cloudwatch =
    metrics * PRICES.cloudwatch.perMetricMonth +
    alarms * PRICES.cloudwatch.perAlarmMonth +
    dashboards * PRICES.cloudwatch.perDashboardMonth +
    (month.logBytes / GB) * PRICES.cloudwatch.perLogGb;
  return { lambda, dynamodb, kinesis, cloudwatch, total: lambda + dynamodb + kinesis + cloudwatch };
}

/** The least that a Managed Flink application costs a month: one KPU with its storage, and one that orchestrates. */
export function managedFlinkFloor(): number {
  const { perKpuHour, storageGbPerKpu, perGbMonth } = PRICES.managedFlink;
  return 2 * perKpuHour * HOURS_PER_MONTH + storageGbPerKpu * perGbMonth;
}
