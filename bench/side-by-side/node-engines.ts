// The engines that are one Node process for each run, measured from outside by GNU time.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import type { Engine, Usage } from './engine.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const BATCH_SIZE = 10_000;

/** The built command line, in a project of its own in `folder` that has Headwater installed. */
export function headwater(folder: string, nodeFlags: readonly string[]): Engine {
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  mkdirSync(join(folder, 'queries'));
  symlinkSync(ROOT, join(folder, 'node_modules/headwater'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  cpSync(join(ROOT, 'bench/nexmark/functions.ts'), join(folder, 'functions.ts'));
  const sensorJob = readFileSync(join(ROOT, 'bench/sensor-workload.ts'), 'utf8');
  // Compiled beforehand, as Flink's job is.
  const { code } = transformSync(`${sensorJob}\nexport default sensorPeaks;\n`, { loader: 'ts' });
  writeFileSync(join(folder, 'sensors.mjs'), code);
  return {
    warmsUp: false,
    async run({ workload: { name, script }, inputs, output, state }) {
      const [job, sink] = script ? [`queries/${name}.sql`, 'result'] : ['sensors.mjs', 'peaks'];
      if (script) writeFileSync(join(folder, job), script);
      return timeNode(folder, [
        ...nodeFlags,
        join(ROOT, 'dist/src/cli/main.js'),
        ...['run', job, '--state', state, '--batch-size', String(BATCH_SIZE)],
        ...Object.entries(inputs).flatMap(([source, path]) => ['--input', `${source}=${path}`]),
        ...['--output', `${sink}=${join(output, 'out.jsonl')}`],
      ]);
    },
  };
}

export function bareLoop(): Engine {
  const program = join(ROOT, 'bench/side-by-side/bare-loop.mjs');
  return {
    warmsUp: false,
    run: async ({ inputs, output }) => timeNode(ROOT, [program, ...Object.values(inputs), join(output, 'out.jsonl')]),
  };
}

function timeNode(cwd: string, args: readonly string[]): Usage {
  const timed = ['--format', '%U %S %e %M', process.execPath, ...args];
  const { error, status, stderr } = spawnSync('time', timed, { cwd, encoding: 'utf8' });
  if (error) throw new Error('GNU time could not be started. On Debian: apt install time', { cause: error });
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stderr}`);
  const figures = stderr.trimEnd().split('\n').at(-1)?.split(' ').map(Number);
  const [user, system, wallSeconds, peakKb] = figures as [number, number, number, number];
  return { cpuSeconds: user + system, wallSeconds, peakMb: peakKb / 1024 };
}
