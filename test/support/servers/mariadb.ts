import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { freePort, scratchDir } from '../../../localstack/process.js';
import { type Database, startDatabase } from './database.js';
import { debianPackages } from './install.js';

export interface MariaDb extends Database {
  /** The URL of the server behind this port. */
  urlAt(port: number): string;
  query(sql: string): Promise<mysql.RowDataPacket[]>;
}

export async function startMariaDb(): Promise<MariaDb> {
  const { root, env } = await debianPackages('mariadb', ['mariadb-server-core'], '/usr/sbin/mariadbd');
  const [dir, port] = [scratchDir('mariadb'), await freePort()];
  mkdirSync(join(dir, 'test'));
  const urlAt = (at: number) => `mysql://test@127.0.0.1:${at}/test`;
  const query = async (sql: string) => {
    const connection = await mysql.createConnection({ uri: urlAt(port), multipleStatements: true });
    return (await connection.query<mysql.RowDataPacket[]>(sql).finally(() => connection.end()))[0];
  };
  const settings = {
    basedir: join(root, 'usr'),
    datadir: dir,
    socket: join(dir, 'socket'),
    user: userInfo().username,
    port,
    'bind-address': '127.0.0.1',
    'skip-grant-tables': 1,
    'character-set-server': 'utf8mb4',
    'innodb-log-file-size': '8M',
    // Settings that a connector must not trust: lax about bad values, and blind to backslash escapes.
    'sql-mode': 'NO_BACKSLASH_ESCAPES',
    'default-time-zone': '+09:00',
  };
  const command = join(root, 'usr/sbin/mariadbd');
  const args = ['--no-defaults', ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)];
  // Its files cannot survive a crash until it has once shut down cleanly.
  execFileSync(command, [...args, '--bootstrap'], { input: '', stdio: 'pipe', env: { ...process.env, ...env } });
  const database = await startDatabase(port, dir, { command, args, env, ready: () => query('SELECT 1') });
  return { ...database, urlAt, query };
}
