import { rmSync } from 'node:fs';
import { ServerProcess, type ServerSpec } from '../../../localstack/process.js';
import { FaultProxy } from './fault-proxy.js';

/** A running server with data of its own, and a proxy in front of it that a test can break. */
export interface Database {
  readonly port: number;
  readonly proxy: FaultProxy;
  /** Ends it abruptly and starts it again with its data. */
  restart(): Promise<void>;
  /** Ends it and removes its data. */
  stop(): Promise<void>;
}

export async function startDatabase(port: number, dataDir: string, spec: ServerSpec): Promise<Database> {
  const server = await ServerProcess.start({ cwd: dataDir, ...spec });
  const proxy = await FaultProxy.start(port);
  return {
    port,
    proxy,
    restart: () => server.restart(),
    async stop() {
      await Promise.all([proxy.close(), server.stop()]);
      rmSync(dataDir, { recursive: true, force: true });
    },
  };
}
