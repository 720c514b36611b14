import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { LocalAws } from './local-aws.js';
import { DEFAULT_IMAGE, startLocalStack } from './localstack.js';
import { startMiniStack } from './ministack.js';

const STANDARD_SOCKET = '/var/run/docker.sock';
const PING_TIMEOUT_MS = 5000;

export type Emulator = { readonly kind: 'ministack' } | { readonly kind: 'localstack'; readonly image: string };

/** LocalStack where there is a Docker engine, and otherwise MiniStack. `HEADWATER_EMULATOR` names one outright. */
export async function chooseEmulator(env: NodeJS.ProcessEnv = process.env): Promise<Emulator> {
  const kind = env.HEADWATER_EMULATOR || ((await hasDockerEngine(env)) ? 'localstack' : 'ministack');
  if (kind === 'ministack') return { kind };
  if (kind === 'localstack') return { kind, image: env.LOCALSTACK_IMAGE || DEFAULT_IMAGE };
  throw new Error(`HEADWATER_EMULATOR is '${kind}'. Set it to localstack or ministack, or leave it unset.`);
}

export async function startLocalAws(): Promise<LocalAws> {
  const emulator = await chooseEmulator();
  if (emulator.kind === 'ministack') return startMiniStack();
  // A mount's source is a path where the engine runs, which for Docker Desktop is not this machine.
  return startLocalStack(emulator.image, process.env.TESTCONTAINERS_DOCKER_SOCKET_OVERRIDE ?? STANDARD_SOCKET);
}

/** Only an engine on this machine counts. A client with no engine behind it is common, so the engine must answer. */
async function hasDockerEngine({ DOCKER_HOST }: NodeJS.ProcessEnv): Promise<boolean> {
  const named = DOCKER_HOST?.startsWith('unix://') ? [DOCKER_HOST.slice('unix://'.length)] : [];
  const sockets = DOCKER_HOST ? named : [STANDARD_SOCKET, join(homedir(), '.docker/run/docker.sock')];
  return (await Promise.all(sockets.filter((socket) => existsSync(socket)).map(answersPing))).includes(true);
}

function answersPing(socketPath: string): Promise<boolean> {
  return new Promise((resolve) => {
    get({ socketPath, path: '/_ping', signal: AbortSignal.timeout(PING_TIMEOUT_MS) }, (response) => {
      resolve(response.resume().statusCode === 200);
    }).on('error', () => resolve(false));
  });
}
