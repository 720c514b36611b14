import { fileURLToPath } from 'node:url';
import { freePort, scratchDir } from '../../../localstack/process.js';
import { type Database, startDatabase } from './database.js';
import { mavenClasspath, QUICK_JVM } from './install.js';

const ARTIFACTS = [
  'org.opensearch:opensearch:2.19.1',
  'org.opensearch.plugin:transport-netty4-client:2.19.1',
  'org.apache.logging.log4j:log4j-core:2.21.0',
];

export interface OpenSearch extends Database {
  /** The text of a successful reply. */
  request(method: string, path: string, body?: object): Promise<string>;
}

export async function startOpenSearch(): Promise<OpenSearch> {
  const classpath = await mavenClasspath('opensearch', ARTIFACTS);
  const [dir, port] = [scratchDir('opensearch'), await freePort()];
  const request = async (method: string, path: string, body?: object) => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.text();
  };
  const source = fileURLToPath(new URL('OpenSearchNode.java', import.meta.url));
  const database = await startDatabase(port, dir, {
    command: 'java',
    args: [...QUICK_JVM, '-Xmx768m', '-cp', classpath, source, dir, `${port}`],
    ready: () => request('GET', '/_cluster/health?wait_for_status=yellow&wait_for_no_initializing_shards=true'),
  });
  return { ...database, request };
}
