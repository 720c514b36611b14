import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const SERVICES_DIRECTORY = fileURLToPath(new URL('../.services', import.meta.url));

/** The folder `.services/NAME`, which `fill` fills the first time. A folder that exists is complete. */
export async function installOnce(name: string, fill: (directory: string) => Promise<unknown>): Promise<string> {
  const directory = join(SERVICES_DIRECTORY, name);
  if (existsSync(directory)) return directory;
  await mkdir(SERVICES_DIRECTORY, { recursive: true });
  const draft = await mkdtemp(`${directory}.draft-`);
  try {
    await fill(draft);
    await rename(draft, directory);
  } catch (error) {
    // Another process may have finished first.
    if (!existsSync(directory)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return directory;
}

/** Installs a package from PyPI, and gives the folder to put on `PYTHONPATH`. */
export function installPythonPackage(name: string, version: string): Promise<string> {
  return installOnce(`${name}-${version}`, (directory) =>
    promisify(execFile)('python3', ['-m', 'pip', 'install', '--quiet', '--target', directory, `${name}==${version}`]),
  );
}
