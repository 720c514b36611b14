import { join } from 'node:path';
import { open } from 'lmdb';
import { ConfigurationError } from '../errors.js';

/**
 * Refuses a second run on one state folder, since both would write the same output files. Returns the release.
 *
 * Each run holds a read transaction on an empty database. LMDB ties those to file locks, which the system drops
 * however the process ends, so a killed run leaves nothing to clean up.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const lock = open({ path: join(folder, 'run.mdb'), noSubdir: true });
  const reading = lock.useReadTransaction();
  const release = (): Promise<void> => {
    reading.done();
    return lock.close();
  };
  lock.readerCheck();
  const pids = Array.from(lock.readerList().matchAll(/^\s*(\d+) /gm), ([, pid]) => Number(pid));
  const other = pids.find((pid) => pid !== process.pid);
  if (other === undefined) return release;
  await release();
  throw new ConfigurationError(
    `Process ${other} is already running a job in ${folder}. Stop it, or name another folder.`,
  );
}
