import { type BigIntStats, fstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { baseOf } from '../connectors/files/folder/matching.js';
import { ConfigurationError } from '../errors.js';
import type { ConnectorDescription } from '../plan/connector.js';
import type { Plan } from '../plan/plan.js';
import { sinkNodesOf } from '../runtime/connectors.js';
import { isModulePath } from './import-module.js';

/** They are written through the process's own streams, whatever those lead to. */
const STANDARD_OUTPUTS = ['-', '/dev/stdout', '/dev/stderr'];

/** The paths that a run uses beside those of its plan. */
interface RunPaths {
  readonly input?: ReadonlyMap<string, string>;
  readonly deadLetters?: string;
  readonly state?: string;
}

/** An output replaces its file, so it must not be something that the run reads, its state, code or another output. */
export async function checkOverwrites(plan: Plan, paths: RunPaths): Promise<void> {
  const read = plan.stages.flatMap(({ node }) => (node.kind === 'source' ? node.source?.description : node.lookups));
  const inputs = [...(paths.input?.values() ?? []), ...pathsOf(read, ['file', 'filesystem'])];
  const written = sinkNodesOf(plan).map(({ sink }) => sink?.description);
  const outputs = [...pathsOf(written, ['file']), ...(paths.deadLetters ? [paths.deadLetters] : [])];

  const taken = new Set(inputs.map(identityOf));
  const holders = await Promise.all(inputs.map(holderOf));
  for (const path of outputs.filter((output) => !STANDARD_OUTPUTS.includes(output))) {
    const identity = identityOf(path);
    if (identity === undefined) continue;
    const real = realPathOf(path);
    const refuse = (what: string): never => {
      throw new ConfigurationError(`${path} is ${what}. Write to another file.`);
    };
    if (taken.has(identity) || holders.some((holds) => holds(real)))
      refuse('already an input or an output of this run');
    if (paths.state && dirname(real) === realPathOf(paths.state) && /\.mdb(-lock)?$/.test(real))
      refuse("part of the run's state");
    if (statsOf(path) && (isModulePath(real) || /\.sql$/i.test(real))) refuse('source code');
    taken.add(identity);
  }
}

function pathsOf(descriptions: readonly (ConnectorDescription | undefined)[], kinds: readonly string[]): string[] {
  return descriptions.flatMap((each) => (each?.target && kinds.includes(each.kind) ? [each.target] : []));
}

/** Tells whether an input's folder or glob takes in a real path, even one that does not exist yet. */
async function holderOf(input: string): Promise<(real: string) => boolean> {
  const base = statsOf(input) ? input : baseOf(input);
  const folder = realPathOf(base);
  const isUnder = (real: string): boolean => real.startsWith(join(folder, sep));
  if (base === input) return isUnder;
  const { default: picomatch } = await import('picomatch');
  const pattern = input.slice(base.length).replace(/^\//, '');
  const matches = picomatch(pattern.replace(/[()]/g, '\\$&'), { nonegate: true });
  return (real) => isUnder(real) && matches(relative(folder, real).replaceAll(sep, '/'));
}

/** The same for two paths to one regular file, and `undefined` for what can be shared, such as /dev/null. */
function identityOf(path: string): string | undefined {
  const stats = statsOf(path);
  if (!stats) return realPathOf(path);
  return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    return path === '-' ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Follows the links in as much of the path as exists. */
function realPathOf(path: string): string {
  const full = resolve(path);
  try {
    return realpathSync(full);
  } catch {
    return dirname(full) === full ? full : join(realPathOf(dirname(full)), basename(full));
  }
}
