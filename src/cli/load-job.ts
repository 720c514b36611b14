import { existsSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { ConfigurationError, HeadwaterError, JobDefinitionError, messageOf } from '../errors.js';
import { importModule, isModulePath } from '../local/import-module.js';
import type { Replaced } from '../local/sql-file.js';
import type { Job, JobGraph } from '../plan/graph.js';

export interface LoadedJob extends Job {
  /** For a .sql file, every table that it declares, used or not. */
  readonly tables?: readonly string[];
}

export function checkJobPath(path: string): void {
  if (!existsSync(path) || !statSync(path).isFile()) {
    throw new ConfigurationError(`There is no job file at ${path}. Check the path.`);
  }
}

/** The job that a module exports by default, or that a .sql file is. */
export async function loadJob(path: string, replaced: Replaced = {}): Promise<LoadedJob> {
  checkJobPath(path);
  if (extname(path).toLowerCase() === '.sql') return (await import('../local/sql-file.js')).loadSqlFile(path, replaced);
  if (!isModulePath(path)) {
    throw new ConfigurationError(
      `${path} is not a job file. Name a .ts or .mjs file that exports a job, or a .sql file.`,
    );
  }
  const exported = (await importModule(path)).default;
  // A file outside an ES module package is compiled to CommonJS, which wraps its exports once more.
  const job = [exported, (exported as { default?: unknown } | undefined)?.default].find(isJob);
  if (job) return { name: job.name, graph: (args) => graphOf(job, args) };
  throw new JobDefinitionError(
    `${path} does not export a job. End it with: export default job('name', (env) => { … });`,
  );
}

/** Whatever a job's own code throws while it is being built is a fault in its definition. */
function graphOf(job: Job, args: readonly string[]): JobGraph {
  try {
    return job.graph(args);
  } catch (error) {
    if (error instanceof HeadwaterError) throw error;
    throw new JobDefinitionError(`Cannot build the job '${job.name}': ${messageOf(error)}`, { cause: error });
  }
}

function isJob(value: unknown): value is Job {
  return typeof (value as Partial<Job> | undefined)?.graph === 'function';
}
