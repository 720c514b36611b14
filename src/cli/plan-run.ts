import { ConfigurationError } from '../errors.js';
import type { JobGraph, SourceNode } from '../plan/graph.js';
import type { Bindings, Plan } from '../plan/plan.js';
import { planJob } from '../plan/plan-job.js';
import { annotationsOf, withFinalTables } from '../sql/runtime/annotations.js';
import { type FileFlags, fileBindings } from './file-bindings.js';
import type { NamedFiles } from './flags.js';
import { type LoadedJob, loadJob } from './load-job.js';
import { warn } from './terminal.js';

export interface PlanFlags extends FileFlags {
  readonly parallelism?: number;
  readonly final?: boolean;
}

/** The plan of a job file, with files in place of the connectors that the flags name. */
export async function planRun(
  path: string,
  args: readonly string[],
  flags: PlanFlags,
  durable: boolean,
): Promise<Plan> {
  const job = await loadForFiles(path, flags);
  const whole = job.graph(args);
  const graph = flags.final
    ? withFinalTables(whole, ({ name, sink }) => !sink || flags.output?.has(name) === true)
    : whole;
  const bindings = bindFiles(path, graph, { ...flags, input: withoutUnused(flags.input, graph, job.tables) }, durable);
  return planJob(graph, { ...bindings, parallelism: flags.parallelism });
}

/** Loads a job without the connectors that files will replace. */
export function loadForFiles(path: string, { input, output }: FileFlags): Promise<LoadedJob> {
  return loadJob(path, { inputs: new Set(input?.keys()), outputs: new Set(output?.keys()) });
}

/** Gives the graph's lookup tables their files, and returns the files of its sources and sinks. */
export function bindFiles(path: string, graph: JobGraph, flags: FileFlags, durable: boolean): Bindings {
  // A lookup table is read by its join and is no source, but its file is opened in the same way.
  const lookups = graph.nodes.flatMap((node) => annotationsOf(node).lookupTable ?? []);
  const asSources = lookups.map(({ name, columns }): SourceNode => ({ kind: 'source', name, columns }));
  const readable = { ...graph, nodes: [...graph.nodes, ...asSources] };
  const { sources = {}, sinks } = fileBindings(path, readable, flags, durable);
  for (const { name, isBound, bind } of lookups) {
    const source = flags.input?.has(name) ? sources[name] : undefined;
    if (source) bind(source);
    else if (!isBound)
      throw new ConfigurationError(
        `The table '${name}' has no connector. Give it one, or run with --input ${name}=FILE.`,
      );
  }
  const streams = Object.entries(sources).filter(([name]) => hasSource(graph, name) || !hasSource(readable, name));
  return { sources: Object.fromEntries(streams), sinks };
}

function hasSource({ nodes }: JobGraph, name: string): boolean {
  return nodes.some((node) => node.kind === 'source' && node.name === name);
}

/** Queries often share one set of table definitions, and one command line. */
export function withoutUnused(
  input: NamedFiles | undefined,
  graph: JobGraph,
  tables: readonly string[] = [],
): NamedFiles | undefined {
  const lookedUp = graph.nodes.map((node) => annotationsOf(node).lookupTable?.name);
  const unused = tables.filter((name) => input?.has(name) && !hasSource(graph, name) && !lookedUp.includes(name));
  for (const name of unused) warn(`No query reads the table '${name}', so its file is not opened.`);
  return input && new Map([...input].filter(([name]) => !unused.includes(name)));
}
