import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, unwatchFile, watchFile } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type BuildFailure, build } from 'esbuild';
import { baseOf } from '../connectors/files/folder/matching.js';
import { ConfigurationError } from '../errors.js';
import { isModulePath } from '../local/import-module.js';
import type { DashboardAddress } from '../ui/server.js';
import { EXIT } from './exit.js';
import type { FileFlags } from './file-bindings.js';
import { checkJobPath } from './load-job.js';
import { aborted, interruption, pause } from './stopping.js';
import { paint, tell } from './terminal.js';
import { type RunNews, WATCHED_VARIABLE } from './watched.js';

/** Polling follows a file that an editor replaces, and works on every file system. */
const POLL_MS = 150;
/** Lets a save of several files finish. */
const SETTLE_MS = 100;
/** How long a run may take to finish its step. Stored state is safe from a kill. */
const GRACE_MS = 3000;

/**
 * Runs this same command again at each change, until Ctrl-C. Each run is a process of its own, because Node cannot
 * unload a module, and a job that is being written may hang or crash.
 */
export async function watch(jobPath: string, { input }: FileFlags): Promise<void> {
  checkJobPath(jobPath);
  const inputs = [...(input?.values() ?? [])];
  if (inputs.includes('-'))
    throw new ConfigurationError('--watch cannot read standard input twice. Give --input a file.');
  const closing = new AbortController();
  const finished = AbortSignal.any([interruption(), closing.signal]);
  // Files stay in the set, since a job that does not compile cannot say what it imports.
  const files = new Set([jobPath, ...inputs.map((path) => baseOf(path) || '.')].map((path) => resolve(path)));
  let dashboard: DashboardAddress = {};

  while (!finished.aborted) {
    for (const file of await importsOf(jobPath)) files.add(file);
    const change = new AbortController();
    const over = AbortSignal.any([finished, change.signal]);
    for (const file of files) {
      // A file that is missing is reported at once, as changed from nothing to nothing.
      watchFile(file, { interval: POLL_MS }, (now, before) => (now.ino || before.ino) && change.abort());
    }

    const env = { ...process.env, [WATCHED_VARIABLE]: JSON.stringify(dashboard) };
    const run = fork(process.argv[1] as string, process.argv.slice(2), { env });
    run.on('message', (news: RunNews) => {
      dashboard = news.dashboard ?? dashboard;
      if (news.isOutputClosed) closing.abort();
    });
    const exited = once(run, 'exit');
    void exited.then(() => over.aborted || tell(paint('dim', 'Waiting for a change. Ctrl-C stops.')));
    await aborted(over);

    for (const file of files) unwatchFile(file);
    const wasRunning = run.exitCode === null && run.signalCode === null;
    if (run.connected) run.disconnect();
    const killing = setTimeout(() => run.kill('SIGKILL'), GRACE_MS);
    const [code] = await exited;
    clearTimeout(killing);
    await pause(SETTLE_MS, finished);
    if (!finished.aborted) tell(paint('dim', '\nRunning again.'));
    else if (wasRunning) process.exitCode = code ?? EXIT.interrupted;
  }
}

/** The user's own modules that a job imports, or that a .sql file takes functions from. */
async function importsOf(jobPath: string): Promise<string[]> {
  try {
    const entryPoints = isModulePath(jobPath) ? [jobPath] : functionModulesOf(jobPath);
    const options = {
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      logLevel: 'silent',
    } as const;
    const { metafile } = await build({
      ...options,
      external: ['headwater'],
      entryPoints,
      metafile: true,
      write: false,
      outdir: '.unused',
    });
    return Object.keys(metafile.inputs).map((file) => resolve(file));
  } catch (error) {
    // The run will say what is wrong. The fix will be made in one of the files that have errors.
    const { errors = [] } = error as Partial<BuildFailure>;
    return errors.flatMap(({ location }) => (location ? [resolve(location.file)] : []));
  }
}

function functionModulesOf(sqlPath: string): string[] {
  const references = readFileSync(sqlPath, 'utf8').matchAll(/\bAS\s+'([^'#]+)/gi);
  return Array.from(references, ([, file = '']) => resolve(dirname(sqlPath), file)).filter(isModulePath);
}
