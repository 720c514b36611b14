import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { managedFlinkFloor } from '../src/cost/bill.js';
import { type Estimate, estimate } from '../src/cost/estimate.js';
import { HOURS_PER_MONTH } from '../src/cost/prices.js';
import { costChart } from './cost-chart.js';
import { sensorSample } from './sensor-sample.js';
import { sensorPeaks } from './sensor-workload.js';
import { tablePrinter } from './table.js';

const RATES = [1, 10, 100, 1000, 3000, 10_000];
const WINDOWS_SECONDS = [1, 10];
const SAMPLE = { seconds: 300, maxEvents: 600_000 };

const { values: flags } = parseArgs({ options: { chart: { type: 'string' } } });

console.log('The sensor workload, in dollars a month, without its input stream: metered in memory, then priced.\n');
const printRow = tablePrinter([
  'events/s',
  'batching',
  ' Lambda',
  'DynamoDB',
  'Kinesis',
  'CloudWatch',
  '  total',
  'an hour',
]);
const estimates: (Estimate & { rate: number; windowSeconds: number })[] = [];
for (const rate of RATES) {
  const samples = sensorSample(Math.min(SAMPLE.maxEvents, rate * SAMPLE.seconds), {
    eventsPerSecond: rate,
    decimals: 2,
  });
  for (const windowSeconds of WINDOWS_SECONDS) {
    const found = await estimate(sensorPeaks.graph([]), samples, { rate, windowSeconds });
    estimates.push({ ...found, rate, windowSeconds });
    const { lambda, dynamodb, kinesis, cloudwatch, total } = found.bill;
    const dollars = [lambda, dynamodb, kinesis, cloudwatch, total].map((amount) => amount.toFixed(2));
    printRow([rate, `${windowSeconds} s`, ...dollars, (total / HOURS_PER_MONTH).toFixed(3)]);
  }
}

const { bill, idleBill, roundTrips } = estimates.find(({ rate }) => rate === 1000) as Estimate;
console.log(
  `\nWith no input: ${idleBill.total.toFixed(2)}. Managed Flink, at least: ${managedFlinkFloor().toFixed(2)}.`,
);

console.log('\nRound trips in sequence for a warm invocation, at 1,000 events/s.\n');
const printTrips = tablePrinter(['stage'.padStart(24), 'median', 'mean', 'most']);
let mostTrips = 0;
for (const [stage, [, ...warm]] of roundTrips) {
  if (warm.length === 0) continue;
  const mean = warm.reduce((sum, trips) => sum + trips, 0) / warm.length;
  const median = warm.sort((a, b) => a - b)[warm.length >> 1] ?? 0;
  mostTrips = Math.max(mostTrips, ...warm);
  printTrips([stage, median, mean.toFixed(1), Math.max(...warm)]);
}
// For the table of targets in main.ts.
process.send?.({ roundTrips: mostTrips, dollarsPerHour: bill.total / HOURS_PER_MONTH });

if (flags.chart) {
  const level = (total: number) => RATES.map((rate) => ({ rate, total }));
  const ours = WINDOWS_SECONDS.map((seconds) => ({
    label: `Headwater, ${seconds} s batches`,
    points: estimates.flatMap(({ rate, windowSeconds, bill }) => (windowSeconds === seconds ? { rate, ...bill } : [])),
  }));
  const levels = [
    { label: 'Managed Flink, smallest', points: level(managedFlinkFloor()) },
    { label: 'Headwater, no input', points: level(idleBill.total) },
  ];
  writeFileSync(flags.chart, costChart([...ours, ...levels]));
}
