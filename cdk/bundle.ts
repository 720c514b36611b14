import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type BuildFailure, buildSync, formatMessagesSync } from 'esbuild';
import type { BindingKind } from '../functions/deployed/deployment.js';
import type { BundleExports } from '../functions/deployed/index.js';
import type { JobOutline } from '../functions/deployed/outline.js';
import { ConfigurationError, JobDefinitionError } from '../src/errors.js';

/** The source or the build that this module belongs to. The two have the same layout. */
const PACKAGE_ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
const OWN_EXTENSION = extname(import.meta.url);
const CHILD_TIMEOUT_MS = 300_000;

/** Bundled CommonJS packages still call `require` for Node's own modules. */
const BANNER =
  "import { createRequire as headwaterRequire } from 'node:module'; const require = headwaterRequire(import.meta.url);";

export interface BundleRequest {
  readonly entry: string;
  readonly directory: string;
  /** The connectors that bindings may have to make. */
  readonly kinds: ReadonlySet<BindingKind>;
  readonly externalModules: readonly string[];
}

/** The name by which Lambda finds one of the bundle's handlers. */
export function handlerName(name: Exclude<keyof BundleExports, 'outline'>): string {
  return `index.${name}`;
}

/** Writes one ES module, and its source map, that serves every function of the job. */
export function bundleJob({ entry, directory, kinds, externalModules }: BundleRequest): void {
  const path = resolve(entry);
  if (!existsSync(path)) {
    throw new ConfigurationError(`The job file ${path} does not exist. A relative entry starts where cdk is run.`);
  }
  const isSql = extname(path).toLowerCase() === '.sql';
  const jobModule = isSql ? writeSqlModule(entry, `${directory}.sql.mjs`) : path;
  const contents = [
    `import { bundleExports } from ${JSON.stringify(ownModule('functions/deployed/index'))};`,
    ...[...kinds].sort().map((kind) => `import { ${kind} } from 'headwater/${kind}';`),
    `import * as jobModule from ${JSON.stringify(jobModule)};`,
    `export const { stage, coordinator, guard, outline } = bundleExports(jobModule, { ${[...kinds].sort()} });`,
  ].join('\n');
  rmSync(directory, { recursive: true, force: true });
  try {
    buildSync({
      stdin: { contents, resolveDir: dirname(path), sourcefile: 'handlers.js' },
      outfile: join(directory, 'index.mjs'),
      // The job and the handlers must share one copy of Headwater, whichever the job's own folder would find.
      alias: { headwater: join(PACKAGE_ROOT, 'src/exports'), 'headwater/files': ownModule('functions/deployed/files') },
      external: [...externalModules],
      bundle: true,
      platform: 'node',
      format: 'esm',
      target: 'node20',
      // The AWS SDK can only be trimmed in its ES module build.
      mainFields: ['module', 'main'],
      minify: true,
      keepNames: true,
      sourcemap: true,
      sourcesContent: false,
      banner: { js: BANNER },
      logLevel: 'silent',
    });
  } catch (thrown) {
    const { errors } = thrown as Partial<BuildFailure>;
    if (!errors) throw thrown;
    const messages = formatMessagesSync(errors, { kind: 'error' }).join('');
    throw new JobDefinitionError(`The job ${entry} cannot be bundled.\n${messages}`, { cause: thrown });
  }
}

function ownModule(path: string): string {
  return join(PACKAGE_ROOT, path + OWN_EXTENSION);
}

/** Plans a SQL file now, so that its functions need no parser or planner. */
function writeSqlModule(entry: string, path: string): string {
  const planner = JSON.stringify(pathToFileURL(ownModule('src/local/sql-file')));
  const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx/esm')).href;
  const nodeFlags = OWN_EXTENSION === '.ts' ? ['--import', tsx] : [];
  const expression = `await (await import(${planner})).sqlJobModule(${JSON.stringify(entry)})`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, evaluateInChild<string>(entry, expression, {}, nodeFlags));
  return path;
}

/** Asks the bundle itself for its plan, so that the template is made for the very code that will run. */
export function readOutline(entry: string, directory: string, env: Readonly<Record<string, string>>): JobOutline {
  const bundle = JSON.stringify(pathToFileURL(join(directory, 'index.mjs')));
  return evaluateInChild(entry, `(await import(${bundle})).outline()`, env);
}

/** A construct is synchronous and a job's module need not be. The answer has a pipe of its own, as a job may print. */
function evaluateInChild<T>(
  entry: string,
  expression: string,
  env: Readonly<Record<string, string>>,
  nodeFlags: readonly string[] = [],
): T {
  const script = `
    import { writeFileSync } from 'node:fs';
    let answer;
    try {
      answer = { value: ${expression} };
    } catch (thrown) {
      const isOurs = (value) => value && (value.constructor?.name === 'HeadwaterError' || isOurs(Object.getPrototypeOf(value)));
      answer = { failure: isOurs(thrown) ? thrown.message : (thrown?.stack ?? String(thrown)) };
    }
    writeFileSync(3, JSON.stringify(answer));
    process.exit(0);`;
  const child = spawnSync(
    process.execPath,
    [...nodeFlags, '--enable-source-maps', '--input-type=module', '--eval', script],
    {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      encoding: 'utf8',
      timeout: CHILD_TIMEOUT_MS,
      maxBuffer: 2 ** 28,
    },
  );
  const ended = { failure: child.error?.message ?? `Its process ended while it was loading.\n${child.stderr}` };
  const answer: { value: T } | { failure: string } = child.output?.[3] ? JSON.parse(child.output[3]) : ended;
  if ('value' in answer) return answer.value;
  throw new JobDefinitionError(`The job ${entry} cannot be deployed. ${answer.failure}`);
}
