import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, scratchDir } from '../../../localstack/process.js';
import { type Database, startDatabase } from './database.js';
import { debianPackages } from './install.js';

export interface ClickHouse extends Database {
  readonly password: string;
  /** Runs one statement, and gives the rows of a SELECT. */
  query(sql: string): Promise<Record<string, unknown>[]>;
}

export async function startClickHouse(): Promise<ClickHouse> {
  const { root, env } = await debianPackages('clickhouse', ['clickhouse-server'], '/usr/sbin/clickhouse-server');
  const [dir, port, password] = [scratchDir('clickhouse'), await freePort(), 'open sesame'];
  writeFileSync(
    join(dir, 'config.xml'),
    `<yandex>
      <logger><level>warning</level><console>1</console></logger>
      <listen_host>127.0.0.1</listen_host><http_port>${port}</http_port>
      <path>${dir}/</path><mark_cache_size>5368709120</mark_cache_size><timezone>Asia/Tokyo</timezone>
      <profiles><default/></profiles><quotas><default/></quotas>
      <users><default>
        <password>${password}</password><networks><ip>127.0.0.1</ip></networks>
        <profile>default</profile><quota>default</quota>
      </default></users>
    </yandex>`,
  );
  const query = async (sql: string) => {
    const body = sql.startsWith('SELECT') ? `${sql} FORMAT JSON` : sql;
    const headers = { 'x-clickhouse-user': 'default', 'x-clickhouse-key': password };
    const response = await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', headers, body });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text ? JSON.parse(text).data : [];
  };
  const database = await startDatabase(port, dir, {
    command: join(root, 'usr/sbin/clickhouse-server'),
    args: ['--config-file', join(dir, 'config.xml')],
    env: { ...env, CLICKHOUSE_WATCHDOG_ENABLE: '0' },
    ready: () => query('SELECT 1'),
  });
  return { ...database, password, query };
}
