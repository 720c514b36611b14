import { ITEM_KINDS, measureCapacity } from './measure-capacity.js';

const MINUTES = 10;
const WORKLOADS = [
  { batchSize: 1000, decimals: 2 },
  { batchSize: 1000, decimals: undefined },
  { batchSize: 10_000, decimals: 2 },
  { batchSize: 10_000, decimals: undefined },
];
const COLUMNS = ['batch size', 'temperature', 'write units', ...ITEM_KINDS, 'read units'];

function printRow(cells: readonly string[]): void {
  console.log(cells.map((cell, index) => cell.padStart(COLUMNS[index]?.length ?? 0)).join('  '));
}

console.log(
  `DynamoDB capacity per 1,000 events: the sensor workload, ${MINUTES} minutes of event time, on dynalite.\n`,
);
printRow(COLUMNS);
for (const { batchSize, decimals } of WORKLOADS) {
  const { writeUnits, writeUnitsByKind, readUnits } = await measureCapacity({ minutes: MINUTES, batchSize, decimals });
  const units = [writeUnits, ...ITEM_KINDS.map((kind) => writeUnitsByKind[kind]), readUnits];
  const precision = decimals === undefined ? 'full double' : `${decimals} decimals`;
  printRow([String(batchSize), precision, ...units.map((figure) => figure.toFixed(1))]);
}
