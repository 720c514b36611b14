import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { build, type Plugin } from 'esbuild';
import type { Tallies } from './census.js';
import { CLIMATES, type ClimateName } from './climates.js';
import { type Edit, RULES } from './rules.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const ROOT = join(HERE, '../..');
/** Under node_modules, so that the bundle finds the packages that it leaves out. */
const BUNDLES = join(ROOT, 'node_modules/.cache/simulator');

/** Nearly all that a seed allocates is garbage by its end, and a large nursery saves copying it. */
const resourceLimits = { maxYoungGenerationSizeMb: 96 };

export interface Request {
  readonly firstSeed: number;
  readonly lastSeed: number;
  /** By default, all of them in turn. */
  readonly shape?: string;
  /** By default, each seed picks its own. */
  readonly climate?: ClimateName;
  /** The rule to take out of the runtime. */
  readonly without?: string;
  /** The run stops after this many. By default, 1. */
  readonly maxFailures?: number;
  readonly trace?: boolean;
  readonly coverage?: boolean;
}

export interface Failure {
  readonly seed: number;
  readonly shape: string;
  readonly message: string;
  readonly stack: string | undefined;
}

export interface Report {
  readonly seeds: number;
  readonly failures: readonly Failure[];
  /** The faults and rare paths that were reached, if coverage was asked for. */
  readonly reached: readonly string[];
  readonly tallies: Tallies;
  readonly trace: readonly string[];
}

async function shapeNames(): Promise<string[]> {
  return (await readdir(join(HERE, 'shapes'))).map((file) => file.replace(/\.ts$/, '')).sort();
}

/** Copies the runtime and the simulator into one file, less a rule if asked, and runs that in a thread of its own. */
export async function simulate(request: Request): Promise<Report> {
  const names = await shapeNames();
  const shapes = request.shape === undefined ? names : [checkChoice('shape', request.shape, names)];
  const edits =
    request.without === undefined ? [] : RULES[checkChoice('rule', request.without, Object.keys(RULES))]?.edits;
  if (request.climate !== undefined) checkChoice('climate', request.climate, Object.keys(CLIMATES));
  await mkdir(BUNDLES, { recursive: true });
  const folder = await mkdtemp(join(BUNDLES, 'run-'));
  try {
    const outfile = join(folder, 'simulator.mjs');
    await build({
      stdin: { contents: entryFor(shapes), resolveDir: HERE },
      outfile,
      bundle: true,
      format: 'esm',
      platform: 'node',
      packages: 'external',
      tsconfig: join(ROOT, 'tsconfig.json'),
      alias: { headwater: join(ROOT, 'src/exports') },
      plugins: [patcher(await applyEdits(edits ?? []))],
      logLevel: 'silent',
    });
    const worker = new Worker(outfile, { workerData: request, execArgv: [], resourceLimits });
    const [report] = await once(worker, 'message');
    await worker.terminate();
    return report;
  } finally {
    await rm(folder, { recursive: true });
  }
}

export function describeFailure({ seed, shape, message }: Failure, { climate, without }: Request): string {
  const flags = Object.entries({ shape, climate, without }).flatMap(([flag, value]) =>
    value ? `--${flag} ${value}` : [],
  );
  const command = `npm run simulate -- ${seed} ${flags.join(' ')} --trace`;
  return `Seed ${seed} of '${shape}' failed. ${message}\nReplay it with: ${command}`;
}

/** The patched text of each file, by path. An edit whose text is not there exactly once would prove nothing. */
export async function applyEdits(edits: readonly Edit[]): Promise<Map<string, string>> {
  const patched = new Map<string, string>();
  for (const { file, from, to } of edits) {
    const path = join(ROOT, file);
    const parts = (patched.get(path) ?? (await readFile(path, 'utf8'))).split(from);
    if (parts.length !== 2) {
      throw new Error(
        `A patch no longer applies: ${file} has this ${parts.length - 1} times. Update rules.ts.\n${from}`,
      );
    }
    patched.set(path, parts.join(to));
  }
  return patched;
}

function patcher(patched: ReadonlyMap<string, string>): Plugin {
  return {
    name: 'patch',
    setup(bundler) {
      if (patched.size === 0) return;
      bundler.onLoad({ filter: /src.(runtime|state).*\.ts$/ }, ({ path }) =>
        patched.has(path) ? { contents: patched.get(path), loader: 'ts' } : undefined,
      );
    },
  };
}

function entryFor(shapes: readonly string[]): string {
  return [
    "import { serve } from './worker.ts';",
    ...shapes.map((name, index) => `import shape${index} from './shapes/${name}.ts';`),
    `await serve([${shapes.map((name, index) => `['${name}', shape${index}]`)}]);`,
  ].join('\n');
}

function checkChoice(kind: string, name: string, names: readonly string[]): string {
  if (names.includes(name)) return name;
  throw new Error(`There is no ${kind} named '${name}'. Choose from: ${names.join(', ')}.`);
}
