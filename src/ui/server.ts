import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { ConfigurationError, messageOf } from '../errors.js';
import type { Dashboard } from './dashboard.js';
import { encodeMessage } from './protocol.js';

const MAX_SQL_BYTES = 256 * 1024;

const ASSETS = new Map([
  ['/', ['index.html', 'text/html']],
  ['/main.js', ['main.js', 'text/javascript']],
  ['/main.css', ['main.css', 'text/css']],
]);

const HEADERS = {
  // The editor writes its styles inline. Nothing else is allowed that this server did not send.
  'content-security-policy':
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

export interface DashboardServer {
  /** It holds the secret without which the page gets no data. */
  readonly url: string;
  readonly address: DashboardAddress;
  close(): void;
}

/** Where a dashboard is served. By default, on any free port and with a new secret. */
export interface DashboardAddress {
  readonly port?: number;
  /** Loopback keeps other machines out, and this the machine's other users: the editor can run the user's code. */
  readonly token?: string;
}

/** Serves the dashboard on loopback. */
export async function serveDashboard(
  dashboard: Dashboard,
  { port = 0, token = randomBytes(16).toString('hex') }: DashboardAddress,
  sampleEveryMs: number,
): Promise<DashboardServer> {
  const server = createServer((request, response) => {
    answer(dashboard, token, request, response).catch((error: unknown) =>
      reply(response, 500, 'text/plain', messageOf(error)),
    );
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new ConfigurationError(
      `The dashboard cannot listen on port ${port}: ${messageOf(error)}. Choose another with --port.`,
    );
  });
  // A sample that fails is what the page is shown, when it next asks.
  const sample = (): Promise<void> => dashboard.sample().catch(() => {});
  await sample();
  const timer = setInterval(sample, sampleEveryMs);
  const address = { port: (server.address() as AddressInfo).port, token };
  return {
    url: `http://127.0.0.1:${address.port}/#${token}`,
    address,
    close() {
      clearInterval(timer);
      server.close();
      server.closeAllConnections();
    },
  };
}

async function answer(
  dashboard: Dashboard,
  token: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { host = '', origin = `http://${host}`, authorization } = request.headers;
  // Another site's name can be made to resolve to loopback, and its page would then count as this origin.
  if (!/^(127\.0\.0\.1|localhost):\d+$/.test(host) || origin !== `http://${host}`) {
    return reply(response, 403, 'text/plain', 'The dashboard answers only its own page, on loopback.');
  }
  const { pathname, searchParams } = new URL(request.url ?? '/', origin);
  const [file, type] = ASSETS.get(pathname) ?? [];
  if (file && type) return reply(response, 200, type, await readFile(new URL(`page/${file}`, import.meta.url)));
  if (authorization !== `Bearer ${token}`) {
    return reply(response, 401, 'text/plain', 'Open the address that the command printed, with the part after #.');
  }
  const json = (value: unknown): void => reply(response, 200, 'application/json', encodeMessage(value));
  switch (`${request.method} ${pathname}`) {
    case 'GET /api/snapshot':
      return json(await dashboard.snapshot());
    case 'GET /api/dead-letters':
      return json(await dashboard.deadLetters());
    case 'GET /api/key':
      return json(await dashboard.key(searchParams.get('key') ?? ''));
    case 'GET /api/sql':
      return json((await dashboard.local?.sql.starter()) ?? '');
    case 'POST /api/sql':
      return runSql(dashboard, request, response);
    default:
      return reply(response, 404, 'text/plain', 'There is nothing here.');
  }
}

/** Streams a query's messages, a line each, until it ends or the page stops listening. */
async function runSql({ local }: Dashboard, request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (!local) return reply(response, 404, 'text/plain', 'Queries need a local run: headwater run JOB --ui');
  if (!(Number(request.headers['content-length']) <= MAX_SQL_BYTES)) {
    return reply(response, 413, 'text/plain', `A query may have at most ${MAX_SQL_BYTES} bytes.`);
  }
  const sql = await text(request);
  const left = new AbortController();
  response.on('close', () => left.abort()).writeHead(200, { ...HEADERS, 'content-type': 'application/x-ndjson' });
  await local.sql.run(sql, (message) => response.write(`${encodeMessage(message)}\n`), left.signal);
  response.end();
}

function reply(response: ServerResponse, status: number, type: string, body: string | Uint8Array): void {
  if (!response.headersSent) response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` });
  response.end(body);
}
