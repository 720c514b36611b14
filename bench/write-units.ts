import { ITEM_KINDS, measureCapacity } from './measure-capacity.js';
import { tablePrinter } from './table.js';

const MINUTES = 10;
const WORKLOADS = [
  { sensors: 1000, batchSize: 1000, decimals: 2 },
  { sensors: 1000, batchSize: 1000, decimals: undefined },
  { sensors: 1000, batchSize: 10_000, decimals: 2 },
  { sensors: 1000, batchSize: 10_000, decimals: undefined },
  { sensors: 1_000_000, batchSize: 1000, decimals: 2 },
];

console.log(`DynamoDB capacity per 1,000 events: ${MINUTES} minutes of the sensor workload, on dynalite.\n`);
const printRow = tablePrinter(['   keys', 'batch', 'temperature', 'write units', ...ITEM_KINDS, 'read units']);
const measured = [];
for (const workload of WORKLOADS) {
  const { writeUnits, writeUnitsByKind, readUnits } = await measureCapacity({ minutes: MINUTES, ...workload });
  const units = [writeUnits, ...ITEM_KINDS.map((kind) => writeUnitsByKind[kind]), readUnits];
  measured.push({ ...workload, units: writeUnits });
  const precision = workload.decimals === undefined ? 'full double' : `${workload.decimals} decimals`;
  printRow([workload.sensors, workload.batchSize, precision, ...units.map((figure) => figure.toFixed(1))]);
}
// For the table of targets in main.ts.
process.send?.({ writeUnits: measured });
