import { chownSync, cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { freePort, run, scratchDir } from '../../../localstack/process.js';
import { type Database, startDatabase } from './database.js';
import { debianPackages } from './install.js';

const VERSIONS_DIR = 'usr/lib/postgresql';
const NOBODY = 65_534;
const PASSWORD = 'p@ss/w:rd%';

export interface Postgres extends Database {
  /** The URL, with its credentials, of the server behind this port. */
  urlAt(port: number): string;
  query(text: string, values?: unknown[]): Promise<pg.QueryResultRow[]>;
}

export async function startPostgres(): Promise<Postgres> {
  const [dir, port] = [scratchDir('postgres'), await freePort()];
  const { bin, env } = await install(dir);
  // PostgreSQL refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(dir, NOBODY, NOBODY);
  writeFileSync(join(dir, 'password'), PASSWORD);
  const setup = [
    '-D',
    'data',
    '-U',
    'test',
    '-A',
    'scram-sha-256',
    '--pwfile=password',
    '-E',
    'UTF8',
    '--no-locale',
    '--no-sync',
  ];
  await run(join(bin, 'initdb'), setup, { ...user, cwd: dir, env: { ...process.env, ...env } });

  const urlAt = (at: number) => `postgres://test:${encodeURIComponent(PASSWORD)}@127.0.0.1:${at}/postgres`;
  const query = async (text: string, values?: unknown[]) => {
    const client = new pg.Client(urlAt(port));
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  };
  const database = await startDatabase(port, dir, {
    ...user,
    command: join(bin, 'postgres'),
    args: ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F', '-c', 'timezone=Asia/Tokyo'],
    env,
    ready: () => query('SELECT 1'),
    // As abrupt as SIGKILL, but it takes the server's other processes with it.
    stopSignal: 'SIGQUIT',
  });
  return { ...database, urlAt, query };
}

async function install(dir: string): Promise<{ bin: string; env: Record<string, string> }> {
  const binIn = (root: string) => {
    const versions = existsSync(join(root, VERSIONS_DIR)) ? readdirSync(join(root, VERSIONS_DIR)) : [];
    return versions
      .map((version) => join(root, VERSIONS_DIR, version, 'bin'))
      .find((bin) => existsSync(`${bin}/initdb`));
  };
  const onMachine = binIn('/');
  if (onMachine) return { bin: onMachine, env: {} };
  const { root, env } = await debianPackages('postgres', ['postgresql'], `/${VERSIONS_DIR}/initdb`);
  // The server's user may not be able to reach this checkout.
  const copy = join(dir, 'install');
  cpSync(root, copy, { recursive: true, verbatimSymlinks: true });
  return { bin: binIn(copy) as string, env: { LD_LIBRARY_PATH: (env.LD_LIBRARY_PATH ?? '').replaceAll(root, copy) } };
}
