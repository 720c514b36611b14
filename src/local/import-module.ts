import { extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { HeadwaterError, JobDefinitionError, messageOf } from '../errors.js';

const TYPESCRIPT = ['.ts', '.mts', '.cts'];
const JAVASCRIPT = ['.js', '.mjs', '.cjs'];

let typeScriptEnabled: Promise<void> | undefined;

export function isModulePath(path: string): boolean {
  return [...TYPESCRIPT, ...JAVASCRIPT].includes(extname(path).toLowerCase());
}

/** Imports a user's TypeScript or JavaScript file. */
export async function importModule(path: string): Promise<Record<string, unknown>> {
  if (TYPESCRIPT.includes(extname(path).toLowerCase())) {
    typeScriptEnabled ??= enableTypeScript();
    await typeScriptEnabled;
  }
  try {
    return await import(pathToFileURL(resolve(path)).href);
  } catch (error) {
    if (error instanceof HeadwaterError) throw error;
    throw new JobDefinitionError(`Cannot load ${path}: ${messageOf(error)}`, { cause: error });
  }
}

async function enableTypeScript(): Promise<void> {
  const [esm, cjs] = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')]);
  esm.register();
  cjs.register();
}
