import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const START_DEADLINE_MS = 180_000;
const KEPT_LOG_CHARACTERS = 200_000;

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export interface ServerProcess {
  /** The end of what the server has printed. */
  log(): string;
  /** Kills the server and every process that it started. */
  stop(): Promise<void>;
}

export interface ServerCommand {
  readonly name: string;
  readonly command: string;
  readonly args: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  /** Polled until it answers true. Throwing counts as false. */
  isReady(log: string): Promise<boolean> | boolean;
}

/** Starts a server in a process group of its own, and resolves once it is ready. */
export async function startServerProcess(server: ServerCommand): Promise<ServerProcess> {
  const child = spawn(server.command, server.args, { env: server.env, detached: true, stdio: 'pipe' });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  let log = '';
  for (const output of [child.stdout, child.stderr]) {
    output.setEncoding('utf8').on('data', (text: string) => {
      log = (log + text).slice(-KEPT_LOG_CHARACTERS);
    });
  }
  const kill = (): void => killGroup(child);
  process.on('exit', kill);
  const stop = async (): Promise<void> => {
    process.off('exit', kill);
    kill();
    await exited;
  };

  const deadlineMs = Date.now() + START_DEADLINE_MS;
  while (!(await isReady(server, log))) {
    if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadlineMs) {
      await stop();
      throw new Error(`${server.name} did not start. It printed:\n${log.slice(-4000)}`);
    }
    await sleep(200);
  }
  return { log: () => log, stop };
}

async function isReady(server: ServerCommand, log: string): Promise<boolean> {
  try {
    return await server.isReady(log);
  } catch {
    return false;
  }
}

function killGroup(child: ChildProcess): void {
  try {
    if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
  } catch {
    // The group has already gone.
  }
}
