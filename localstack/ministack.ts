import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { installPythonPackage } from './install.js';
import { connectionTo, type LocalAws } from './local-aws.js';
import { freePort, startServerProcess } from './server-process.js';

const VERSION = '1.4.21';

/** Starts MiniStack on a free loopback port, installing it first if need be. It needs Python, and no Docker. */
export async function startMiniStack(): Promise<LocalAws> {
  const packages = await installPythonPackage('ministack', VERSION);
  const scratch = await mkdtemp(join(tmpdir(), 'headwater-ministack-'));
  const port = await freePort();
  const connection = connectionTo(`http://127.0.0.1:${port}`);
  const server = await startServerProcess({
    name: 'MiniStack',
    command: 'python3',
    args: ['-m', 'ministack'],
    // Functions inherit this environment, so the user's own AWS settings stay out of it.
    env: {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'))),
      ...connection.env,
      PATH: [dirname(process.execPath), process.env.PATH].join(delimiter),
      PYTHONPATH: packages,
      PYTHONUNBUFFERED: '1',
      TMPDIR: scratch,
      BIND_HOST: '127.0.0.1',
      MINISTACK_HOST: '127.0.0.1',
      GATEWAY_PORT: String(port),
      LAMBDA_EXECUTOR: 'local',
      SFTP_ENABLED: '0',
      IOT_MTLS_ENABLED: '0',
      // Given a Docker engine, MiniStack would remove the containers of any other MiniStack.
      DOCKER_HOST: `unix://${join(scratch, 'no-docker.sock')}`,
    },
    isReady: async () => (await fetch(`${connection.endpoint}/_ministack/health`)).ok,
  });
  return {
    name: `MiniStack ${VERSION}`,
    ...connection,
    log: server.log,
    async stop(): Promise<void> {
      await server.stop();
      await rm(scratch, { recursive: true, force: true });
    },
  };
}
