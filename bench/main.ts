import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { wholeNumber } from '../src/cli/flags.js';
import type { Engine } from './side-by-side/engine.js';
import type { Measurement } from './side-by-side/figures.js';
import { sameTable } from './side-by-side/final-table.js';
import { flink } from './side-by-side/flink.js';
import { measure } from './side-by-side/measure.js';
import { bareLoop, headwater } from './side-by-side/node-engines.js';
import { measurementPrinter, printTargets } from './side-by-side/report.js';
import { type Counts, targetsOf } from './side-by-side/targets.js';
import { allWorkloads, type EngineName, isQuery, TENFOLD_SENSORS, type Workload } from './side-by-side/workloads.js';

const TARGET = fileURLToPath(new URL('target', import.meta.url));
const ENGINES: readonly EngineName[] = ['headwater', 'flink', 'loop'];
const COUNTING_SCRIPTS = ['write-units', 'cost', 'delay'];

interface Flags {
  readonly engines: readonly string[];
  readonly repeats: number;
  readonly sensorEvents: number;
  readonly nexmarkEvents: number;
  readonly against?: string;
  readonly json: string;
  readonly flinkSetting?: readonly string[];
  readonly profile?: string;
}

const command = new Command('npm run bench --')
  .description('Measures Headwater beside Flink. Needs Linux, GNU time, and for Flink, Java 17 and Maven.')
  .argument(
    '[workloads...]',
    'sensors, sensors-1m-keys, sensors-tenfold, nexmark or q0 to q22, write-units, cost, delay',
  )
  .option('--engines <names>', 'which to run, with commas between', (names) => names.split(','), [...ENGINES])
  .option('--repeats <count>', 'measured runs of each workload', wholeNumber(100), 2)
  .option('--sensor-events <count>', "the sensor workloads' size", wholeNumber(1e8), 2_000_000)
  .option('--nexmark-events <count>', "the queries' size", wholeNumber(1e8), 200_000)
  .option('--against <file>', "take the figures of the engines that are not run from an earlier run's JSON")
  .option('--json <file>', 'where the raw figures go', join(TARGET, `results/${new Date().toISOString()}.json`))
  .option('--flink-setting <key=value...>', "try other settings than the benchmark's")
  .option('--profile <folder>', "write a CPU profile of each of Headwater's runs to this absolute path")
  .parse();
const flags = command.opts<Flags>();
const workloads = allWorkloads(flags.sensorEvents, flags.nexmarkEvents);
checkNames(command.args, [...workloads.map(({ name }) => name), 'nexmark', ...COUNTING_SCRIPTS]);
checkNames(flags.engines, ENGINES);

const saved: Measurement[] = flags.against ? JSON.parse(readFileSync(flags.against, 'utf8')).measurements : [];
const machine = { cpu: cpus()[0]?.model, cores: cpus().length, node: process.version };
const results = { machine, flags, measurements: [] as Measurement[], counts: {} as Counts };
const scratch = mkdtempSync(join(tmpdir(), 'headwater-bench-'));
const engines: Partial<Record<EngineName, Engine>> = {};

try {
  let print: ReturnType<typeof measurementPrinter> | undefined;
  for (const workload of workloads.filter(({ name }) => isChosen(name))) {
    print ??= measurementPrinter();
    const measurements = await measureOnEngines(workload);
    print(measurements, compareOutputs(workload, measurements));
    for (const { engine } of measurements) rmSync(join(scratch, engine), { recursive: true, force: true });
    results.measurements.push(...measurements);
    save();
  }
} finally {
  await engines.flink?.stop?.();
  rmSync(scratch, { recursive: true, force: true });
}
for (const script of COUNTING_SCRIPTS.filter(isChosen)) await runCountingScript(script);
save();
console.log();
printTargets(targetsOf(results.measurements, results.counts));
console.log(`\nThe raw figures are in ${flags.json}`);

function checkNames(given: readonly string[], known: readonly string[]): void {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined) command.error(`There is no '${unknown}'. Choose from: ${known.join(', ')}.`);
}

function isChosen(name: string): boolean {
  const { args } = command;
  return args.length === 0 || args.includes(name) || (isQuery(name) && args.includes('nexmark'));
}

function start(name: EngineName): Engine {
  if (name === 'loop') return bareLoop();
  if (name === 'flink') return flink(Object.fromEntries(flags.flinkSetting?.map((pair) => pair.split('=')) ?? []));
  return headwater(join(scratch, 'project'), flags.profile ? ['--cpu-prof', `--cpu-prof-dir=${flags.profile}`] : []);
}

async function measureOnEngines(workload: Workload): Promise<Measurement[]> {
  const repeats = workload.name === TENFOLD_SENSORS ? 1 : flags.repeats;
  const measurements: Measurement[] = [];
  for (const name of workload.engines) {
    if (flags.engines.includes(name)) {
      engines[name] ??= start(name);
      measurements.push(await measure(workload, name, engines[name], repeats, join(scratch, name)));
    } else {
      const alike = saved.filter((each) => each.workload === workload.name && each.events === workload.events);
      measurements.push(...alike.filter(({ engine }) => engine === name));
    }
  }
  return measurements;
}

/** A difference fails the run, and its outputs are kept. */
function compareOutputs({ name, incomparable }: Workload, [first, ...others]: readonly Measurement[]): string {
  if (incomparable) return `not compared: ${incomparable}`;
  if (!first || others.length === 0) return 'not compared: one engine';
  if (others.every(({ table }) => sameTable(table, first.table))) return `the same ${first.table.rows} rows`;
  const kept = join(TARGET, 'differences', name);
  rmSync(kept, { recursive: true, force: true });
  for (const { engine } of [first, ...others].filter((each) => flags.engines.includes(each.engine)))
    cpSync(join(scratch, engine, 'output'), join(kept, engine), { recursive: true });
  process.exitCode = 1;
  return `DIFFERENT: see ${kept}`;
}

async function runCountingScript(name: string): Promise<void> {
  console.log();
  const script = fork(new URL(`${name}.ts`, import.meta.url));
  script.on('message', (counts) => Object.assign(results.counts, counts));
  const [status] = await once(script, 'close');
  if (status !== 0) process.exitCode = 1;
}

function save(): void {
  mkdirSync(dirname(flags.json), { recursive: true });
  writeFileSync(flags.json, JSON.stringify(results, null, 2));
}
