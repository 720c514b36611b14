import { rm } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import { installPythonPackage } from './install.js';
import { connectionTo, type LocalAws, withoutAwsSettings } from './local-aws.js';
import { freePort, ServerProcess, scratchDir } from './process.js';

const VERSION = '1.4.21';

/** Starts MiniStack on a free loopback port, installing it first if need be. It needs Python, and no Docker. */
export async function startMiniStack(): Promise<LocalAws> {
  const packages = await installPythonPackage('ministack', VERSION);
  const scratch = scratchDir('ministack');
  const port = await freePort();
  const connection = connectionTo(`http://127.0.0.1:${port}`);
  const server = await ServerProcess.start({
    command: 'python3',
    args: ['-m', 'ministack'],
    forks: true,
    // Functions inherit this environment.
    env: {
      ...withoutAwsSettings(),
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
    ready: async () => (await fetch(`${connection.endpoint}/_ministack/health`)).ok,
  });
  return {
    name: `MiniStack ${VERSION}`,
    ...connection,
    log: () => server.log,
    async stop(): Promise<void> {
      await server.stop();
      await rm(scratch, { recursive: true, force: true });
    },
  };
}
