import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { ConfigurationError, JobDefinitionError } from '../errors.js';
import { importModule, isModulePath } from '../local/import-module.js';
import type { Replaced } from '../local/sql-file.js';
import type { Job } from '../plan/graph.js';

export interface LoadedJob extends Job {
  /** For a .sql file, every table that it declares, used or not. */
  readonly tables?: readonly string[];
}

/** The job that a module exports by default, or that a .sql file is. */
export async function loadJob(path: string, replaced: Replaced = {}): Promise<LoadedJob> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new ConfigurationError(`There is no job file at ${path}. Check the path.`);
  }
  if (extname(path).toLowerCase() === '.sql') return (await import('../local/sql-file.js')).loadSqlFile(path, replaced);
  if (!isModulePath(path)) {
    throw new ConfigurationError(
      `${path} is not a job file. Name a .ts or .mjs file that exports a job, or a .sql file.`,
    );
  }
  const exported = (await importModule(path)).default;
  // A file outside an ES module package is compiled to CommonJS, which wraps its exports once more.
  const job = [exported, (exported as { default?: unknown } | undefined)?.default].find(isJob);
  if (job) return job;
  throw new JobDefinitionError(
    `${path} does not export a job. End it with: export default job('name', (env) => { … });`,
  );
}

function isJob(value: unknown): value is Job {
  return typeof (value as Partial<Job> | undefined)?.graph === 'function';
}
