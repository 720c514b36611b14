import { statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ConfigurationError, HeadwaterError, JobDefinitionError, messageOf } from '../errors.js';
import type { Job } from '../plan/graph.js';

const TYPESCRIPT = ['.ts', '.mts', '.cts'];
const JAVASCRIPT = ['.js', '.mjs', '.cjs'];

/** The job that a file exports by default. */
export async function loadJob(path: string): Promise<Job> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new ConfigurationError(`There is no job file at ${path}. Check the path.`);
  }
  const extension = extname(path).toLowerCase();
  if (TYPESCRIPT.includes(extension)) await enableTypeScript();
  else if (!JAVASCRIPT.includes(extension)) {
    throw new ConfigurationError(`${path} is not a job file. Name a .ts or .mjs file that exports a job.`);
  }
  const exported = await importDefault(path);
  // A file outside an ES module package is compiled to CommonJS, which wraps its exports once more.
  const job = [exported, (exported as { default?: unknown } | undefined)?.default].find(isJob);
  if (job) return job;
  throw new JobDefinitionError(
    `${path} does not export a job. End it with: export default job('name', (env) => { … });`,
  );
}

async function enableTypeScript(): Promise<void> {
  const [esm, cjs] = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')]);
  esm.register();
  cjs.register();
}

async function importDefault(path: string): Promise<unknown> {
  try {
    return (await import(pathToFileURL(resolve(path)).href)).default;
  } catch (error) {
    if (error instanceof HeadwaterError) throw error;
    throw new JobDefinitionError(`Cannot load ${path}: ${messageOf(error)}`, { cause: error });
  }
}

function isJob(value: unknown): value is Job {
  return typeof (value as Partial<Job> | undefined)?.graph === 'function';
}
