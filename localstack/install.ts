import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { run } from './process.js';

/** Where servers are installed. Git ignores it. */
export const SERVICES_DIR = fileURLToPath(new URL('../.services', import.meta.url));

/** Runs `work` while no other process holds the lock of this name. */
export async function withLock<T>(name: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(SERVICES_DIR, { recursive: true });
  const file = join(SERVICES_DIR, `${name}.lock`);
  while (!takeLock(file)) await sleep(200);
  try {
    return await work();
  } finally {
    rmSync(file, { force: true });
  }
}

function takeLock(file: string): boolean {
  try {
    writeFileSync(file, String(process.pid), { flag: 'wx' });
    return true;
  } catch (thrown) {
    if ((thrown as NodeJS.ErrnoException).code !== 'EEXIST') throw thrown;
  }
  try {
    // Signal 0 only asks whether the holder is alive.
    process.kill(Number(readFileSync(file, 'utf8')) || process.pid, 0);
  } catch (thrown) {
    if ((thrown as NodeJS.ErrnoException).code === 'ESRCH') rmSync(file, { force: true });
  }
  return false;
}

/** The folder `.services/NAME`, which `install` fills unless it already has for the same `recipe`. */
export function installOnce(
  name: string,
  recipe: unknown,
  install: (dir: string) => Promise<unknown>,
): Promise<string> {
  const dir = join(SERVICES_DIR, name);
  const stamp = join(
    dir,
    `installed-${createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 12)}`,
  );
  return withLock(name, async () => {
    if (existsSync(stamp)) return dir;
    rmSync(dir, { recursive: true, force: true });
    mkdirSync(dir, { recursive: true });
    await install(dir);
    writeFileSync(stamp, '');
    return dir;
  });
}

/** Installs a package from PyPI, and gives the folder to put on `PYTHONPATH`. */
export function installPythonPackage(name: string, version: string): Promise<string> {
  return installOnce(`${name}-${version}`, version, (dir) =>
    run('python3', ['-m', 'pip', 'install', '--quiet', '--target', dir, `${name}==${version}`]),
  );
}
