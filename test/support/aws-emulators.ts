import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';

const require = createRequire(import.meta.url);
type Emulator = (options: Record<string, number>) => Server;

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

export interface LoopbackServer {
  readonly url: string;
  stop(): Promise<void>;
}

/** Serves HTTP on a free loopback port. */
export async function serveOnLoopback(listener: RequestListener): Promise<LoopbackServer> {
  const server = createServer({ keepAliveTimeout: 0 }, listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}

/**
 * Starts DynamoDB (dynalite) and Kinesis (kinesalite) behind one URL, in memory. They run in this process, so a
 * child process that uses them must not be started with `spawnSync`.
 */
export function startAwsEmulators(): Promise<LoopbackServer> {
  const dynamodb = (require('dynalite') as Emulator)({ createTableMs: 0, deleteTableMs: 0, updateTableMs: 0 });
  const kinesis = (require('kinesalite') as Emulator)({
    createStreamMs: 0,
    deleteStreamMs: 0,
    updateStreamMs: 0,
    shardLimit: 10_000,
  });
  return serveOnLoopback((request, response) => {
    const service = String(request.headers['x-amz-target']).startsWith('Kinesis') ? kinesis : dynamodb;
    service.emit('request', request, response);
    // Both emulators throw when a client dies in mid-request.
    request.removeAllListeners('error').on('error', () => response.destroy());
  });
}
