import { readdirSync } from 'node:fs';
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
    throw new JobDefinitionError(`Cannot load ${path}: ${reasonOf(error)}`, { cause: error });
  }
}

/** Node's own words for a missing package give no fix, and name a file inside Headwater. */
function reasonOf(error: unknown): string {
  const message = messageOf(error);
  const missing = /^Cannot find (?:module|package) '(.*?)'/.exec(message)?.[1] ?? '';
  if (/^headwater(\/|$)/.test(missing))
    return 'Headwater is not installed where that file is. Make a project for it with: headwater init FOLDER';
  const subpath = /[\\/]dist[\\/]src[\\/]exports[\\/](.*)\.js$/.exec(missing)?.[1];
  if (subpath === undefined) return message;
  const files = readdirSync(new URL('../exports', import.meta.url));
  const known = new Set(files.map((file) => file.replace(/\..*/, '')).filter((name) => name !== 'index'));
  return `There is no 'headwater/${subpath}'. The subpaths are: ${[...known].join(', ')}.`;
}

async function enableTypeScript(): Promise<void> {
  const [esm, cjs] = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')]);
  esm.register();
  cjs.register();
}
