import { type ChildProcess, execFile, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const KEPT_LOG_CHARACTERS = 200_000;

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Resolves when something accepts a connection on the loopback port, and rejects otherwise. */
export async function portAccepts(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect').finally(() => socket.destroy());
}

/** Tries `attempt` until it neither throws nor answers `false`. */
export async function eventually<T>(attempt: () => T | Promise<T>, timeoutMs = 240_000): Promise<T> {
  const deadline = Date.now() + timeoutMs;
  for (let pauseMs = 20; ; pauseMs = Math.min(pauseMs * 1.5, 500)) {
    try {
      const result = await attempt();
      if (result === false) throw new Error(`Still false after ${timeoutMs} ms: ${attempt}`);
      return result;
    } catch (thrown) {
      if (Date.now() > deadline) throw thrown;
    }
    await sleep(pauseMs);
  }
}

const cleanups = new Set<() => void>();
// Newest first, so that a server is killed before its folder is removed.
process.on('exit', () => {
  for (const cleanup of [...cleanups].reverse()) cleanup();
});

/** Has `cleanup` run when this process exits. What it returns calls that off. */
export function atExit(cleanup: () => void): () => void {
  cleanups.add(cleanup);
  return () => cleanups.delete(cleanup);
}

/** A process that dies of a signal cleans nothing up, so a script that starts servers exits instead. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

/** A new empty folder, which is removed at exit if the caller has not done so. */
export function scratchDir(name: string): string {
  const dir = mkdtempSync(join(tmpdir(), `headwater-${name}-`));
  atExit(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}

/** Runs a command to its end and gives its standard output. A failure shows what it printed. */
export async function run(command: string, args: readonly string[], options: SpawnOptions = {}): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { ...options, encoding: 'utf8', maxBuffer: 2 ** 26 })).stdout;
  } catch (thrown) {
    const { message, stdout = '' } = thrown as Error & { stdout?: string };
    throw new Error(`${message}\n${stdout.slice(-4000)}`);
  }
}

export interface ServerSpec extends Pick<SpawnOptions, 'cwd' | 'uid' | 'gid'> {
  readonly command: string;
  readonly args: readonly string[];
  /** Added to this process's environment. `undefined` takes a variable out. */
  readonly env?: NodeJS.ProcessEnv;
  /** Whether it starts processes that would outlive it. It then gets a process group, which is signalled whole. */
  readonly forks?: boolean;
  /** Throws, or answers `false`, until the server takes requests. */
  ready(): unknown;
  /** What `stop` sends. The default is SIGKILL, which is quick and makes a restart a crash. */
  readonly stopSignal?: NodeJS.Signals;
}

/** A server that this process started, and that ends with it. It is only ever signalled by its own id. */
export class ServerProcess {
  /** The end of what it has printed. */
  log = '';
  private child: ChildProcess | undefined;
  private ended: Promise<unknown> = Promise.resolve();

  private constructor(private readonly spec: ServerSpec) {}

  static async start(spec: ServerSpec): Promise<ServerProcess> {
    const server = new ServerProcess(spec);
    await server.start();
    return server;
  }

  /** Starts it, again after `stop`, and waits until it is ready. */
  async start(): Promise<void> {
    const { command, args, env, cwd, uid, gid, forks } = this.spec;
    const child = spawn(command, args, {
      cwd,
      uid,
      gid,
      env: { ...process.env, ...env },
      stdio: 'pipe',
      detached: forks,
    });
    const record = (text: unknown): void => {
      this.log = (this.log + text).slice(-KEPT_LOG_CHARACTERS);
    };
    child.stdout.on('data', record);
    child.stderr.on('data', record);
    const forget = atExit(() => this.signal());
    this.child = child;
    this.ended = once(child, 'exit')
      .catch(record)
      .finally(() => {
        forget();
        this.child = undefined;
      });
    try {
      await eventually(() => !this.child || this.spec.ready(), 400_000);
      if (!this.child) throw new Error('it exited');
    } catch (thrown) {
      await this.stop();
      throw new Error(`${command} did not become ready: ${thrown}\n${this.log.slice(-20_000)}`);
    }
  }

  async stop(): Promise<void> {
    this.signal();
    const force = setTimeout(() => this.signal('SIGKILL'), 60_000);
    await this.ended;
    clearTimeout(force);
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  private signal(signal = this.spec.stopSignal ?? 'SIGKILL'): void {
    const pid = this.child?.pid;
    try {
      if (pid !== undefined) process.kill(this.spec.forks ? -pid : pid, signal);
    } catch {
      // It has already gone.
    }
  }
}
